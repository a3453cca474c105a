// A change that waits to be confirmed, from its own terminal or by another drvkit.
//
// The waiting process holds a lock on a file in the state directory. Whoever removes that file first has decided:
// another process to confirm, or the waiting one itself when it gives up.
import { attempt, errorCode, Refusal } from "../text/errors.ts";
import { statusOf } from "./confine.ts";
import { removeIfPresent } from "./disk.ts";
import { listHistory } from "./history.ts";
import { hasJournal, pendingPath } from "./journal.ts";
import { pause } from "./lock.ts";
import type { SignalGuard } from "./signals.ts";
import type { Target } from "./target.ts";

/** Whether this process was the one to remove the file. */
function decide(target: Target): boolean {
  return attempt("remove it", pendingPath(target), () => {
    try {
      Deno.removeSync(pendingPath(target));
      return true;
    } catch (error) {
      if (errorCode(error) === "ENOENT") return false;
      throw error;
    }
  });
}

/** Returns once the change is confirmed, and refuses otherwise. `ask` is polled for the user's answer. */
export async function awaitConfirmation(
  target: Target,
  seconds: number,
  signals: SignalGuard,
  ask: () => boolean | undefined,
): Promise<void> {
  const path = pendingPath(target);
  removeIfPresent(path);
  using pending = attempt("create it", path, () => Deno.openSync(path, { write: true, createNew: true }));
  pending.lockSync(true);
  let answer: boolean | undefined;
  let failure: unknown = new Refusal(`the change was not confirmed within ${seconds} seconds`);
  try {
    for (
      const deadline = performance.now() + seconds * 1000;
      answer === undefined && statusOf(path) && performance.now() < deadline;
    ) {
      answer = ask();
      await pause(50);
      await signals.check();
    }
    if (answer === false) failure = new Refusal("the change was declined");
  } catch (error) {
    failure = error;
  }
  if (decide(target) && !answer) throw failure;
}

export function isAwaitingConfirmation(target: Target): boolean {
  const path = pendingPath(target);
  if (!statusOf(path)?.isFile) return false;
  using pending = attempt("open it", path, () => Deno.openSync(path));
  return !pending.tryLockSync(false);
}

/** True only once the change is in the history: its process may yet die between the decision and the commit. */
export async function confirmPending(target: Target): Promise<boolean> {
  const before = listHistory(target).at(-1)?.id;
  if (!isAwaitingConfirmation(target) || !decide(target)) return false;
  const isCommitted = (): boolean => listHistory(target).at(-1)?.id !== before;
  const deadline = performance.now() + target.lockSeconds * 1000;
  while (hasJournal(target) && !isCommitted() && performance.now() < deadline) await pause(20);
  return isCommitted();
}
