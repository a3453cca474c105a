// The symbol names of an i386 COFF object, which is what an OpenServer Driver.o is.
import { cString, viewOf } from "../text/bytes.ts";
import { Refusal } from "../text/errors.ts";

const HEADER_BYTES = 20;
const SYMBOL_BYTES = 18;

export function isCoff(bytes: Uint8Array): boolean {
  return bytes[0] === 0x4c && bytes[1] === 0x01;
}

/** The symbols that the object defines. */
export function coffSymbols(file: string, bytes: Uint8Array): string[] {
  const view = viewOf(bytes);
  const [start, count] = bytes.length >= HEADER_BYTES
    ? [view.getUint32(8, true), view.getUint32(12, true)]
    : [Infinity, 0];
  const end = start + count * SYMBOL_BYTES;
  if (end > bytes.length) throw new Refusal("is a truncated COFF object: its symbol table lies past its end", { file });
  const names: string[] = [];
  // The last byte of a symbol counts the auxiliary entries after it.
  for (let at = start; at < end; at += SYMBOL_BYTES * (1 + view.getUint8(at + 17))) {
    // A name of more than eight characters stands in the string table, which follows the symbols.
    const [from, length] = view.getUint32(at, true) === 0 ? [end + view.getUint32(at + 4, true), 256] : [at, 8];
    if (view.getInt16(at + 12, true) > 0) names.push(cString(bytes.subarray(from, from + length)));
  }
  return names;
}
