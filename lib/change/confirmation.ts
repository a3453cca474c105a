// A change that waits to be confirmed, from its own terminal or by another drvkit.
//
// The waiting process holds a lock on a file in the state directory. Whoever removes that file first has decided:
// another process to confirm, or the waiting one itself when it gives up.
import { attempt, errorCode, Refusal } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { statusOf } from "./confine.ts";
import { removeIfPresent } from "./disk.ts";
import { pause } from "./lock.ts";
import type { SignalGuard } from "./signals.ts";
import type { Target } from "./target.ts";

function pendingPath(target: Target): string {
  return join(target.stateDirectory, "pending");
}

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

/** Returns once the change is confirmed, and refuses otherwise. `ask` gives the user's answer, or never settles. */
export async function awaitConfirmation(
  target: Target,
  seconds: number,
  signals: SignalGuard,
  ask: () => Promise<boolean>,
): Promise<void> {
  const path = pendingPath(target);
  removeIfPresent(path);
  using pending = attempt("create it", path, () => Deno.openSync(path, { write: true, createNew: true }));
  pending.lockSync(true);
  let answer: boolean | undefined;
  ask().then((given) => answer = given);
  let failure: unknown = new Refusal(`the change was not confirmed within ${seconds} seconds`);
  try {
    for (
      const deadline = performance.now() + seconds * 1000;
      answer === undefined && statusOf(path) && performance.now() < deadline;
    ) {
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

export function confirmPending(target: Target): boolean {
  return isAwaitingConfirmation(target) && decide(target);
}
