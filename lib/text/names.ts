// File names are bytes. Old systems wrote them in their own code page, and two that differ must stay two.
//
// In a string, a byte that is not part of UTF-8 stands as the lone surrogate U+DC80 to U+DCFF, as it does in Python.
import { fromCodeUnits, fromUtf8, latin1, utf8 } from "./bytes.ts";
import { BEYOND_ASCII } from "./stray_bytes.ts";

const FIRST_ESCAPE = 0xdc00;
const ESCAPED = /[\udc80-\udcff]/gu;

function byteOf(escape: string): string {
  return String.fromCharCode(escape.charCodeAt(0) - FIRST_ESCAPE);
}

function characterOf(sequence: string): string {
  return fromUtf8(latin1(sequence)) ?? String.fromCharCode(FIRST_ESCAPE + sequence.charCodeAt(0));
}

/** The name that ends before the first NUL. */
export function nameIn(field: Uint8Array): string {
  const end = field.indexOf(0);
  if (end === 0) return "";
  const bytes = end < 0 ? field : field.subarray(0, end);
  return fromUtf8(bytes) ?? fromCodeUnits(bytes).replace(BEYOND_ASCII, characterOf);
}

/** The bytes of a name, or of a text that has names in it. */
export function nameBytes(text: string): Uint8Array {
  if (text.isWellFormed()) return utf8(text);
  const spell = (character: string): string =>
    character.isWellFormed() ? fromCodeUnits(utf8(character)) : byteOf(character);
  return latin1([...text].map(spell).join(""));
}

/** The name with each stray byte read as Latin-1, which is how the release 3a4d0eb has stored it. */
export function asLatin1(name: string): string {
  return name.replace(ESCAPED, byteOf);
}
