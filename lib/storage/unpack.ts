// A packed source cannot be read from the middle. It is unpacked once, into drvkit's state, for all later commands.
import type { Diagnostic } from "../text/diagnostic.ts";
import { attempt, Refusal, refuseErrors } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { join } from "../text/paths.ts";
import { namesIn, statusOf, writeAll } from "./host_files.ts";
import type { Pieces } from "./wrappers.ts";

/** Ends at a damaged place, and adds that to `faults`. */
async function* piecesOf(pieces: Pieces, faults: Diagnostic[]): AsyncGenerator<Uint8Array> {
  try {
    yield* pieces;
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

/** What stands for the content of these files, as long as they stay as they are. */
export function copyName(files: readonly string[], total: number): string {
  const statuses = files.map((file) => Deno.statSync(file));
  const times = (["mtime", "ctime"] as const).map((key) =>
    Math.max(...statuses.map((status) => status[key]?.getTime() ?? 0))
  );
  return `unpacked-${total}-${times.join("-")}`;
}

export interface Packed {
  readonly file: string;
  /** By `copyName`. */
  readonly name: string;
  /** The size of the packed file. */
  readonly total: number;
  /** How many wrappers have been taken off before. */
  readonly depth: number;
}

/** The pieces are only read if there is no copy yet. With `isPart`, they come from what a damaged wrapper has left. */
export async function unpacked(
  pieces: Pieces,
  { file, name, total, depth }: Packed,
  directory: string,
  isPart = false,
): Promise<Unpacked> {
  const whole = join(directory, depth > 0 ? `${name}-${depth + 1}` : name);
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
  try {
    using copy = Deno.openSync(fresh, { write: true });
    const faults: Diagnostic[] = [];
    let size = 0;
    for await (const piece of piecesOf(pieces, faults)) {
      size += piece.length;
      if (size > Math.max(LIMITS.unpackedBytes, total * LIMITS.unpackedRatio)) {
        const reason = `it unpacks to more than ${LIMITS.unpackedRatio} times its size`;
        throw new Refusal(`${reason}; if that is right, unpack it first`, { file });
      }
      keeping(() => writeAll(copy, piece));
    }
    // Nothing can be rescued, and nothing is to be left.
    if (size === 0) refuseErrors(faults);
    keeping(() => copy.syncSync());
    // A later command must not take the rescued part for the whole.
    const path = isPart || faults.length > 0 ? `${whole}.part` : whole;
    Deno.renameSync(fresh, path);
    return { path, faults };
  } finally {
    if (statusOf(fresh)) Deno.removeSync(fresh);
  }
}
