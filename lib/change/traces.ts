// What an unfinished change leaves in the state directory. Every command looks for these, so this loads little.
import { removeIfPresent } from "../storage/entries.ts";
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { attempt, unlessRefused } from "../text/errors.ts";
import { Files } from "./files.ts";
import type { Target } from "./target.ts";

export const JOURNAL = "journal.json";
/** There while a change waits to be confirmed. */
export const PENDING = "pending";
export const NOTICE = "notice";

export function hasJournal(target: Target): boolean {
  return target.volumes.state.stat(JOURNAL) !== undefined;
}

/** What the watchdog did, for the next command to tell. It is told once. */
export function takeNotice(target: Target): Diagnostic[] {
  const { state } = target.volumes;
  const bytes = unlessRefused(() => state.stat(NOTICE) && new Files(target, "state").read(NOTICE));
  if (!bytes) return [];
  unlessRefused(() => attempt("remove it", NOTICE, () => removeIfPresent(state, NOTICE)));
  const lines = new TextDecoder().decode(bytes).split("\n").filter(Boolean);
  return lines.map((line, index) => diagnose(index === 0 ? "note" : "warning", line));
}
