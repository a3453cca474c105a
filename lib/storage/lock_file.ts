// A file of this host that serves as a lock. The kernel drops the lock with its process, so none is ever stale.

export interface LockFile extends Disposable {
  /** Whether the lock is now ours. It replaces one that we hold. */
  tryLock(exclusive: boolean): boolean;
  lock(exclusive: boolean): void;
}

const WAYS = {
  existing: { read: true },
  any: { write: true, create: true, mode: 0o644 },
  new: { write: true, createNew: true },
} as const;

export function openLockFile(path: string, which: keyof typeof WAYS): LockFile {
  const file = Deno.openSync(path, WAYS[which]);
  return {
    tryLock: (exclusive) => file.tryLockSync(exclusive),
    lock: (exclusive) => file.lockSync(exclusive),
    [Symbol.dispose]: () => file.close(),
  };
}
