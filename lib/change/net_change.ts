// All of a root's history as one change: how its files differ from what they were before drvkit first touched each.
import type { Entry } from "../storage/volume.ts";
import { Refusal } from "../text/errors.ts";
import type { Draft } from "./draft.ts";
import { wholeHistory } from "./history.ts";
import { readRecord } from "./journal.ts";
import { type FileEdit, type Patch, sameEntry } from "./plan.ts";

/** What a file was before a patch, however far that has got. */
export function beforePatch(entry: Entry | null, { sizeBefore, sizeAfter, hunks }: Patch): Entry | null {
  if (entry?.kind !== "file") return entry;
  const bytes = new Uint8Array(Math.max(sizeBefore, sizeAfter, entry.bytes.length));
  bytes.set(entry.bytes);
  for (const { offset, before } of hunks.toReversed()) {
    if (offset + before.length > bytes.length) throw new Refusal("the history has a patch that lies outside its file");
    bytes.set(before, offset);
  }
  return { ...entry, bytes: bytes.subarray(0, sizeBefore) };
}

/** Parents stand before their children. */
export function netChange({ target, root }: Draft): FileEdit[] {
  const originals = new Map<string, Entry | null>();
  const isInRoot = ({ area }: { area: string }): boolean => area === "root";
  for (const { path } of wholeHistory(target).reverse()) {
    const { edits = [], patches = [] } = readRecord(target, path) ?? {};
    for (const { path, before } of edits.filter(isInRoot)) originals.set(path, before);
    for (const patch of patches.filter(isInRoot).reverse()) {
      const patched = originals.has(patch.path) ? originals.get(patch.path) ?? null : root.entry(patch.path, false);
      // A file that has been rebuilt since has nothing of the patch left.
      const isRebuilt = patched?.kind === "file" && patched.bytes.length !== patch.sizeAfter;
      originals.set(patch.path, isRebuilt ? patched : beforePatch(patched, patch));
    }
  }
  return [...originals].map(([path, before]): FileEdit => ({
    area: "root",
    path,
    before,
    after: root.entry(path, false),
  }))
    .filter(({ before, after }) => !sameEntry(before, after)).sort((a, b) => a.path < b.path ? -1 : 1);
}
