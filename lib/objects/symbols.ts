// The symbols of an ELF file, and the data that they name.
import { cString, viewOf } from "../text/bytes.ts";
import { Refusal } from "../text/errors.ts";
import { decodeLeniently } from "../text/stray_bytes.ts";
import {
  contentOf,
  type ElfFile,
  ESCAPE,
  FIRST_RESERVED_SECTION,
  malformed,
  type Section,
  SECTION_TYPE,
} from "./elf_file.ts";
import { readRecord, recordSize } from "./records.ts";

export interface ElfSymbol {
  readonly name: string;
  readonly address: bigint;
  readonly size: number;
  readonly local: boolean;
  /** Absent for an absolute or common symbol. */
  readonly section?: Section;
}

const RELOCATABLE = 1;
const LONGEST_NAME = 4096;

/** The symbols that the file defines, local ones included. A stripped file has only its dynamic ones. */
export function definedSymbols(elf: ElfFile): ElfSymbol[] {
  const { sections } = elf;
  const table = sections.find(({ type }) => type === SECTION_TYPE.symbols) ??
    sections.find(({ type }) => type === SECTION_TYPE.dynamicSymbols);
  if (!table) return [];
  const view = viewOf(contentOf(elf, table, "the symbol table"));
  const names = contentOf(elf, sections[table.link], "the symbol name table");
  const overflow = sections.find(({ type, link }) => type === SECTION_TYPE.symbolSections && sections[link] === table);
  const numbers = viewOf(contentOf(elf, overflow, "the table of extended section numbers"));
  const size = recordSize(elf, "symbol");
  const symbols: ElfSymbol[] = [];
  for (let index = 0; (index + 1) * size <= view.byteLength; index++) {
    const symbol = readRecord(elf, "symbol", view, index * size);
    if (symbol.section === 0 || symbol.name === 0) continue;
    const isEscaped = symbol.section === ESCAPE && (index + 1) * 4 <= numbers.byteLength;
    const number = isEscaped
      ? numbers.getUint32(index * 4, elf.little)
      : symbol.section < FIRST_RESERVED_SECTION
      ? symbol.section
      : -1;
    const name = cString(names.subarray(symbol.name, symbol.name + LONGEST_NAME));
    symbols.push({
      name,
      address: symbol.address,
      size: symbol.size,
      local: symbol.info >> 4 === 0,
      section: sections[number],
    });
  }
  return symbols;
}

/** Up to `length` bytes at a symbol, as the file initialises them. */
export function symbolBytes(elf: ElfFile, { name, address, section }: ElfSymbol, length: number): Uint8Array {
  if (!section) throw new Refusal(`${name} has no content in the file`, { file: elf.name });
  // In an object file a symbol's address counts from the start of its section.
  const start = Number(elf.header.type === RELOCATABLE ? address : address - section.address);
  if (start < 0 || start >= section.size) throw malformed(elf.name, `${name} lies outside its section`);
  const count = Math.min(length, section.size - start);
  return section.type === SECTION_TYPE.noBits ? new Uint8Array(count) : elf.read(section.offset + start, count, name);
}

/** Bytes as an unsigned number. */
export function unsignedOf(bytes: Uint8Array, little: boolean): bigint {
  return BigInt(`0x0${(little ? bytes.toReversed() : bytes).toHex()}`);
}

/** The string in a driver's `static char _ndversion[]`. */
export function driverVersion(elf: ElfFile): string | undefined {
  const symbol = definedSymbols(elf).find(({ name }) => name === "_ndversion");
  const bytes = symbol && symbolBytes(elf, symbol, Math.min(symbol.size || LONGEST_NAME, LONGEST_NAME));
  return bytes && decodeLeniently(bytes).split("\0")[0];
}
