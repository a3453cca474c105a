// Version stamps: a text in a section of its own that is never loaded into memory.
//
// The file is patched in place, which keeps its hard links and never copies it. New bytes go behind the old ones, and
// then one small write makes the headers point to them; so the file is a valid ELF file at every moment.
import type { Draft } from "../change/draft.ts";
import type { Hunk, Located } from "../change/plan.ts";
import { concatenate, utf8, viewOf } from "../text/bytes.ts";
import { Refusal } from "../text/errors.ts";
import {
  type ElfFile,
  findSection,
  FIRST_RESERVED_SECTION,
  malformed,
  openElf,
  type Section,
  SECTION_TYPE,
  sectionNames,
  stringsIn,
} from "./elf_file.ts";
import { recordSize, writeRecord } from "./records.ts";

const STAMP_SECTION = ".drvkit.stamp";
const SIGNATURE_END = "~Module signature appended~\n";
const MOST_STAMP_BYTES = 65536;
const LOADED = 2;

export function openLocated(draft: Draft, { area, path }: Located): ElfFile {
  return openElf(draft[area].hostPath(path), draft[area].name(path));
}

/** An executable that was linked from several stamped objects has the text of each, one to a line. */
function readStamp(elf: ElfFile): string | undefined {
  return stringsIn(elf, STAMP_SECTION)?.join("\n");
}

function hasContent(section: Section): boolean {
  return section.type !== 0 && section.type !== SECTION_TYPE.noBits && section.size > 0;
}

/** Refuses a file that does not end where its headers say. */
function requireExactEnd(elf: ElfFile): void {
  const { header, sections, segments, name: file } = elf;
  const parts = [
    { offset: 0, size: recordSize(elf, "header") },
    { offset: header.sectionsOffset, size: sections.length * header.sectionSize },
    { offset: header.segmentsOffset, size: segments.length * header.segmentSize },
    ...sections.filter(hasContent),
    ...segments,
  ];
  const end = parts.reduce((last, { offset, size }) => size > 0 ? Math.max(last, offset + size) : last, 0);
  if (end > elf.size) {
    throw new Refusal(`is truncated: its headers refer to ${end} bytes, but it has ${elf.size}`, { file });
  }
  if (end === elf.size) return;
  const length = Math.min(SIGNATURE_END.length, elf.size);
  if (new TextDecoder().decode(elf.read(elf.size - length, length, "its end")) === SIGNATURE_END) {
    throw new Refusal("is a signed kernel module, and a stamp would break the signature; stamp it before signing", {
      file,
    });
  }
  throw new Refusal(
    `has ${
      elf.size - end
    } bytes after its last section that nothing refers to; they may be a payload that is found from the end of the file, so it is left alone`,
    { file },
  );
}

function rewritten(elf: ElfFile, offset: number, kind: "header" | "section", edit: (view: DataView) => void): Hunk {
  const before = elf.read(offset, recordSize(elf, kind), `the ${kind}`);
  const after = before.slice();
  edit(viewOf(after));
  return { offset, before, after };
}

function appended(elf: ElfFile, after: Uint8Array): Hunk {
  return { offset: elf.size, before: new Uint8Array(), after };
}

function replaceStamp(elf: ElfFile, index: number, old: Section, text: Uint8Array): Hunk[] {
  const overlapsOld = ({ offset, size }: { offset: number; size: number }): boolean =>
    offset < old.offset + old.size && old.offset < offset + size;
  const table = { offset: elf.header.sectionsOffset, size: elf.sections.length * elf.header.sectionSize };
  const others = [
    { offset: 0, size: recordSize(elf, "header") },
    table,
    ...elf.sections.filter((section) => section !== old && hasContent(section)),
  ];
  if (old.type !== SECTION_TYPE.data || old.flags & LOADED || others.some(overlapsOld)) {
    throw malformed(elf.name, `its section ${STAMP_SECTION} is not a stamp`);
  }
  const offset = table.offset + index * elf.header.sectionSize;
  return [
    appended(elf, text),
    rewritten(
      elf,
      offset,
      "section",
      (view) => writeRecord(elf, "section", view, 0, { offset: elf.size, size: text.length }),
    ),
    // Wiped, so that `strings` and `what` do not find two versions.
    { offset: old.offset, before: elf.read(old.offset, old.size, "the stamp"), after: new Uint8Array(old.size) },
  ];
}

function addStamp(elf: ElfFile, text: Uint8Array): Hunk[] {
  const size = recordSize(elf, "section");
  // A fully stripped file has no section table, and gains one with a null section and a name table.
  const kept = Math.max(elf.sections.length, 1);
  const namesIndex = elf.namesIndex || kept;
  const count = kept + (elf.namesIndex ? 1 : 2);
  if (!elf.namesIndex && kept > 1) throw malformed(elf.name, "it has sections but no table of their names");
  const oldNames = elf.namesIndex ? sectionNames(elf) : utf8("\0.shstrtab\0");
  const names = concatenate([oldNames, utf8(`${STAMP_SECTION}\0`)]);
  const padding = new Uint8Array((8 - (elf.size + names.length + text.length) % 8) % 8);

  const table = new Uint8Array(count * size);
  table.set(
    elf.read(
      elf.sections.length > 0 ? elf.header.sectionsOffset : 0,
      elf.sections.length * size,
      "the section header table",
    ),
  );
  const set = (index: number, values: Partial<Section>): void =>
    writeRecord(elf, "section", viewOf(table), index * size, values);
  if (!elf.namesIndex) set(namesIndex, { name: 1, type: SECTION_TYPE.strings, alignment: 1 });
  set(namesIndex, { offset: elf.size, size: names.length });
  set(count - 1, {
    name: oldNames.length,
    type: SECTION_TYPE.data,
    offset: elf.size + names.length,
    size: text.length,
    alignment: 1,
  });
  const isExtended = count >= FIRST_RESERVED_SECTION;
  set(0, { size: isExtended ? count : 0 });
  const header = {
    sectionsOffset: elf.size + names.length + text.length + padding.length,
    sectionSize: size,
    sectionCount: isExtended ? 0 : count,
    namesIndex: elf.namesIndex ? elf.header.namesIndex : namesIndex,
  };
  return [
    appended(elf, concatenate([names, text, padding, table])),
    rewritten(elf, 0, "header", (view) => writeRecord(elf, "header", view, 0, header)),
  ];
}

export function planStamp(draft: Draft, file: Located, text: string): void {
  const bytes = utf8(`${text}\0`);
  if (text === "" || text.includes("\0") || bytes.length > MOST_STAMP_BYTES) {
    throw new Refusal(`a stamp is a text of 1 to ${MOST_STAMP_BYTES - 1} bytes without a NUL character`);
  }
  using elf = openLocated(draft, file);
  requireExactEnd(elf);
  if (readStamp(elf) === text) return;
  const index = findSection(elf, STAMP_SECTION);
  const old = elf.sections[index];
  const hunks = old ? replaceStamp(elf, index, old, bytes) : addStamp(elf, bytes);
  const sizeAfter = elf.size + (hunks[0]?.after.length ?? 0);
  if (!elf.wide && sizeAfter > 0xffffffff) {
    throw new Refusal("would outgrow the 4 GiB that ELF32 can address", { file: elf.name });
  }
  draft.patches.push({
    area: file.area,
    path: draft[file.area].resolve(file.path),
    sizeBefore: elf.size,
    sizeAfter,
    hunks,
  });
}

export function requireStamp(draft: Draft, file: Located): string {
  using elf = openLocated(draft, file);
  const stamp = readStamp(elf);
  if (stamp === undefined) throw new Refusal("has no stamp", { file: elf.name });
  return stamp;
}
