// Takes the oldest changes out of the history, and keeps of them only what each file was before the first.
import { confine } from "../storage/confine.ts";
import { removeIfPresent } from "../storage/entries.ts";
import { asWarning, diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { attempt, collecting } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { BASES } from "./bases.ts";
import { type Draft, newDraft } from "./draft.ts";
import { Files } from "./files.ts";
import { entryFiles, entryName, HISTORY, type HistoryEntry, listHistory, wholeHistory } from "./history.ts";
import type { Notify } from "./inspect.ts";
import { kindOfTarget, readRecord, recover, storeCompactly } from "./journal.ts";
import { openForWriting, waitFor } from "./lock.ts";
import { EMPTY_PLAN, type FileEdit, type Patch } from "./plan.ts";
import type { ChangeRecord } from "./record.ts";
import type { Target } from "./target.ts";

/** So many of the newest, or those made since a time in milliseconds. */
export type Kept = { readonly count: number } | { readonly since: number };

export function entriesToPrune(target: Target, kept: Kept): HistoryEntry[] {
  const entries = listHistory(target);
  const first = "count" in kept
    ? Math.max(0, entries.length - kept.count)
    : entries.findIndex(({ path }) => !(Date.parse(readRecord(target, path)?.time ?? "") < kept.since));
  return first < 0 ? entries : entries.slice(0, first);
}

/** The first edit of each file of the root, and the patches that came before it. */
function originsUpTo(target: Target, last: number): { edits: FileEdit[]; patches: Patch[] } {
  const edits = new Map<string, FileEdit>();
  const patches = [] as Patch[];
  const isFirst = ({ area, path }: FileEdit | Patch): boolean => area === "root" && !edits.has(path);
  for (const { path } of wholeHistory(target).filter(({ id }) => id <= last)) {
    const record = readRecord(target, path);
    patches.push(...record?.patches.filter(isFirst) ?? []);
    for (const edit of record?.edits.filter(isFirst) ?? []) edits.set(edit.path, { ...edit, after: null });
  }
  return { edits: [...edits.values()], patches };
}

function writeRemnant(target: Target, path: string, record: ChangeRecord): void {
  const { state } = target.volumes;
  attempt("write it, so nothing was pruned", join(target.stateDirectory, path), () => {
    try {
      storeCompactly(target, path, record);
    } catch (error) {
      // It is in place already if only the flush failed.
      removeIfPresent(state, confine(state, path));
      state.flush(confine(state, HISTORY, true));
      throw error;
    }
  });
}

function sweep(target: Target): void {
  const state = new Files(target, "state");
  const volume = target.volumes.state;
  const remove = (path: string): void =>
    attempt("remove it", state.name(path), () => volume.remove(confine(volume, path)));
  const kept = new Set(wholeHistory(target).map(({ path }) => path));
  for (const { path } of entryFiles(target)) if (!kept.has(path)) remove(path);
  const needed = new Set([...kept].flatMap((path) => readRecord(target, path)?.bases ?? []));
  for (const base of state.list(BASES)) if (!needed.has(base)) remove(join(BASES, base));
}

/**
 * Writing the remnant is the one step that counts: from then on older entries are passed over, removed or not.
 * `alsoKeep` gives what else must outlive them.
 */
export async function prune(
  target: Target,
  kept: Kept,
  alsoKeep: (draft: Draft) => FileEdit[],
  notify: Notify,
): Promise<HistoryEntry[]> {
  using lock = openForWriting(target);
  await waitFor(target, lock, true);
  notify(await recover(target));
  const pruned = entriesToPrune(target, kept);
  const last = pruned.at(-1)?.id;
  if (last !== undefined) {
    const { edits, patches } = originsUpTo(target, last);
    const heading = {
      summary: `the changes up to ${last}, pruned`,
      time: new Date().toISOString(),
      target: kindOfTarget(target),
    };
    const record = { ...heading, ...EMPTY_PLAN, edits: [...edits, ...alsoKeep(newDraft(target))], patches };
    writeRemnant(target, join(HISTORY, entryName(last, "-pruned")), record);
  }
  const failures: Diagnostic[] = [];
  collecting(failures, () => sweep(target));
  if (failures.length > 0) {
    notify([...failures.map(asWarning), diagnose("note", "pruned changes still take up room; prune again to free it")]);
  }
  return pruned;
}
