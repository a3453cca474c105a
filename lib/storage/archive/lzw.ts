// Unpacks what `compress` has packed, a piece at a time.
import { type Bytes, damage } from "../source.ts";

const HEADER = 3;
const CLEAR = 256;
const PIECE = 1 << 20;
const NARROWEST = 9;
const CODES = 1 << 16;

/** All that stands before a damaged place is given before the refusal. `base` is added to the offset in that. */
export function* uncompress(bytes: Bytes, file: string, base = 0): Generator<Uint8Array> {
  const total = bytes.size();
  const flags = bytes.readAt(2, 1)[0] ?? 0;
  const widest = flags & 31;
  const canClear = (flags & 0x80) !== 0;
  if (widest < NARROWEST || widest > 16) throw damage(file, base + 2, `compress has no codes of ${widest} bits`);
  // Each code stands for the string of another code, and one more byte.
  const prefixes = new Uint16Array(CODES);
  const suffixes = new Uint8Array(CODES);
  const stack = new Uint8Array(CODES);
  const firstFree = canClear ? CLEAR + 1 : CLEAR;
  let width = NARROWEST;
  let next = firstFree;
  let previous = -1;
  let initial = 0;
  let out = new Uint8Array(Math.min(PIECE, 8 * total) + CODES);
  let filled = 0;
  let input: Uint8Array = new Uint8Array();
  let inputAt = 0;
  // Codes come in groups of eight. When their width changes, the rest of a group is passed over.
  for (let at = HEADER; at < total;) {
    if (at + width > inputAt + input.length) {
      input = bytes.readAt(at, PIECE);
      inputAt = at;
    }
    const group = input.subarray(at - inputAt, at - inputAt + width);
    const groupWidth = width;
    for (let bit = 0; bit + groupWidth <= group.length * 8 && width === groupWidth; bit += groupWidth) {
      const window = (group[bit >> 3] ?? 0) | (group[(bit >> 3) + 1] ?? 0) << 8 | (group[(bit >> 3) + 2] ?? 0) << 16;
      const code = window >> (bit & 7) & (1 << width) - 1;
      if (code === CLEAR && canClear) {
        width = NARROWEST;
        next = firstFree;
        previous = -1;
        break;
      }
      if (code > (previous < 0 ? 255 : next)) {
        yield out.subarray(0, filled);
        throw damage(file, base + at, "the packed data is damaged here");
      }
      let top = CODES;
      let rest = code;
      // A code that is used as soon as it is made ends with its own first byte.
      if (code === next && previous >= 0) {
        stack[--top] = initial;
        rest = previous;
      }
      for (; rest > 255; rest = prefixes[rest] ?? 0) stack[--top] = suffixes[rest] ?? 0;
      stack[--top] = initial = rest;
      while (top < CODES) out[filled++] = stack[top++] ?? 0;
      if (previous >= 0 && next < 1 << widest) {
        prefixes[next] = previous;
        suffixes[next++] = initial;
      }
      previous = code;
      if (next === 1 << width && width < widest) width++;
      if (filled < out.length - CODES) continue;
      yield out.subarray(0, filled);
      out = new Uint8Array(out.length);
      filled = 0;
    }
    at += groupWidth;
  }
  yield out.subarray(0, filled);
}
