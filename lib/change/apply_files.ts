// Carries out, reads back and takes back the file edits and patches of a plan.
import { sameBytes } from "../text/bytes.ts";
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { attempt, Refusal } from "../text/errors.ts";
import { dirname } from "../text/paths.ts";
import { hostPath, statusOf } from "./confine.ts";
import {
  readAt,
  readEntry,
  removeIfPresent,
  requireRegular,
  setOwnership,
  stage,
  stagedPath,
  syncDirectory,
  writeAll,
} from "./disk.ts";
import { type FileEdit, invertEdit, invertPatch, type Located, type Patch, type Plan, sameEntry } from "./plan.ts";
import { baseOf, nameOf, type Target } from "./target.ts";

/** Called before each action that touches the disk or the kernel, with a description of it. */
export type Checkpoint = (action: string) => void;

/** Confined afresh for each action: an earlier action of an untrusted plan may have planted a link. */
function locate(target: Target, { area, path }: Located): string {
  return hostPath(baseOf(target, area), path);
}

function act(
  target: Target,
  item: Located,
  verb: string,
  checkpoint: Checkpoint,
  action: (path: string) => void,
): void {
  checkpoint(`${verb} ${item.path}`);
  attempt(`${verb} it`, nameOf(target, item), () => action(locate(target, item)));
}

/** Makes directories and writes new content beside its place. A full disk shows here, before anything has changed. */
export function prepareEdits(target: Target, edits: readonly FileEdit[], checkpoint: Checkpoint): void {
  for (const edit of edits) {
    const { after } = edit;
    if (!after) continue;
    act(target, edit, "write", checkpoint, (path) => {
      if (after.kind !== "directory") return stage(path, after);
      if (statusOf(path)?.isDirectory) return;
      Deno.mkdirSync(path);
      setOwnership(path, after);
    });
  }
}

/** Renames the staged files into place and removes what has to go. */
export function switchEdits(target: Target, edits: readonly FileEdit[], checkpoint: Checkpoint): void {
  for (const edit of edits) {
    if (edit.after && edit.after.kind !== "directory") {
      act(target, edit, "replace", checkpoint, (path) => Deno.renameSync(stagedPath(path), path));
    }
  }
  for (const edit of edits.toReversed()) if (!edit.after) act(target, edit, "remove", checkpoint, removeIfPresent);
  for (const directory of new Set(edits.map((edit) => dirname(locate(target, edit))))) {
    attempt("flush it", directory, () => syncDirectory(directory));
  }
}

function openPatched(target: Target, patch: Patch, write: boolean): Deno.FsFile | undefined {
  const path = locate(target, patch);
  const status = statusOf(path);
  if (status) requireRegular(status, nameOf(target, patch));
  return status &&
    attempt(write ? "write it" : "read it", nameOf(target, patch), () => Deno.openSync(path, { read: true, write }));
}

export function applyPatch(target: Target, patch: Patch, checkpoint: Checkpoint): void {
  using file = openPatched(target, patch, true);
  if (!file) throw new Refusal("the file has gone", { file: nameOf(target, patch) });
  const mode = file.statSync().mode ?? 0;
  for (const { offset, after } of patch.hunks) {
    act(target, patch, "patch", checkpoint, () => {
      file.seekSync(offset, Deno.SeekMode.Start);
      writeAll(file, after);
      file.syncDataSync();
    });
  }
  act(target, patch, "resize", checkpoint, (path) => {
    file.truncateSync(patch.sizeAfter);
    // A write by anyone but root clears the set-ID bits.
    if (file.statSync().mode !== mode) Deno.chmodSync(path, mode & 0o7777);
    file.syncSync();
  });
}

/** How far a patch has got. "foreign" means that someone else has changed the file. */
export function progressOf(target: Target, patch: Patch): "before" | "between" | "after" | "foreign" {
  using file = openPatched(target, patch, false);
  if (!file) return "foreign";
  const size = file.statSync().size;
  const hunks = patch.hunks.map((hunk) => ({
    ...hunk,
    found: readAt(file, hunk.offset, Math.max(hunk.before.length, hunk.after.length)),
  }));
  if (size === patch.sizeAfter && hunks.every(({ found, after }) => sameBytes(found, after))) return "after";
  if (size === patch.sizeBefore && hunks.every(({ found, before }) => sameBytes(found, before))) return "before";
  const ours = hunks.every(({ found, before, after }) =>
    found.every((byte, at) => byte === before[at] || byte === after[at])
  );
  return ours && (size - patch.sizeBefore) * (size - patch.sizeAfter) <= 0 ? "between" : "foreign";
}

export function verifyFiles(target: Target, plan: Plan): void {
  const wrong = [
    ...plan.edits.filter((edit) => !sameEntry(readEntry(locate(target, edit), nameOf(target, edit)), edit.after)),
    ...plan.patches.filter((patch) => progressOf(target, patch) !== "after"),
  ];
  if (wrong.length === 0) return;
  throw new Refusal(
    wrong.map((item) => diagnose("error", "does not read back as written", { file: nameOf(target, item) })),
  );
}

/** Puts back whatever part of a plan was carried out. A file that someone else has changed since is left, with a warning. */
export function rollBackFiles(target: Target, plan: Plan): Diagnostic[] {
  const foreign: Located[] = [];
  const pending: FileEdit[] = [];
  for (const edit of plan.edits) {
    const path = locate(target, edit);
    attempt("clean up beside it", nameOf(target, edit), () => removeIfPresent(stagedPath(path)));
    const found = readEntry(path, nameOf(target, edit));
    if (sameEntry(found, edit.before)) continue;
    if (sameEntry(found, edit.after)) pending.push(invertEdit(edit));
    else foreign.push(edit);
  }
  const isNewDirectory = (edit: FileEdit): boolean => edit.before?.kind === "directory" && !edit.after;
  const files = pending.filter((edit) => !isNewDirectory(edit));
  prepareEdits(target, files, () => {});
  switchEdits(target, files, () => {});
  for (const edit of pending.filter(isNewDirectory).reverse()) {
    if ([...Deno.readDirSync(locate(target, edit))].length === 0) switchEdits(target, [edit], () => {});
  }
  for (const patch of plan.patches) {
    const progress = progressOf(target, patch);
    if (progress === "foreign") foreign.push(patch);
    else if (progress !== "before") applyPatch(target, invertPatch(patch), () => {});
  }
  return foreign.map((item) =>
    diagnose("warning", "was changed by someone else meanwhile, and is left as it is", { file: nameOf(target, item) })
  );
}
