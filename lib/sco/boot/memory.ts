// How much memory a root's machine has, and the tunables that do not fit it or each other.
import type { Draft } from "../../change/draft.ts";
import { unlessRefused } from "../../text/errors.ts";
import { diagnosticOf } from "../linkkit/finding.ts";
import type { Layout } from "../linkkit/layout.ts";
import { relationFaults } from "../linkkit/tunable_relations.ts";
import { loadTunables } from "../linkkit/tunables.ts";
import { memoryAtLastBoot } from "./last_boot.ts";
import { loadMachine } from "./record.ts";

/** In MB: by the VM that is recorded, or else by the last boot. */
export function memoryOf(draft: Draft): number | undefined {
  return unlessRefused(() => loadMachine(draft))?.vm?.mainboard?.memory ?? memoryAtLastBoot(draft)?.total;
}

/** For a change that has set these tunables. */
export function warnOfRelations(draft: Draft, layout: Layout, names: readonly string[]): void {
  const faults = relationFaults(
    loadTunables(draft, layout),
    () => names.includes("NBUF") ? memoryOf(draft) : undefined,
  );
  const own = faults.filter(({ key = "" }) => key.split(" ").some((name) => names.includes(name)));
  draft.diagnostics.push(...own.map(diagnosticOf).map(({ severity, message }) => ({ severity, message })));
}
