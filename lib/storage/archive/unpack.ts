// A packed source cannot be read from the middle. It is unpacked once, into drvkit's state, for all later commands.
import type { Diagnostic } from "../../text/diagnostic.ts";
import { attempt, Refusal } from "../../text/errors.ts";
import { LIMITS } from "../../text/limits.ts";
import { join } from "../../text/paths.ts";
import { namesIn, statusOf, writeAll } from "../host_files.ts";
import { type Bytes, bytesIn } from "../source.ts";
import { gunzip } from "./gzip.ts";
import { uncompress } from "./lzw.ts";

/** Told how many of the packed bytes have been read. */
export type Progress = (done: number, total: number) => void;

export function isPacked([first, second]: Uint8Array): boolean {
  return first === 0x1f && (second === 0x8b || second === 0x9d);
}

/** What formatting leaves on a floppy, and what XMODEM fills its last block with. Zeros do no harm. */
const FILLERS = [0xf6, 0xe5, 0x1a];
const LONGEST_PADDING = 1 << 22;

/** `compress` writes no end mark, so such padding would be taken for more packed data. */
function withoutPadding(bytes: Bytes): Bytes {
  const start = Math.max(0, bytes.size() - LONGEST_PADDING);
  const tail = bytes.readAt(start, LONGEST_PADDING);
  const filler = FILLERS.find((byte) => tail.subarray(-4).every((found) => found === byte));
  return filler === undefined ? bytes : bytesIn(bytes, 0, start + tail.findLastIndex((byte) => byte !== filler) + 1);
}

/** Ends at a damaged place, and adds that to `faults`. */
async function* piecesOf(bytes: Bytes, file: string, faults: Diagnostic[]): AsyncGenerator<Uint8Array> {
  try {
    yield* bytes.readAt(1, 1)[0] === 0x8b ? gunzip(bytes, file) : uncompress(withoutPadding(bytes), file);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    faults.push(...error.diagnostics);
  }
}

export interface Unpacked {
  /** Of the copy. */
  readonly path: string;
  /** If the packing is damaged, the copy has what stands before that place. */
  readonly faults: readonly Diagnostic[];
}

export async function unpacked(bytes: Bytes, file: string, directory: string, progress: Progress): Promise<Unpacked> {
  const total = bytes.size();
  const { mtime, ctime } = Deno.statSync(file);
  const name = `unpacked-${total}-${mtime?.getTime()}-${ctime?.getTime()}`;
  const whole = join(directory, name);
  if (statusOf(whole)?.kind === "file") return { path: whole, faults: [] };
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
  const watched: Bytes = {
    size: () => total,
    readAt(offset, length) {
      progress(offset, total);
      return bytes.readAt(offset, length);
    },
  };
  try {
    using copy = Deno.openSync(fresh, { write: true });
    const faults: Diagnostic[] = [];
    let size = 0;
    for await (const piece of piecesOf(watched, file, faults)) {
      size += piece.length;
      if (size > Math.max(LIMITS.unpackedBytes, total * LIMITS.unpackedRatio)) {
        const reason = `it unpacks to more than ${LIMITS.unpackedRatio} times its size`;
        throw new Refusal(`${reason}; if that is right, unpack it first`, { file });
      }
      keeping(() => writeAll(copy, piece));
    }
    keeping(() => copy.syncSync());
    // A later command must not take the rescued part for the whole.
    const path = faults.length > 0 ? `${whole}.part` : whole;
    Deno.renameSync(fresh, path);
    return { path, faults };
  } finally {
    if (statusOf(fresh)) Deno.removeSync(fresh);
  }
}
