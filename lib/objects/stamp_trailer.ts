// A stamp behind the end of a program that has no section table: the text and a NUL, their length in four big-endian
// bytes, and a mark.
//
// Such a program must not gain a table. `strip` keeps only what sections cover, so it would throw the code away; a
// file without any section it leaves alone.
import type { Hunk } from "../change/plan.ts";
import { concatenate, sameBytes, utf8, viewOf } from "../text/bytes.ts";
import { decodeLeniently } from "../text/stray_bytes.ts";
import { type ElfFile, findSection } from "./elf_file.ts";
import { writeRecord } from "./records.ts";
import { rewritten, STAMP_SECTION } from "./stamp_section.ts";

const MARK = utf8("~drvkit stamp~\n");
const FOOTER = 4 + MARK.length;

/** Release 0.1.0 gave such a program a table of three sections: the null one, the names and the stamp. */
export function hasOnlyStampSections(elf: ElfFile): boolean {
  return elf.segments.length > 0 && elf.sections.length === 3 && elf.namesIndex === 1 &&
    findSection(elf, STAMP_SECTION) === 2;
}

export function takesTrailer(elf: ElfFile): boolean {
  return (elf.segments.length > 0 && elf.sections.length === 0) || hasOnlyStampSections(elf);
}

export function readTrailer(elf: ElfFile): { start: number; text: string } | undefined {
  if (elf.sections.length > 0) return undefined;
  const footer = elf.read(elf.size - FOOTER, FOOTER, "its end");
  const length = viewOf(footer).getUint32(0);
  const start = elf.size - FOOTER - length;
  if (!sameBytes(footer.subarray(4), MARK) || start < 0 || length === 0) return undefined;
  return { start, text: decodeLeniently(elf.read(start, length - 1, "the stamp")) };
}

/** The last hunk replaces all from `end`, where the program itself ends. */
export function trailerHunks(elf: ElfFile, end: number, text: Uint8Array): Hunk[] {
  const length = new Uint8Array(4);
  viewOf(length).setUint32(0, text.length);
  const none = { sectionsOffset: 0, sectionCount: 0, namesIndex: 0 };
  return [
    ...elf.sections.length > 0
      ? [rewritten(elf, 0, "header", (view) => writeRecord(elf, "header", view, 0, none))]
      : [],
    { offset: end, before: elf.read(end, elf.size - end, "its end"), after: concatenate([text, length, MARK]) },
  ];
}
