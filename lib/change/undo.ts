// Plans the inverse of the newest changes that have not been undone.
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { collecting, Refusal } from "../text/errors.ts";
import { basename, join } from "../text/paths.ts";
import { progressOf } from "./apply_files.ts";
import { kindOfStep, mismatches } from "./apply_steps.ts";
import { type Draft, warn } from "./draft.ts";
import { standingChanges, wholeHistory } from "./history.ts";
import { readRecord } from "./journal.ts";
import { type FileEdit, type HostStep, invertPatch, invertStep, type Located, sameEntry } from "./plan.ts";
import type { ChangeRecord } from "./record.ts";
import { followed } from "./renames.ts";
import { isSealed } from "./seal.ts";
import { describeMismatch } from "./step_kind.ts";
import { nameOf, type Target } from "./target.ts";

export interface Undone {
  readonly id: number;
  readonly summary: string;
}

function editedSince(draft: Draft, edit: FileEdit): boolean {
  const found = draft[edit.area].entry(edit.path, false);
  return !sameEntry(found, edit.after) && !sameEntry(found, edit.before);
}

function restoreEdits(draft: Draft, edits: readonly FileEdit[]): void {
  for (const { area, path, before } of edits) {
    const found = draft[area].entry(path, false);
    if (before?.kind === "file" && found?.kind === "file") draft[area].put(path, { ...found, bytes: before.bytes });
    else if (before) draft[area].put(path, before);
  }
  for (const { area, path, before } of edits.toReversed()) {
    // A directory that has gained other files stays.
    const inUse = draft[area].kind(path, false) === "directory" && draft[area].list(path).length > 0;
    if (!before && !inUse) draft[area].remove(path);
  }
}

/** Files from outside the tree that cannot be trusted to go back there are handed over inside the state directory. */
function handOver(draft: Draft, id: number, edits: readonly FileEdit[]): void {
  for (const { path, before } of edits) {
    if (before?.kind !== "file") continue;
    const kept = join("recovered", String(id), basename(path));
    draft.state.write(kept, before.bytes);
    warn(
      draft,
      `/${path} lies outside the tree and the record does not bear your seal; its content goes to ${
        draft.state.name(kept)
      }`,
    );
  }
}

function isTable(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** `over` wins, but a table that both have keeps the rows of either. */
function mergedDetails(under: object, over: object): object {
  const merged: Record<string, unknown> = { ...under };
  for (const [name, value] of Object.entries(over)) {
    const other = merged[name];
    merged[name] = isTable(value) && isTable(other) ? { ...other, ...value } : value;
  }
  return merged;
}

function joinedSteps(earlier: HostStep, later: HostStep): HostStep {
  return {
    ...earlier,
    from: { ...later.from, ...earlier.from },
    to: { ...earlier.to, ...later.to },
    details: {
      from: mergedDetails(later.details.from, earlier.details.from),
      to: mergedDetails(earlier.details.to, later.details.to),
    },
  };
}

/** The steps of several changes, oldest first, with those on one subject made one: only the present can be read. */
function stepsOf(target: Target, records: readonly ChangeRecord[]): HostStep[] {
  const steps = records.flatMap((record) => followed(target, record, record.scope).steps);
  if (records.filter(({ steps }) => steps.length > 0).length <= 1) return steps;
  const reshaping = steps.find((step) => kindOfStep(target, step).reshapes);
  if (reshaping) {
    throw new Refusal(
      `one of these changes binds or rebuilds ${reshaping.subject}, so they can only be undone one at a time`,
    );
  }
  const bySubject = Map.groupBy(steps, ({ kind, subject }) => `${kind} ${subject}`);
  return [...bySubject.values()].map((alike) => alike.reduce(joinedSteps));
}

function restoreSteps(draft: Draft, records: readonly ChangeRecord[], force: boolean): Diagnostic[] {
  const { target } = draft;
  const scope = target.host?.scope();
  const conflicts: Diagnostic[] = [];
  if (
    records.some((record) =>
      record.scope && record.scope.boot === scope?.boot && record.scope.network !== scope.network
    )
  ) {
    conflicts.push(diagnose("error", "the change was made in another network namespace"));
  }
  for (const step of stepsOf(target, records).reverse()) {
    const kind = kindOfStep(target, step);
    const faults: Diagnostic[] = [];
    const present = collecting(faults, () => kind.read(step));
    if (!present) {
      conflicts.push(...faults);
      if (!faults[0]) warn(draft, `${step.subject} is gone, so there is nothing to restore on it`);
      else if (force) warn(draft, `${faults[0].message}; it is left as it is`);
      continue;
    }
    const moved = mismatches(target, step, step.to);
    if (moved.length > 0 && mismatches(target, step, step.from).length === 0) continue;
    for (const mismatch of moved) {
      conflicts.push(diagnose("error", `changed since: ${describeMismatch(step, mismatch)}`));
    }
    const now = Object.entries(step.to).map(([name, value]) => [name, present[name] ?? value]);
    const inverse: HostStep = { ...invertStep(step), from: Object.fromEntries(now), isForced: force || undefined };
    const { record, hazards, losses, wayBack } = kind.forecast(inverse, [...draft.steps, ...draft.guards]);
    conflicts.push(...hazards.map((hazard) => diagnose("error", hazard)));
    for (const message of [...force ? hazards : [], ...losses]) warn(draft, message);
    if (record) draft.guards.push(record);
    draft.steps.push({ ...inverse, details: { ...inverse.details, from: { ...inverse.details.from, ...wayBack } } });
  }
  return conflicts;
}

/** Newest first: all that came after change `to`, or without that the last one. */
function changesToUndo(target: Target, to: number | undefined): (Undone & { record: ChangeRecord })[] {
  if (to !== undefined) {
    const entries = wholeHistory(target);
    const named = entries.find(({ id }) => id === to);
    const [first] = entries;
    if (first?.isRemnant && to < first.id) {
      throw new Refusal(`the changes up to ${first.id} have been pruned, and cannot be undone`);
    }
    if (!named && to > 0) throw new Refusal(`the history has no change ${to}`);
    if (named?.undone) throw new Refusal(`change ${to} has been undone, so there is no going back to it`);
  }
  const changes = [];
  for (const { id, path } of standingChanges(target)) {
    if (id <= (to ?? 0)) break;
    const record = readRecord(target, path);
    if (record && !record.isRepetition) changes.push({ id, summary: record.summary, record });
    if (to === undefined && changes.length > 0) break;
  }
  if (changes.length === 0) {
    throw new Refusal(to ? `there is nothing to undo after change ${to}` : "there is nothing to undo");
  }
  return changes;
}

/** Returns the conflicts. */
async function restoreFiles(draft: Draft, id: number, record: ChangeRecord, force: boolean): Promise<Diagnostic[]> {
  const { target } = draft;
  const sealed = await isSealed(target, record);
  const trusted = ({ area }: { area: string }): boolean => sealed || area !== "outside";
  const edits = record.edits.filter(trusted);
  const isSame = (a: Located) => (b: Located): boolean => a.area === b.area && a.path === b.path;
  const twice = edits.find((edit) => draft.patches.some(isSame(edit))) ??
    record.patches.find((patch) => [...draft.patches, ...draft[patch.area].edits()].some(isSame(patch)));
  if (twice) {
    throw new Refusal(
      `was patched in place and changed again, so change ${id} can only be undone by itself; undo --to ${id} goes that far`,
      { file: nameOf(target, twice) },
    );
  }
  const changed: Located[] = edits.filter((edit) => editedSince(draft, edit));
  for (const patch of record.patches.filter(trusted)) {
    const progress = progressOf(target, patch);
    if (progress === "after") draft.patches.push(invertPatch(patch));
    else if (progress === "before") continue;
    else if (force) warn(draft, `${nameOf(target, patch)} has been rebuilt since, and is left as it is`);
    else changed.push(patch);
  }
  if (changed.length === 0 || force) {
    restoreEdits(draft, edits);
    handOver(draft, id, record.edits.filter((edit) => !trusted(edit)));
  }
  return changed.map((item) => diagnose("error", `has been edited since change ${id}`, { file: nameOf(target, item) }));
}

/** Gives the changes newest first. With `force`, later edits are overwritten; the history keeps what they held. */
export async function planUndo(draft: Draft, force: boolean, to?: number): Promise<Undone[]> {
  const changes = changesToUndo(draft.target, to);
  const conflicts: Diagnostic[] = [];
  for (const { id, record } of changes) {
    if (conflicts.length === 0 || force) conflicts.push(...await restoreFiles(draft, id, record, force));
  }
  const hasEdits = changes.some(({ record }) => record.edits.some(({ area }) => area === "root"));
  if (draft.target.isStateDoubtful && hasEdits && draft.root.edits().length === 0) {
    conflicts.push(diagnose("error", "this root shows no trace of the change, so the history may be another root's"));
  }
  conflicts.push(...restoreSteps(draft, changes.map(({ record }) => record).reverse(), force));
  if (conflicts.length > 0 && !force) {
    const what = changes.length === 1 ? `"${changes[0]?.summary}" was not undone` : "nothing was undone";
    throw new Refusal([
      ...conflicts,
      diagnose("note", `${what}; undo --force goes back regardless, and loses the later edits`),
    ]);
  }
  return changes.map(({ id, summary }) => ({ id, summary }));
}
