// The symbols of an i386 COFF object, which is what an OpenServer Driver.o is.
import { cString, viewOf } from "../text/bytes.ts";
import { Refusal } from "../text/errors.ts";
import type { Linkage } from "./linkage.ts";

const HEADER_BYTES = 20;
const SECTION_BYTES = 40;
const SYMBOL_BYTES = 18;
const RELOCATION_BYTES = 10;
const UNINITIALISED = 0x80;
const CLASS = { external: 2, weak: 108 };
const LONGEST_NAME = 4096;

export function isCoff(bytes: Uint8Array): boolean {
  return bytes[0] === 0x4c && bytes[1] === 0x01;
}

function truncated(file: string, what: string): Refusal {
  return new Refusal(`is a truncated COFF object: ${what} lies past its end`, { file });
}

interface CoffSymbol {
  readonly name: string;
  readonly value: number;
  /** 0 if it is undefined or common. */
  readonly section: number;
  readonly storageClass: number;
}

function* symbolsIn(
  file: string,
  bytes: Uint8Array,
  isWanted: (storageClass: number) => boolean,
): Generator<CoffSymbol> {
  const view = viewOf(bytes);
  const start = bytes.length >= HEADER_BYTES ? view.getUint32(8, true) : Infinity;
  const end = start + (bytes.length >= HEADER_BYTES ? view.getUint32(12, true) * SYMBOL_BYTES : 0);
  if (end > bytes.length) throw truncated(file, "its symbol table");
  // The string table follows the symbols, starts with its length, and may be absent.
  const stringsEnd = end + (end + 4 <= bytes.length ? view.getUint32(end, true) : 0);
  if (end > start && (stringsEnd > bytes.length || (end < bytes.length && end + 4 > bytes.length))) {
    throw truncated(file, "its string table");
  }
  // The last byte of a symbol counts the auxiliary entries after it.
  for (let at = start; at < end; at += SYMBOL_BYTES * (1 + view.getUint8(at + 17))) {
    const isLong = view.getUint32(at, true) === 0 && view.getUint32(at + 4, true) !== 0;
    const from = isLong ? end + view.getUint32(at + 4, true) : at;
    if (isLong && from >= stringsEnd) throw truncated(file, "the name of a symbol");
    const storageClass = view.getUint8(at + 16);
    if (!isWanted(storageClass)) continue;
    const name = cString(bytes.subarray(from, from + (isLong ? LONGEST_NAME : 8)));
    yield { name, value: view.getUint32(at + 8, true), section: view.getInt16(at + 12, true), storageClass };
  }
}

/** The symbols that the object defines, local ones included. */
export function coffSymbols(file: string, bytes: Uint8Array): string[] {
  return [...symbolsIn(file, bytes, () => true).filter(({ section }) => section > 0).map(({ name }) => name)];
}

function requireSections(file: string, bytes: Uint8Array): void {
  if (bytes.length < HEADER_BYTES) throw truncated(file, "its header");
  const view = viewOf(bytes);
  const start = HEADER_BYTES + view.getUint16(16, true);
  const end = start + view.getUint16(2, true) * SECTION_BYTES;
  if (end > bytes.length) throw truncated(file, "its table of sections");
  for (let at = start; at < end; at += SECTION_BYTES) {
    const data = view.getUint32(at + 20, true);
    const hasData = data > 0 && !(view.getUint32(at + 36, true) & UNINITIALISED);
    const relocations = view.getUint16(at + 32, true) * RELOCATION_BYTES;
    if (hasData && data + view.getUint32(at + 16, true) > bytes.length) throw truncated(file, "a section");
    if (relocations > 0 && view.getUint32(at + 24, true) + relocations > bytes.length) {
      throw truncated(file, "a table of relocations");
    }
  }
}

export function coffLinkage(file: string, bytes: Uint8Array): Linkage {
  requireSections(file, bytes);
  if (viewOf(bytes).getUint32(12, true) === 0) throw new Refusal("has been stripped of its symbols", { file });
  const defined: string[] = [];
  const shared: string[] = [];
  const needed: string[] = [];
  const isVisible = (storageClass: number): boolean => storageClass === CLASS.external || storageClass === CLASS.weak;
  for (const { name, value, section, storageClass } of symbolsIn(file, bytes, isVisible)) {
    if (storageClass === CLASS.weak || (section === 0 && value > 0)) shared.push(name);
    else (section === 0 ? needed : defined).push(name);
  }
  return { format: "COFF", defined, shared, needed };
}
