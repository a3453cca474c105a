// A packed source cannot be read from the middle. It is unpacked once, into drvkit's state, for all later commands.
// deno-lint-ignore-file no-process-global -- importing node:zlib would slow every start.
import { attempt, errorCode, reasonOf, Refusal } from "../../text/errors.ts";
import { LIMITS } from "../../text/limits.ts";
import { join } from "../../text/paths.ts";
import { namesIn, statusOf, writeAll } from "../host_files.ts";
import { type Bytes, damage } from "../source.ts";
import { uncompress } from "./lzw.ts";

const PIECE = 1 << 16;

/** Told how many of the packed bytes have been read. */
export type Progress = (done: number, total: number) => void;

export function isPacked([first, second]: Uint8Array): boolean {
  return first === 0x1f && (second === 0x8b || second === 0x9d);
}

async function* gunzip(bytes: Bytes, file: string): AsyncGenerator<Uint8Array> {
  const { Readable } = process.getBuiltinModule("node:stream");
  const stream = process.getBuiltinModule("node:zlib").createGunzip({ chunkSize: 1 << 18 });
  const pieces = function* (): Generator<Uint8Array> {
    for (let at = 0; at < bytes.size(); at += PIECE) yield bytes.readAt(at, PIECE);
  };
  Readable.from(pieces()).on("error", (error) => stream.destroy(error)).pipe(stream);
  try {
    yield* stream;
  } catch (error) {
    if (!errorCode(error)?.startsWith("Z_")) throw error;
    const isCut = errorCode(error) === "Z_BUF_ERROR";
    throw isCut
      ? damage(file, bytes.size(), "the packed data ends too early; it is truncated")
      : damage(file, stream.bytesWritten, `the packed data is damaged here or soon after: ${reasonOf(error)}`);
  }
}

/** What formatting leaves on a floppy, and what XMODEM fills its last block with. Zeros do no harm. */
const FILLERS = [0xf6, 0xe5, 0x1a];

/** The size without such padding, which would be taken for more packed data. */
function unpaddedSize(bytes: Bytes): number {
  const start = Math.max(0, bytes.size() - (1 << 22));
  const tail = bytes.readAt(start, 1 << 22);
  const filler = FILLERS.find((byte) => tail.subarray(-4).every((found) => found === byte));
  return start + (filler === undefined ? tail.length : tail.findLastIndex((byte) => byte !== filler) + 1);
}

/** Returns the path of the unpacked copy in `directory`. */
export async function unpacked(bytes: Bytes, file: string, directory: string, progress: Progress): Promise<string> {
  const total = bytes.size();
  const { mtime, ctime } = Deno.statSync(file);
  const name = `unpacked-${total}-${mtime?.getTime()}-${ctime?.getTime()}`;
  const path = join(directory, name);
  if (statusOf(path)?.kind === "file") return path;
  const keeping = <T>(run: () => T): T =>
    attempt("keep the unpacked copy here; DRVKIT_STATE_DIR names another place", directory, run);
  const fresh = keeping(() => {
    Deno.mkdirSync(directory, { recursive: true });
    // Those of an earlier source, and what an interrupted run has left.
    for (const old of namesIn(directory).filter((other) => other.startsWith("unpacked-") && !other.startsWith(name))) {
      Deno.removeSync(join(directory, old));
    }
    return Deno.makeTempFileSync({ dir: directory, prefix: `${name}.` });
  });
  const end = unpaddedSize(bytes);
  const watched: Bytes = {
    size: () => end,
    readAt(offset, length) {
      progress(offset, total);
      return bytes.readAt(offset, Math.max(0, Math.min(length, end - offset)));
    },
  };
  try {
    using copy = Deno.openSync(fresh, { write: true });
    let size = 0;
    for await (const piece of (bytes.readAt(1, 1)[0] === 0x8b ? gunzip : uncompress)(watched, file)) {
      if ((size += piece.length) > Math.max(LIMITS.unpackedBytes, total * LIMITS.unpackedRatio)) {
        throw new Refusal(
          `it unpacks to more than ${LIMITS.unpackedRatio} times its size; if that is right, unpack it first`,
          { file },
        );
      }
      keeping(() => writeAll(copy, piece));
    }
    keeping(() => copy.syncSync());
    Deno.renameSync(fresh, path);
    return path;
  } finally {
    if (statusOf(fresh)) Deno.removeSync(fresh);
  }
}
