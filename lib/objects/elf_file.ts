// Reads the headers of an ELF file of either class and byte order, without loading the file.
import type { OpenFile } from "../storage/volume.ts";
import { cString, viewOf } from "../text/bytes.ts";
import { attempt, Refusal } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { decodeLeniently } from "../text/stray_bytes.ts";
import { describeForeign } from "./foreign.ts";
import { type ElfClass, readRecord, recordSize } from "./records.ts";

export type Header = ReturnType<typeof readRecord<"header">>;
export type Section = ReturnType<typeof readRecord<"section">>;
export type Segment = ReturnType<typeof readRecord<"segment">>;

export const SECTION_TYPE = {
  data: 1,
  symbols: 2,
  strings: 3,
  noBits: 8,
  dynamicSymbols: 11,
  symbolSections: 18,
} as const;
/** From here up, section numbers have special meanings, so real ones move to section 0 or to a table of their own. */
export const FIRST_RESERVED_SECTION = 0xff00;
export const ESCAPE = 0xffff;

export interface ElfFile extends ElfClass, Disposable {
  readonly name: string;
  readonly size: number;
  readonly header: Header;
  readonly sections: readonly Section[];
  readonly segments: readonly Segment[];
  /** The section that holds the section names; 0 if there is none. */
  readonly namesIndex: number;
  /** Refuses, naming `what`, if the bytes are not all in the file. */
  read(offset: number, length: number, what: string): Uint8Array;
}

export function malformed(name: string, reason: string): Refusal {
  return new Refusal(`is a malformed ELF file: ${reason}`, { file: name });
}

type ElfBytes = Pick<ElfFile, "name" | "size" | "read">;

function readTable<K extends "section" | "segment">(
  source: ElfBytes,
  elfClass: ElfClass,
  kind: K,
  offset: number,
  count: number,
  size: number,
): ReturnType<typeof readRecord<K>>[] {
  if (offset === 0 || count === 0) return [];
  const expected = recordSize(elfClass, kind);
  if (size !== expected) throw malformed(source.name, `a ${kind} header has ${size} bytes, not ${expected}`);
  const view = viewOf(source.read(offset, count * size, `the ${kind} header table`));
  return Array.from({ length: count }, (_, index) => readRecord(elfClass, kind, view, index * size));
}

function readHeaders(source: ElfBytes): Omit<ElfFile, keyof ElfBytes | keyof Disposable> {
  const { name } = source;
  const start = source.read(0, Math.min(source.size, 512), "its start");
  if (cString(start.subarray(0, 4)) !== "\x7fELF") {
    throw new Refusal(`is ${describeForeign(start)}, not an ELF file`, { file: name });
  }
  const [, , , , width, order] = source.read(0, 16, "the ELF header");
  if ((width !== 1 && width !== 2) || (order !== 1 && order !== 2)) {
    throw malformed(name, "it is neither 32 nor 64 bits, or has no byte order");
  }
  const elfClass = { wide: width === 2, little: order === 1 };
  const header = readRecord(
    elfClass,
    "header",
    viewOf(source.read(0, recordSize(elfClass, "header"), "the ELF header")),
    0,
  );
  const readSections = (count: number): Section[] =>
    readTable(source, elfClass, "section", header.sectionsOffset, count, header.sectionSize);
  const [first] = readSections(1);
  const sections = readSections(header.sectionCount || (first?.size ?? 0));
  const segmentCount = header.segmentCount === ESCAPE && first ? first.info : header.segmentCount;
  const namesIndex = header.namesIndex === ESCAPE && first ? first.link : header.namesIndex;
  if (sections.length > 0 && namesIndex > 0 && sections[namesIndex]?.type !== SECTION_TYPE.strings) {
    throw malformed(name, `section ${namesIndex} should hold the section names, but is no string table`);
  }
  const segments = readTable(source, elfClass, "segment", header.segmentsOffset, segmentCount, header.segmentSize);
  return { ...elfClass, header, sections, segments, namesIndex: sections.length > 0 ? namesIndex : 0 };
}

function elfFrom(
  name: string,
  size: number,
  fetch: (offset: number, length: number) => Uint8Array,
  close: () => void,
): ElfFile {
  const read = (offset: number, length: number, what: string): Uint8Array => {
    if (offset + length > size) {
      throw new Refusal(`is truncated or malformed: ${what} lies past its end at byte ${size}`, { file: name });
    }
    if (length > LIMITS.fileBytes) {
      throw new Refusal(`${what} is larger than the limit of ${LIMITS.fileBytes / 1024 / 1024} MiB`, { file: name });
    }
    return attempt("read it", name, () => fetch(offset, length));
  };
  try {
    return { name, size, read, ...readHeaders({ name, size, read }), [Symbol.dispose]: close };
  } catch (error) {
    close();
    throw error;
  }
}

/** Takes over an open file, which messages call `name`. */
export function openElf(file: OpenFile, name: string): ElfFile {
  return elfFrom(name, file.size(), file.readAt, file[Symbol.dispose]);
}

export function elfInMemory(bytes: Uint8Array, name: string): ElfFile {
  return elfFrom(
    name,
    bytes.length,
    (offset, length) => bytes.subarray(offset, offset + length),
    () => {},
  );
}

export function hasContent(section: Section): boolean {
  return section.type !== 0 && section.type !== SECTION_TYPE.noBits && section.size > 0;
}

export function contentOf(elf: ElfFile, section: Section | undefined, what: string): Uint8Array {
  return !section || section.type === SECTION_TYPE.noBits
    ? new Uint8Array()
    : elf.read(section.offset, section.size, what);
}

export function sectionNames(elf: ElfFile): Uint8Array {
  return contentOf(elf, elf.namesIndex ? elf.sections[elf.namesIndex] : undefined, "the section name table");
}

/** Whether the string at `offset` of a string table is `name`, given in ASCII. */
export function isNamed(table: Uint8Array, offset: number, name: string): boolean {
  for (let index = 0; index < name.length; index++) if (table[offset + index] !== name.charCodeAt(index)) return false;
  return table[offset + name.length] === 0;
}

/** The number of the section of that name, or -1. */
export function findSection(elf: ElfFile, name: string): number {
  const names = sectionNames(elf);
  return elf.sections.findIndex((section) => isNamed(names, section.name, name));
}

/** The NUL-terminated strings in the section of that name; undefined if there is no such section. */
export function stringsIn(elf: ElfFile, name: string): string[] | undefined {
  const section = elf.sections[findSection(elf, name)];
  return section && decodeLeniently(contentOf(elf, section, `section ${name}`)).split("\0").filter(Boolean);
}
