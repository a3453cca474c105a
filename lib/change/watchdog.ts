// The rollback of a change whose own process has died or hangs, by another one that has no terminal to report to.
import { replaceFile } from "../storage/entries.ts";
import { utf8 } from "../text/bytes.ts";
import { diagnosticsOf } from "../text/errors.ts";
import { recover } from "./journal.ts";
import { openForWriting, pause, waitFor } from "./lock.ts";
import type { Target } from "./target.ts";
import { hasJournal, NOTICE, PENDING } from "./traces.ts";

/** How long after its deadline a process that still waits is taken to hang. */
const GRACE_SECONDS = 5;

/** `ended` settles when the process `pid` has finished its change or died. */
export async function watchOver(target: Target, pid: number, seconds: number, ended: Promise<unknown>): Promise<void> {
  let hasEnded = false;
  let deadline = Infinity;
  ended.then(() => hasEnded = true);
  while (!hasEnded) {
    const now = performance.now();
    deadline = target.volumes.state.stat(PENDING)
      ? Math.min(deadline, now + (seconds + GRACE_SECONDS) * 1000)
      : Infinity;
    if (now > deadline) Deno.kill(pid, "SIGKILL");
    await Promise.race([ended, pause(250)]);
  }
  if (!hasJournal(target)) return;
  using lock = openForWriting(target);
  await waitFor({ ...target, lockSeconds: Infinity }, lock, true);
  const done = await recover(target).catch(diagnosticsOf);
  const text = done.map(({ message }) => `${message}\n`).join("");
  if (text) replaceFile(target.volumes.state, NOTICE, utf8(text));
}
