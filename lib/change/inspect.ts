// Reading a target without ever seeing half a change.
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { Refusal, unlessRefused } from "../text/errors.ts";
import { type Draft, newDraft } from "./draft.ts";
import { lockExists, openForReading, openForWriting, waitFor } from "./lock.ts";
import type { Target } from "./target.ts";
import { hasJournal, takeNotice } from "./traces.ts";

export interface Inspection<T> {
  readonly value: T;
  readonly draft: Draft;
}

/** Receives what was done about an earlier crash, as soon as it is done. */
export type Notify = (diagnostics: readonly Diagnostic[]) => void;

/** Rolls back a crashed change if this user can; a read-only mount or a change still in progress rules that out. */
async function tryToRecover(target: Target, notify: Notify): Promise<void> {
  using lock = unlessRefused(() => openForWriting(target));
  if (!lock) return;
  // The writer may yet finish, or die.
  await waitFor(target, lock, false);
  if (!hasJournal(target)) return;
  try {
    await waitFor({ ...target, lockSeconds: 0 }, lock, true);
    notify(await (await import("./journal.ts")).recover(target));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}

/**
 * Runs `read` on the committed state, perhaps more than once. It creates nothing, and the only thing that it may write
 * is the rollback of a crashed change, unless `mayRecover` is off.
 */
export async function inspect<T>(
  target: Target,
  read: (draft: Draft) => T | Promise<T>,
  notify: Notify = () => {},
  mayRecover = true,
): Promise<Inspection<T>> {
  if (mayRecover && hasJournal(target)) await tryToRecover(target, notify);
  using lock = openForReading(target);
  if (lock) await waitFor(target, lock, false);
  if (mayRecover) notify(takeNotice(target));
  const unfinished = hasJournal(target) ? (await import("./journal.ts")).readJournal(target) : undefined;
  const draft = newDraft(target, unfinished?.edits);
  if (unfinished) {
    draft.diagnostics.push(
      diagnose("note", `"${unfinished.summary}" is not finished; files are shown as they were before it`),
    );
  }
  // Without a lock file, the very first change may have begun while we were reading.
  const overtaken = (): boolean => !lock && lockExists(target);
  try {
    const value = await read(draft);
    if (!overtaken()) return { value, draft };
  } catch (error) {
    if (!overtaken()) throw error;
  }
  return inspect(target, read, notify, mayRecover);
}
