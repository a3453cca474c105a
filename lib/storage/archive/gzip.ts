// Unpacks gzip, a piece at a time. zlib does the inflating, but not the framing: at a bad checksum or at bytes after
// the end, it would drop what it has just unpacked.
// deno-lint-ignore-file no-process-global -- importing node:zlib would slow every start.
import { viewOf } from "../../text/bytes.ts";
import { errorCode, reasonOf } from "../../text/errors.ts";
import { type Bytes, damage } from "../source.ts";

const PIECE = 1 << 16;
const FLAG = { headerSum: 2, extra: 4, name: 8, comment: 16 };
const CUT = "the packed data ends too early; it is truncated";

function startsMember(bytes: Bytes, at: number): boolean {
  return bytes.readAt(at, 3).toHex() === "1f8b08";
}

function afterHeader(bytes: Bytes, start: number): number {
  const header = bytes.readAt(start, 2 * PIECE);
  const flags = header[3] ?? 0;
  let at = 10;
  const skipText = (): number => at = header.indexOf(0, at) + 1 || header.length;
  if (flags & FLAG.extra) at += 2 + (header[at] ?? 0) + 256 * (header[at + 1] ?? 0);
  if (flags & FLAG.name) skipText();
  if (flags & FLAG.comment) skipText();
  if (flags & FLAG.headerSum) at += 2;
  return start + at;
}

/** zlib gives nothing of the input in which it finds damage. So that input is fed again, in pieces of this size. */
const SMALL_PIECE = 16;

interface Inflating {
  /** Where the input that zlib has last been given starts. */
  at: number;
}

/** Gives the data of one deflate stream, and returns the offset after it. */
async function* inflate(
  bytes: Bytes,
  start: number,
  carefulFrom: number,
  state: Inflating,
): AsyncGenerator<Uint8Array, number> {
  const stream = process.getBuiltinModule("node:zlib").createInflateRaw({ chunkSize: 1 << 18 });
  const pieces: Uint8Array[] = [];
  stream.on("data", (piece) => pieces.push(piece));
  const failure = new Promise<never>((_, reject) => stream.on("error", reject));
  try {
    for (state.at = start; state.at < bytes.size();) {
      const input = bytes.readAt(state.at, state.at < carefulFrom ? PIECE : SMALL_PIECE);
      await Promise.race([failure, new Promise((resolve) => stream.write(input, resolve))]);
      if (stream.errored) throw stream.errored;
      while (stream.read() !== null);
      yield* pieces.splice(0);
      state.at += input.length;
      if (start + stream.bytesWritten < state.at) break;
    }
    return start + stream.bytesWritten;
  } finally {
    stream.destroy();
  }
}

export async function* inflateAsFarAsPossible(
  bytes: Bytes,
  file: string,
  start: number,
): AsyncGenerator<Uint8Array, number> {
  const state = { at: start };
  let given = 0;
  for (let carefulFrom = Infinity;; carefulFrom = state.at) {
    try {
      const pieces = inflate(bytes, start, carefulFrom, state);
      for (let seen = 0;;) {
        const { done, value } = await pieces.next();
        if (done) return value;
        if (seen + value.length > given) yield value.subarray(Math.max(0, given - seen));
        seen += value.length;
        given = Math.max(given, seen);
      }
    } catch (error) {
      if (!errorCode(error)?.startsWith("Z_")) throw error;
      if (carefulFrom === Infinity) continue;
      throw damage(
        file,
        state.at,
        `the packed data is damaged here or before, and so may its files be: ${reasonOf(error)}`,
      );
    }
  }
}

/** All that stands before a damaged place is given before the refusal. Bytes after the last member are passed over. */
export async function* gunzip(bytes: Bytes, file: string): AsyncGenerator<Uint8Array> {
  const { crc32 } = process.getBuiltinModule("node:zlib");
  let at = 0;
  do {
    const pieces = inflateAsFarAsPossible(bytes, file, afterHeader(bytes, at));
    let sum = 0;
    let step = await pieces.next();
    for (; !step.done; step = await pieces.next()) {
      sum = crc32(step.value, sum);
      yield step.value;
    }
    const trailer = bytes.readAt(step.value, 8);
    if (trailer.length < 8) throw damage(file, bytes.size(), CUT);
    if (viewOf(trailer).getUint32(0, true) !== sum) {
      throw damage(file, step.value, "the packed data has a wrong checksum, so any of its files may be damaged");
    }
    at = step.value + 8;
  } while (startsMember(bytes, at));
}
