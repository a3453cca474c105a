// Plans the inverse of the newest change that has not been undone.
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { Refusal } from "../text/errors.ts";
import { basename, join } from "../text/paths.ts";
import { progressOf } from "./apply_files.ts";
import { describeDifference, driverOf, mismatches } from "./apply_steps.ts";
import { type Draft, warn } from "./draft.ts";
import { type HistoryEntry, listHistory } from "./history.ts";
import { readRecord } from "./journal.ts";
import { type FileEdit, type HostStep, invertPatch, invertStep, sameEntry, visible } from "./plan.ts";
import type { ChangeRecord } from "./record.ts";
import { isSealed } from "./seal.ts";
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

function restoreSteps(draft: Draft, record: ChangeRecord, force: boolean): Diagnostic[] {
  const { target } = draft;
  const scope = target.host?.scope();
  const conflicts: Diagnostic[] = [];
  for (const step of record.steps) driverOf(target, step);
  if (record.scope && record.scope.boot === scope?.boot && record.scope.network !== scope.network) {
    conflicts.push(diagnose("error", "the change was made in another network namespace"));
  }
  for (const step of record.steps.filter(({ guard }) => !guard).reverse()) {
    const present = driverOf(target, step).read(step);
    if (!present) {
      warn(draft, `${step.subject} is gone, so there is nothing to restore on it`);
      continue;
    }
    const moved = mismatches(target, step, step.to);
    if (moved.length > 0 && mismatches(target, step, step.from).length === 0) continue;
    for (const difference of moved) {
      conflicts.push(diagnose("error", `changed since: ${describeDifference(step, difference)}`));
    }
    const now = visible(step.to).map(([name, value]) => [name, present[name] ?? value]);
    const inverse: HostStep = {
      ...invertStep(step),
      from: { ...step.to, ...Object.fromEntries(now) },
      to: { ...step.from, ...force && { "~forced": "yes" } },
    };
    const { record, hazards = [], losses = [] } = driverOf(target, step).forecast?.(inverse, draft.steps) ?? {};
    conflicts.push(...hazards.map((hazard) => diagnose("error", hazard)));
    for (const message of [...force ? hazards : [], ...losses]) warn(draft, message);
    draft.steps.push(...record ? [{ ...record, guard: true }] : [], inverse);
  }
  return conflicts;
}

/** How the history names what `drvkit apply` did. That only repeated earlier changes, so it is none of its own. */
export const APPLYING = "apply ";

function lastChange(target: Target): [HistoryEntry, ChangeRecord] {
  for (const entry of listHistory(target).reverse()) {
    const record = entry.undoes === undefined && !entry.undone && readRecord(target, entry.path);
    if (record && !record.summary.startsWith(APPLYING)) return [entry, record];
  }
  throw new Refusal("there is nothing to undo");
}

/** With `force`, later edits are overwritten; the history keeps what they held. */
export async function planUndo(draft: Draft, force: boolean): Promise<Undone> {
  const { target } = draft;
  const [entry, record] = lastChange(target);
  const sealed = await isSealed(record);
  const trusted = ({ area }: { area: string }): boolean => sealed || area !== "outside";
  const edits = record.edits.filter(trusted);

  const changed: (FileEdit | ChangeRecord["patches"][number])[] = edits.filter((edit) => editedSince(draft, edit));
  for (const patch of record.patches.filter(trusted)) {
    const progress = progressOf(target, patch);
    if (progress === "after") draft.patches.push(invertPatch(patch));
    else if (progress === "before") continue;
    else if (force) warn(draft, `${nameOf(target, patch)} has been rebuilt since, and is left as it is`);
    else changed.push(patch);
  }
  const conflicts = [
    ...changed.map((item) =>
      diagnose("error", `has been edited since change ${entry.id}`, { file: nameOf(target, item) })
    ),
    ...restoreSteps(draft, record, force),
  ];
  if (conflicts.length > 0 && !force) {
    const advice = `"${record.summary}" was not undone; undo --force goes back regardless, and loses the later edits`;
    throw new Refusal([...conflicts, diagnose("note", advice)]);
  }
  restoreEdits(draft, edits);
  handOver(draft, entry.id, record.edits.filter((edit) => !trusted(edit)));
  return { id: entry.id, summary: record.summary };
}
