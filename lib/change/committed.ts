// A root's files as they were before a change that is not finished, for a reader that goes through all of them.
import type { Readable } from "../storage/copy_out.ts";
import { readEntry, STAGED_SUFFIX } from "../storage/entries.ts";
import { bytesOf, readOnly } from "../storage/source.ts";
import type { Entry } from "../storage/volume.ts";
import { basename, dirname, join } from "../text/paths.ts";
import { readJournal } from "./journal.ts";
import { beforePatch } from "./net_change.ts";
import type { Target } from "./target.ts";
import { hasJournal } from "./traces.ts";

/** The caller must hold the lock. */
export function committedRoot(target: Target): Readable {
  const { root } = target.volumes;
  const unfinished = hasJournal(target) ? readJournal(target) : undefined;
  if (!unfinished) return root;
  const replaced = new Map<string, Entry | null>();
  for (const { area, path, before } of unfinished.edits) if (area === "root") replaced.set(path, before);
  for (const patch of unfinished.patches.filter(({ area }) => area === "root")) {
    replaced.set(patch.path, beforePatch(readEntry(root, patch.path, patch.path), patch));
  }
  return {
    stat(path) {
      const old = replaced.get(path);
      if (old === undefined) return root.stat(path);
      return old ? { ...old, size: old.kind === "file" ? old.bytes.length : 0 } : undefined;
    },
    list(path) {
      const present = root.stat(path)?.kind === "directory" ? [...root.list(path)] : [];
      const untouched = present.filter(({ name }) => !replaced.has(join(path, name)) && !name.endsWith(STAGED_SUFFIX));
      const old = [...replaced].flatMap(([inside, entry]) =>
        entry && dirname(inside) === path ? [{ name: basename(inside), kind: entry.kind }] : []
      );
      return [...untouched, ...old];
    },
    readLink(path) {
      const old = replaced.get(path);
      return old?.kind === "link" ? old.target : root.readLink(path);
    },
    open(path) {
      const old = replaced.get(path);
      return old?.kind === "file" ? readOnly(bytesOf(old.bytes)) : root.open(path, false);
    },
  };
}
