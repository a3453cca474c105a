// Guards the files that a command line names for a result, a log or a baseline.
import { readStart, statusOf } from "../../lib/storage/host_files.ts";
import { fromCodeUnits } from "../../lib/text/bytes.ts";
import { attempt, Refusal, unlessRefused } from "../../lib/text/errors.ts";
import type { Context } from "./context.ts";

function isSameFile(a: Deno.FileInfo, path: string): boolean {
  const b = unlessRefused(() => attempt("look at it", path, () => Deno.statSync(path)));
  return b !== undefined && a.dev === b.dev && a.ino === b.ino;
}

export interface OutputKind {
  /** With its article. */
  readonly name: string;
  /** Judges the start of a file, which has a character for each byte. */
  fits(start: string): boolean;
}

/** Refuses a file that is the root, or that holds something of another kind. A terminal or a pipe is welcome. */
export function requireWritable({ root }: Context, path: string, kind: OutputKind): void {
  const found = statusOf(path) && unlessRefused(() => attempt("look at it", path, () => Deno.statSync(path)));
  if (!found) return;
  const refusal = (what: string): Refusal =>
    new Refusal(`${what}, so it is left as it is; name another file`, { file: path });
  if (root !== undefined && [root, root.replace(/:\d+$/, "")].some((source) => isSameFile(found, source))) {
    throw refusal("is the root that is being read");
  }
  if (found.isBlockDevice) throw refusal("is a disk");
  // The shell may have sent the standard output to any file.
  const isStream = /^\/dev\/(std(out|err)|fd\/\d+)$/.test(path);
  if (found.isFile && found.size > 0 && !isStream && !kind.fits(fromCodeUnits(readStart(path, 4096)))) {
    throw refusal(`is there already and is not ${kind.name}`);
  }
}
