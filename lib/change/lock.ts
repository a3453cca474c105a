// One writer or many readers at a time. The kernel drops the lock with its process, so none is ever stale.
import { attempt, Refusal } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { statusOf } from "./confine.ts";
import { requireRegular } from "./disk.ts";
import type { Target } from "./target.ts";

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

function lockPath(target: Target): string {
  return join(target.stateDirectory, "lock");
}

/** The lock file comes with the first change. */
export function lockExists(target: Target): boolean {
  const status = statusOf(lockPath(target));
  if (status) requireRegular(status, lockPath(target));
  return status !== undefined;
}

export async function waitFor(target: Target, lock: Deno.FsFile, exclusive: boolean): Promise<void> {
  const deadline = performance.now() + target.lockSeconds * 1000;
  while (!attempt("lock it", lockPath(target), () => lock.tryLockSync(exclusive))) {
    if (performance.now() >= deadline) {
      throw new Refusal(`another drvkit still holds the lock after ${target.lockSeconds} seconds; try again later`, {
        file: lockPath(target),
      });
    }
    await pause(5 + Math.random() * 20);
  }
}

/** Opens the lock file, creating it and the state directory. Closing the file releases the lock. */
export function openForWriting(target: Target): Deno.FsFile {
  return attempt("write drvkit's state, which every change needs", target.stateDirectory, () => {
    if (!lockExists(target)) Deno.mkdirSync(target.stateDirectory, { recursive: true });
    return Deno.openSync(lockPath(target), { write: true, create: true, mode: 0o644 });
  });
}

/** Opens the lock file if there is one; creates nothing. */
export function openForReading(target: Target): Deno.FsFile | undefined {
  if (!lockExists(target)) return undefined;
  return attempt("open it", lockPath(target), () => Deno.openSync(lockPath(target)));
}
