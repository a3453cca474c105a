// Remembers what the kernel made of a value, so that asking for it again is no change. Losing this does no harm.
import * as v from "valibot";
import { parseState, printState } from "../../formats/document.ts";
import { readRegular, replaceFile } from "../../storage/entries.ts";
import type { Volume } from "../../storage/volume.ts";
import { attempt, unlessRefused } from "../../text/errors.ts";

/** By key: what was written, and what was then read. */
export type Roundings = Readonly<Record<string, readonly [wanted: string, found: string]>>;

const FILE = "roundings.json";
const Stored = v.object({ keys: v.record(v.string(), v.tuple([v.string(), v.string()])) });

export function loadRoundings(state: Volume): Roundings {
  return unlessRefused(() => {
    const bytes = state.stat(FILE)?.kind === "file" ? readRegular(state, FILE, "file", FILE) : undefined;
    return bytes && parseState(FILE, bytes, Stored).keys;
  }) ?? {};
}

export function addRoundings(state: Volume, added: Roundings): void {
  const bytes = printState({ keys: { ...loadRoundings(state), ...added } });
  unlessRefused(() => attempt("write it", FILE, () => replaceFile(state, FILE, bytes, 0o644)));
}
