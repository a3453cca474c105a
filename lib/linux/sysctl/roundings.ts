// Remembers what the kernel made of a value, so that asking for it again is no change. Losing this does no harm.
import * as v from "valibot";
import { Files } from "../../change/files.ts";
import type { Target } from "../../change/target.ts";
import { parseState, printState } from "../../formats/document.ts";
import { replaceFile } from "../../storage/entries.ts";
import { attempt, unlessRefused } from "../../text/errors.ts";

/** By key: what was written, and what was then read. */
export type Roundings = Readonly<Record<string, readonly [wanted: string, found: string]>>;

const FILE = "roundings.json";
const Stored = v.object({ keys: v.record(v.string(), v.tuple([v.string(), v.string()])) });

export function loadRoundings(target: Target): Roundings {
  return unlessRefused(() => {
    const bytes = new Files(target, "state").read(FILE);
    return bytes && parseState(FILE, bytes, Stored).keys;
  }) ?? {};
}

export function addRoundings(target: Target, added: Roundings): void {
  const bytes = printState({ keys: { ...loadRoundings(target), ...added } });
  unlessRefused(() => attempt("write it", FILE, () => replaceFile(target.volumes.state, FILE, bytes, 0o644)));
}
