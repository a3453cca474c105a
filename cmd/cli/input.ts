// Reads a file that a command line names by an ordinary path, although the command may work on a tree.
import { Files } from "../../lib/change/files.ts";
import type { Target } from "../../lib/change/target.ts";
import { readNamedFile, statusOf } from "../../lib/storage/host_files.ts";
import { diagnose } from "../../lib/text/diagnostic.ts";
import { unlessRefused } from "../../lib/text/errors.ts";
import { type Context, tell } from "./context.ts";

/** The real path of the tree's own file of this name, if the path is absolute and the tree has one. */
export function namesakeInTree(target: Target, path: string): string | undefined {
  const files = target.host || !path.startsWith("/") ? undefined : new Files(target, "root");
  return unlessRefused(() => files?.kind(path)) === "file" ? files?.hostPath(path) : undefined;
}

/** `-` is the standard input. The tree's file is read where this host has none, as the tree's own system would. */
export function readInput(context: Context, target: Target, path: string): { name: string; bytes: Uint8Array } {
  if (path === "-") return { name: "standard input", bytes: context.io.readAll() };
  const own = namesakeInTree(target, path);
  const name = own && !statusOf(path) ? own : path;
  if (own) {
    const message = name === own
      ? `this host has no ${path}, so the tree's is read`
      : `is this host's file; the tree's own is ${own}`;
    tell(context, [diagnose("note", message, { file: name })]);
  }
  return { name, bytes: (name === own && new Files(target, "root").read(path)) || readNamedFile(name) };
}
