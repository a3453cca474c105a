// Carries out, reads back and takes back the file edits and patches of a plan.
import { confine } from "../storage/confine.ts";
import { readEntry, removeIfPresent, requireRegular, stage, stagedPath } from "../storage/entries.ts";
import type { OpenFile, Volume } from "../storage/volume.ts";
import { sameBytes } from "../text/bytes.ts";
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { attempt, Refusal, refuseErrors } from "../text/errors.ts";
import { dirname } from "../text/paths.ts";
import { type FileEdit, invertEdit, invertPatch, type Located, type Patch, type Plan, sameEntry } from "./plan.ts";
import { nameOf, type Target } from "./target.ts";

/** Called before each action that touches the disk or the kernel, with a description of it. */
export type Checkpoint = (action: string) => void;

/** Confined afresh for each action: an earlier action of an untrusted plan may have planted a link. */
function locate(target: Target, { area, path }: Located): [Volume, string] {
  return [target.volumes[area], confine(target.volumes[area], path)];
}

function act(
  target: Target,
  item: Located,
  verb: string,
  checkpoint: Checkpoint,
  action: (volume: Volume, path: string) => void,
): void {
  checkpoint(`${verb} ${item.path}`);
  attempt(`${verb} it`, nameOf(target, item), () => action(...locate(target, item)));
}

/** Makes directories and writes new content beside its place. A full disk shows here, before anything has changed. */
export function prepareEdits(target: Target, edits: readonly FileEdit[], checkpoint: Checkpoint): void {
  for (const edit of edits) {
    const { after } = edit;
    if (!after) continue;
    act(target, edit, "write", checkpoint, (volume, path) => {
      if (after.kind !== "directory") stage(volume, path, after);
      else if (volume.stat(path)?.kind !== "directory") volume.create(path, after);
    });
  }
}

/** Renames the staged files into place and removes what has to go. */
export function switchEdits(target: Target, edits: readonly FileEdit[], checkpoint: Checkpoint): void {
  for (const edit of edits) {
    if (edit.after && edit.after.kind !== "directory") {
      act(target, edit, "replace", checkpoint, (volume, path) => volume.rename(stagedPath(path), path));
    }
  }
  for (const edit of edits.toReversed()) if (!edit.after) act(target, edit, "remove", checkpoint, removeIfPresent);
  for (const [area, own] of Map.groupBy(edits, ({ area }) => area)) {
    for (const path of new Set(own.map((edit) => dirname(locate(target, edit)[1])))) {
      attempt("flush it", nameOf(target, { area, path }), () => target.volumes[area].flush(path));
    }
  }
}

function openPatched(target: Target, patch: Patch, write: boolean): OpenFile | undefined {
  const [volume, path] = locate(target, patch);
  const name = nameOf(target, patch);
  const status = volume.stat(path);
  if (status) requireRegular(status.kind, name);
  return status && attempt(write ? "write it" : "read it", name, () => volume.open(path, write));
}

export function applyPatch(target: Target, patch: Patch, checkpoint: Checkpoint): void {
  using file = openPatched(target, patch, true);
  if (!file) throw new Refusal("the file has gone", { file: nameOf(target, patch) });
  const [volume, path] = locate(target, patch);
  const mode = volume.stat(path)?.mode;
  for (const { offset, after } of patch.hunks) {
    act(target, patch, "patch", checkpoint, () => file.writeAt(offset, after));
  }
  act(target, patch, "resize", checkpoint, () => {
    file.resize(patch.sizeAfter);
    // A write by anyone but root clears the set-ID bits.
    if (mode !== undefined && volume.stat(path)?.mode !== mode) volume.setMode(path, mode);
  });
}

/** How far a patch has got. "foreign" means that someone else has changed the file. */
export function progressOf(target: Target, patch: Patch): "before" | "between" | "after" | "foreign" {
  using file = openPatched(target, patch, false);
  if (!file) return "foreign";
  const size = file.size();
  const hunks = patch.hunks.map((hunk) => ({
    ...hunk,
    found: file.readAt(hunk.offset, Math.max(hunk.before.length, hunk.after.length)),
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
    ...plan.edits.filter((edit) => !sameEntry(readEntry(...locate(target, edit), nameOf(target, edit)), edit.after)),
    ...plan.patches.filter((patch) => progressOf(target, patch) !== "after"),
  ];
  if (wrong.length === 0) return;
  throw new Refusal(
    wrong.map((item) => diagnose("error", "does not read back as written", { file: nameOf(target, item) })),
  );
}

/** Refuses if someone else has changed a file of the plan since it was made. */
export function requireUntouched(target: Target, plan: Plan): void {
  const files = plan.edits.filter(({ after }) => after?.kind !== "directory");
  const changed = [
    ...files.filter((edit) => !sameEntry(readEntry(...locate(target, edit), nameOf(target, edit)), edit.before)),
    ...plan.patches.filter((patch) => progressOf(target, patch) !== "before"),
  ];
  const message = "was edited while the change waited, so the change is not kept; make it again";
  refuseErrors(changed.map((item) => diagnose("error", message, { file: nameOf(target, item) })));
}

/** The names of the root's files that a plan has already replaced or removed. */
export function switchedFiles(target: Target, plan: Plan): string[] {
  return plan.edits.filter(({ area, before, after }) => area === "root" && (after ?? before)?.kind === "file")
    .filter((edit) => sameEntry(readEntry(...locate(target, edit), nameOf(target, edit)), edit.after))
    .map((edit) => nameOf(target, edit));
}

/**
 * Puts back whatever part of a plan was carried out. A file that someone else has changed since is left, with a
 * warning.
 */
export function rollBackFiles(target: Target, plan: Plan): Diagnostic[] {
  const foreign: Located[] = [];
  const pending: FileEdit[] = [];
  for (const edit of plan.edits) {
    const [volume, path] = locate(target, edit);
    attempt("clean up beside it", nameOf(target, edit), () => removeIfPresent(volume, stagedPath(path)));
    const found = readEntry(volume, path, nameOf(target, edit));
    if (sameEntry(found, edit.before)) continue;
    if (sameEntry(found, edit.after)) pending.push(invertEdit(edit));
    else foreign.push(edit);
  }
  const isNewDirectory = (edit: FileEdit): boolean => edit.before?.kind === "directory" && !edit.after;
  const files = pending.filter((edit) => !isNewDirectory(edit));
  prepareEdits(target, files, () => {});
  switchEdits(target, files, () => {});
  for (const edit of pending.filter(isNewDirectory).reverse()) {
    const [volume, path] = locate(target, edit);
    if ([...volume.list(path)].length === 0) switchEdits(target, [edit], () => {});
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
