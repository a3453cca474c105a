// Text that is UTF-8 but for some bytes, as a file is after editors with different settings have had their turn.
// Each stray byte reads as its Latin-1 character, and is written back as the byte that it was.
import { fromCodeUnits, fromUtf8, latin1, utf8 } from "./bytes.ts";

/** Over text that has a character for each byte: one well-formed sequence beyond ASCII, or else one stray byte. */
export const BEYOND_ASCII = new RegExp(
  [
    "[\xc2-\xdf][\x80-\xbf]",
    "(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]",
    "(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}",
    "[\x80-\xff]",
  ].join("|"),
  "g",
);

function characterOf(sequence: string): string {
  return sequence.length === 1 ? sequence : fromUtf8(latin1(sequence)) ?? "";
}

export function decodeLeniently(bytes: Uint8Array): string {
  return fromUtf8(bytes) ?? fromCodeUnits(bytes).replace(BEYOND_ASCII, characterOf);
}

/** The stray bytes, each with the column of its character. */
export function strayBytes(bytes: Uint8Array): { byte: number; column: number }[] {
  let saved = 0;
  return [...fromCodeUnits(bytes).matchAll(BEYOND_ASCII)].flatMap(({ 0: sequence, index }) => {
    saved += sequence.length - characterOf(sequence).length;
    return sequence.length === 1 ? [{ byte: sequence.charCodeAt(0), column: index - saved + 1 }] : [];
  });
}

/**
 * Encodes an edited line, so that the characters which it still has keep the bytes that they had in `old`. They are
 * matched from the end, where a row's comment stands. New ones are Latin-1 only in a line that had no UTF-8.
 */
export function encodeLike(old: Uint8Array, text: string): Uint8Array {
  const sequences = fromCodeUnits(old).match(BEYOND_ASCII) ?? [];
  const isLatin1 = sequences.every(({ length }) => length === 1) && !/[\u0100-\uffff]/.test(text);
  const spellings = Map.groupBy(sequences, characterOf);
  const spell = (character: string): string =>
    spellings.get(character)?.pop() ?? (isLatin1 ? character : fromCodeUnits(utf8(character)));
  return latin1([...text].reverse().map(spell).reverse().join(""));
}
