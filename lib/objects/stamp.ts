// Version stamps in ELF files. The file is patched in place, which keeps its hard links and never copies it.
import type { Draft } from "../change/draft.ts";
import type { Located } from "../change/plan.ts";
import { utf8 } from "../text/bytes.ts";
import { Refusal } from "../text/errors.ts";
import { type ElfFile, hasContent, openElf, stringsIn } from "./elf_file.ts";
import { recordSize } from "./records.ts";
import { sectionHunks, STAMP_SECTION } from "./stamp_section.ts";
import { hasOnlyStampSections, readTrailer, takesTrailer, trailerHunks } from "./stamp_trailer.ts";

const SIGNATURE_END = "~Module signature appended~\n";
const MOST_STAMP_BYTES = 65536;

export function openLocated(draft: Draft, { area, path }: Located): ElfFile {
  return openElf(draft[area].open(path), draft[area].name(path));
}

/** An executable that was linked from several stamped objects has the text of each, one to a line. */
export function readStamp(elf: ElfFile): string | undefined {
  return stringsIn(elf, STAMP_SECTION)?.join("\n") ?? readTrailer(elf)?.text;
}

/** Where the last thing ends that the headers refer to; without `sections`, the last that is loaded. */
function endOf(elf: ElfFile, sections: ElfFile["sections"] = []): number {
  const { header, segments } = elf;
  const parts = [
    { offset: 0, size: recordSize(elf, "header") },
    { offset: header.sectionsOffset, size: sections.length * header.sectionSize },
    { offset: header.segmentsOffset, size: segments.length * header.segmentSize },
    ...sections.filter(hasContent),
    ...segments,
  ];
  return parts.reduce((last, { offset, size }) => size > 0 ? Math.max(last, offset + size) : last, 0);
}

/** Refuses a file that does not end where its headers say. */
function requireExactEnd(elf: ElfFile): void {
  const end = endOf(elf, elf.sections);
  const file = elf.name;
  if (end > elf.size) {
    throw new Refusal(`is truncated: its headers refer to ${end} bytes, but it has ${elf.size}`, { file });
  }
  if (end === elf.size || end === readTrailer(elf)?.start) return;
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

export function planStamp(draft: Draft, file: Located, text: string): void {
  const bytes = utf8(`${text}\0`);
  if (text === "" || text.includes("\0") || bytes.length > MOST_STAMP_BYTES) {
    throw new Refusal(`a stamp is a text of 1 to ${MOST_STAMP_BYTES - 1} bytes without a NUL character`);
  }
  using elf = openLocated(draft, file);
  requireExactEnd(elf);
  if (readStamp(elf) === text && !hasOnlyStampSections(elf)) return;
  const hunks = takesTrailer(elf) ? trailerHunks(elf, endOf(elf), bytes) : sectionHunks(elf, bytes);
  const sizeAfter = hunks.reduce((size, { before, after }) => size + after.length - before.length, elf.size);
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
