// Unpacks what `compress` has packed, a piece at a time.
import { type Bytes, damage } from "../source.ts";

const [HEADER, CLEAR, PIECE] = [3, 256, 1 << 20];

export function* uncompress(bytes: Bytes, file: string): Generator<Uint8Array> {
  const flags = bytes.readAt(2, 1)[0] ?? 0;
  const [widest, canClear] = [flags & 31, (flags & 0x80) !== 0];
  if (widest < 9 || widest > 16) throw damage(file, 2, `compress has no codes of ${widest} bits`);
  const [prefixes, suffixes, stack] = [new Uint16Array(1 << 16), new Uint8Array(1 << 16), new Uint8Array(1 << 16)];
  const first = canClear ? CLEAR + 1 : CLEAR;
  let [width, next, previous, initial] = [9, first, -1, 0];
  let [out, filled] = [new Uint8Array(PIECE + stack.length), 0];
  let [input, inputAt]: [Uint8Array, number] = [new Uint8Array(), 0];
  // Codes come in groups of eight. When their width changes, the rest of a group is passed over.
  for (let at = HEADER; at < bytes.size();) {
    if (at + width > inputAt + input.length) [input, inputAt] = [bytes.readAt(at, PIECE), at];
    const group = input.subarray(at - inputAt, at - inputAt + width);
    const groupWidth = width;
    for (let bit = 0; bit + groupWidth <= group.length * 8 && width === groupWidth; bit += groupWidth) {
      const window = (group[bit >> 3] ?? 0) | (group[(bit >> 3) + 1] ?? 0) << 8 | (group[(bit >> 3) + 2] ?? 0) << 16;
      const code = window >> (bit & 7) & (1 << width) - 1;
      if (code === CLEAR && canClear) {
        [width, next, previous] = [9, first, -1];
        break;
      }
      if (code > (previous < 0 ? 255 : next)) throw damage(file, at, "the packed data is damaged here");
      let [top, rest] = [stack.length, code];
      if (code === next && previous >= 0) [stack[--top], rest] = [initial, previous];
      for (; rest > 255; rest = prefixes[rest] ?? 0) stack[--top] = suffixes[rest] ?? 0;
      stack[--top] = initial = rest;
      while (top < stack.length) out[filled++] = stack[top++] ?? 0;
      if (previous >= 0 && next < 1 << widest) {
        prefixes[next] = previous;
        suffixes[next++] = initial;
      }
      previous = code;
      if (next === 1 << width && width < widest) width++;
      if (filled < PIECE) continue;
      yield out.subarray(0, filled);
      [out, filled] = [new Uint8Array(out.length), 0];
    }
    at += groupWidth;
  }
  yield out.subarray(0, filled);
}
