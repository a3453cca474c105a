// One writer or many readers at a time.
import { requireRegular } from "../storage/entries.ts";
import { type LockFile, openLockFile } from "../storage/lock_file.ts";
import { attempt, Refusal, unlessRefused } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import type { Target } from "./target.ts";
import { counted } from "../text/diagnostic.ts";

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

const LOCK = "lock";

function lockPath(target: Target): string {
  return join(target.stateDirectory, LOCK);
}

/** The lock file comes with the first change. */
export function lockExists(target: Target): boolean {
  const status = target.volumes.state.stat(LOCK);
  if (status) requireRegular(status.kind, lockPath(target));
  return status !== undefined;
}

/** The time allowed starts again with each change that another makes, since a queue that moves is worth waiting in. */
export async function waitFor(target: Target, lock: LockFile, exclusive: boolean): Promise<void> {
  const start = performance.now();
  let since = start;
  let lastChange: number | undefined;
  while (!attempt("lock it", lockPath(target), () => lock.tryLock(exclusive))) {
    const changed = target.volumes.state.stat("history")?.modified;
    if (changed !== lastChange) {
      since = performance.now();
      lastChange = changed;
    }
    if (performance.now() - since >= target.lockSeconds * 1000) {
      throw new Refusal(
        `another drvkit still holds the lock after ${counted(target.lockSeconds, "second")}; try again later`,
        {
          file: lockPath(target),
        },
      );
    }
    // Many that ask often would take the processor from the one that has the lock.
    await pause(5 + Math.random() * Math.min(20 + (performance.now() - start) / 8, 1000));
  }
  target.volumes.root.refresh?.();
}

/** Opens the lock file, creating it and the state directory. Closing the file releases the lock. */
export function openForWriting(target: Target): LockFile {
  if (target.unwritable) throw new Refusal(target.unwritable);
  return attempt("write drvkit's state, which every change needs", target.stateDirectory, () => {
    if (!lockExists(target)) target.volumes.state.makeTop();
    target.claimState?.();
    return openLockFile(lockPath(target), "any");
  });
}

/** The exclusive lock, if it is there already, this user may take it, and nobody holds it. */
export function lockIfFree(target: Target): LockFile | undefined {
  const lock = lockExists(target) ? unlessRefused(() => openForWriting(target)) : undefined;
  if (lock && attempt("lock it", lockPath(target), () => lock.tryLock(true))) {
    target.volumes.root.refresh?.();
    return lock;
  }
  lock?.[Symbol.dispose]();
  return undefined;
}

/** Opens the lock file if there is one; creates nothing. */
export function openForReading(target: Target): LockFile | undefined {
  if (!lockExists(target)) return undefined;
  return attempt("open it", lockPath(target), () => openLockFile(lockPath(target), "existing"));
}
