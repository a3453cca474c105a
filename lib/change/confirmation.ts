// A change that waits to be confirmed, from its own terminal or by another drvkit.
//
// The waiting process holds a lock on a file in the state directory. Whoever removes that file first has decided:
// another process to confirm, or the waiting one itself when it gives up.
import { removeIfPresent } from "../storage/entries.ts";
import { openLockFile } from "../storage/lock_file.ts";
import { attempt, errorCode, Refusal } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { newestEntry } from "./history.ts";
import { pause } from "./lock.ts";
import type { SignalGuard } from "./signals.ts";
import type { Target } from "./target.ts";
import { hasJournal, PENDING } from "./traces.ts";
import { counted } from "../text/diagnostic.ts";

function pendingPath(target: Target): string {
  return join(target.stateDirectory, PENDING);
}

/** Whether this process was the one to remove the file. */
function decide(target: Target): boolean {
  return attempt("remove it", pendingPath(target), () => {
    try {
      target.volumes.state.remove(PENDING);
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
  removeIfPresent(target.volumes.state, PENDING);
  using pending = attempt("create it", path, () => openLockFile(path, "new"));
  pending.lock(true);
  let answer: boolean | undefined;
  let failure: unknown = new Refusal(`the change was not confirmed within ${counted(seconds, "second")}`);
  try {
    for (
      const deadline = performance.now() + seconds * 1000;
      answer === undefined && target.volumes.state.stat(PENDING) && performance.now() < deadline;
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
  if (target.volumes.state.stat(PENDING)?.kind !== "file") return false;
  using pending = attempt("open it", path, () => openLockFile(path, "existing"));
  return !pending.tryLock(false);
}

/** True only once the change is in the history: its process may yet die between the decision and the commit. */
export async function confirmPending(target: Target): Promise<boolean> {
  const before = newestEntry(target)?.id;
  if (!isAwaitingConfirmation(target) || !decide(target)) return false;
  const isCommitted = (): boolean => newestEntry(target)?.id !== before;
  const deadline = performance.now() + target.lockSeconds * 1000;
  while (hasJournal(target) && !isCommitted() && performance.now() < deadline) await pause(20);
  return isCommitted();
}
