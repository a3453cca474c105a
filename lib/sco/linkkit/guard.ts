// Holds a change to the rules: it may leave the faults that were there, but may not add one.
import { type Draft, note, warn } from "../../change/draft.ts";
import { asWarning, diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { collecting, Refusal } from "../../text/errors.ts";
import { conflicts, crowdedVectors } from "./conflicts.ts";
import { doubtfulClaims } from "./doubtful_claims.ts";
import { diagnosticOf, type Finding } from "./finding.ts";
import { type LinkKit, loadKit, showFaults } from "./kit.ts";
import { inConf, type Layout } from "./layout.ts";
import { removalFaults, requiredFaults } from "./required.ts";
import { rowFaults } from "./row_rules.ts";
import { scsiFaults } from "./scsi_rules.ts";
import { systemOf } from "./system.ts";
import { loadTunables, sharingLimit } from "./tunables.ts";

interface Snapshot {
  readonly kit: LinkKit;
  readonly limit: number;
  readonly tuneFaults: readonly Diagnostic[];
}

function snapshot(draft: Draft, layout: Layout): Snapshot {
  const kit = loadKit(draft, layout);
  const unreadable: Diagnostic[] = [];
  const tunables = collecting(unreadable, () => loadTunables(draft, layout));
  return { kit, limit: tunables ? sharingLimit(tunables) : Infinity, tuneFaults: tunables?.diagnostics ?? unreadable };
}

function findings({ kit, limit }: Snapshot, names: readonly string[]): Finding[] {
  const own = names.flatMap((name) => crowdedVectors(kit, limit, name));
  return [
    ...names.flatMap((name) => [...rowFaults(kit, name), ...conflicts(kit, name)]),
    ...scsiFaults(kit, names),
    ...names.flatMap((name) => [...requiredFaults(kit, name), ...doubtfulClaims(kit, name)]),
    ...own.map((finding) => ({ ...finding, key: `${finding.key} own` })),
    ...crowdedVectors(kit, limit).filter(({ key }) => !own.some((finding) => finding.key === key)),
  ];
}

/** Rules that an override relaxes: they are bounds and references, not two boards on one wire. */
const OVERRIDABLE = ["unit", "mscsi", "scsi-address", "nshintr", "doubt", "required"];

function identity({ rule, key, severity }: Finding): string {
  return `${rule} ${key} ${rule === "reserved-ports" ? "" : severity}`;
}

function judge(draft: Draft, before: readonly Finding[], after: readonly Finding[], override: boolean): void {
  const known = new Set(before.flatMap((finding) => [
    identity(finding),
    // Switching a row off turns its errors into warnings, and leaving a crowded vector does not crowd it.
    identity({ ...finding, severity: "warning" }),
    identity({ ...finding, key: finding.key?.replace(/ own$/, "") }),
  ]));
  const refusals = new Map<string, Diagnostic>();
  for (const finding of after) {
    const id = identity(finding);
    if (known.has(id) || (finding.severity !== "error" && !finding.binding)) {
      if (finding.severity !== "note") draft.diagnostics.push(asWarning(diagnosticOf(finding)));
    } else if (override && OVERRIDABLE.includes(finding.rule)) {
      warn(draft, finding.message);
    } else if (!refusals.has(id)) {
      const advice = finding.advice?.();
      refusals.set(id, diagnose("error", advice ? `${finding.message}; ${advice}` : finding.message));
    }
  }
  if (refusals.size > 0) throw new Refusal([...refusals.values()]);
}

/**
 * Runs `edit` on the kit and refuses if that brings about a new fault. `edit` returns the names of the drivers that it
 * changed, if any. Faults that were there already become warnings.
 */
export function guarded<T extends string | readonly string[] | undefined>(
  draft: Draft,
  layout: Layout,
  edit: (kit: LinkKit) => T,
  override = false,
): T {
  const before = snapshot(draft, layout);
  const changed = edit(before.kit);
  const names: readonly string[] = typeof changed === "string" ? [changed] : changed ?? [];
  const after = snapshot(draft, layout);
  const removals = names.flatMap((name) => removalFaults(before.kit, after.kit, name));
  judge(draft, findings(before, names), [...findings(after, names), ...removals], override);
  showFaults(draft, after.kit, after.tuneFaults);
  return changed;
}

export function noteRelink(draft: Draft, layout: Layout): void {
  if (draft.root.edits().length === 0) return;
  const isUnixWare = draft.root.kind(inConf(layout, "mdevice.d")) &&
    systemOf(draft, loadKit(draft, layout)) === "UnixWare";
  note(draft, `this takes effect after a relink (${isUnixWare ? "idbuild" : "link_unix"}) and a reboot of the target`);
}
