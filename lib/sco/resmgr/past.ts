// Every entry that drvkit has ever changed. The history knows them all, those that were removed or undone too.
import type { Draft } from "../../change/draft.ts";
import { wholeHistory } from "../../change/history.ts";
import { readRecord } from "../../change/journal.ts";
import type { FileEdit } from "../../change/plan.ts";
import { type Boards, databaseAfter, editLeaving, EMPTY, type Entry } from "../../inventory/database.ts";
import { asWarning, type Diagnostic } from "../../text/diagnostic.ts";
import { collecting } from "../../text/errors.ts";

/** Each state that a changed entry has had, once; those of `present` come last. */
export function changedEntries(draft: Draft, present: Boards): Entry[] {
  const unreadable: Diagnostic[] = [];
  const states = new Map<string, Entry>();
  const add = (database: Boards | undefined): void => {
    for (const entry of database?.entries ?? []) {
      if (entry.changes.length > 0 || entry.installation) states.set(JSON.stringify(entry), entry);
    }
  };
  for (const { path } of wholeHistory(draft.target)) {
    add(
      collecting(unreadable, () => databaseAfter(draft.state.name(path), readRecord(draft.target, path)?.edits ?? [])),
    );
  }
  add(present);
  draft.diagnostics.push(...unreadable.map((fault) => ({
    ...asWarning(fault),
    message: `what this change set is not taken back on the target: ${fault.message}`,
  })));
  return [...states.values()];
}

/** What a pruned history must keep, for `changedEntries` to give the same. */
export function remnantOfEntries(draft: Draft): FileEdit[] {
  const entries = changedEntries(draft, EMPTY);
  return entries.length > 0 ? [editLeaving({ ...EMPTY, entries })] : [];
}
