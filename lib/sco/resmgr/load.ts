// A target's resource manager: as drvkit has stored it or, until then, as `drvkit collect` has found it.
import type { Draft } from "../../change/draft.ts";
import { type Database, EMPTY, storedDatabase } from "../../inventory/database.ts";
import { importRecording } from "../../inventory/import.ts";
import { readRecording } from "../../inventory/recording.ts";
import { asWarning, type Diagnostic } from "../../text/diagnostic.ts";
import { collecting } from "../../text/errors.ts";

/** The directory of a collected archive that has the output of the old machine's own commands, each by its name. */
export const COLLECTED = "tmp/drvkit.hw";

export function loadDatabase(draft: Draft): Database {
  const stored = storedDatabase(draft);
  const path = `${COLLECTED}/resmgr`;
  const listing = stored || draft.target.host ? undefined : draft.root.read(path);
  if (!listing) return stored ?? EMPTY;
  // A listing that cannot be read must not bar the import of a better one.
  const faults: Diagnostic[] = [];
  const imported = collecting(
    faults,
    () => importRecording(EMPTY, readRecording(draft.root.name(path), listing, faults)),
  );
  draft.diagnostics.push(...faults.map(asWarning));
  return imported?.database ?? EMPTY;
}
