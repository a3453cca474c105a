// A stamp in a section of its own, which is never loaded into memory.
//
// New bytes go behind the old ones, and then one small write makes the headers point to them; so the file is a valid
// ELF file at every moment.
import type { Hunk } from "../change/plan.ts";
import { concatenate, utf8, viewOf } from "../text/bytes.ts";
import {
  type ElfFile,
  findSection,
  FIRST_RESERVED_SECTION,
  hasContent,
  malformed,
  type Section,
  SECTION_TYPE,
  sectionNames,
} from "./elf_file.ts";
import { recordSize, writeRecord } from "./records.ts";

export const STAMP_SECTION = ".drvkit.stamp";
const LOADED = 2;

export function rewritten(
  elf: ElfFile,
  offset: number,
  kind: "header" | "section",
  edit: (view: DataView) => void,
): Hunk {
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
  // An object that has no section table gains one with a null section and a name table.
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

export function sectionHunks(elf: ElfFile, text: Uint8Array): Hunk[] {
  const index = findSection(elf, STAMP_SECTION);
  const old = elf.sections[index];
  return old ? replaceStamp(elf, index, old, text) : addStamp(elf, text);
}
