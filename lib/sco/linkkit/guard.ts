// Holds a change to the rules: it may leave the faults that were there, but may not add one.
import { type Draft, draftAsOfNow, note, warn } from "../../change/draft.ts";
import { MDEVICE } from "../../formats/mdevice.ts";
import { asWarning, diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { collecting, Refusal } from "../../text/errors.ts";
import { conflicts, crowdedVectors } from "./conflicts.ts";
import { doubtfulClaims } from "./doubtful_claims.ts";
import { diagnosticOf, type Finding } from "./finding.ts";
import { enabledControllers, type LinkKit, loadKit, showFaults } from "./kit.ts";
import { inConf, type Layout } from "./layout.ts";
import { predictLink } from "./link_check.ts";
import { removalFaults, requiredFaults } from "./required.ts";
import { rootModuleFaults } from "./root_modules.ts";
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
const OVERRIDABLE = [
  "unit",
  "mscsi",
  "scsi-address",
  "nshintr",
  "doubt",
  "required",
  "root-disk",
  "link",
  "link-source",
  "entry-point",
];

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
 * The faults of the link that a change brings about. A script may set a driver's rows before it copies its object, so a
 * file that is no object only warns, and so does a missing routine if just the driver's letters have changed. Headers
 * and tunables often come after the space.c that needs them, so what a changed driver's own source lacks only warns
 * too.
 */
function newLinkFaults(
  draft: Draft,
  earlier: Draft,
  before: LinkKit,
  after: LinkKit,
  names: readonly string[],
): Finding[] {
  const wereOn = enabledControllers(before).map(({ name }) => name);
  const faultsOf = (draft: Draft, kit: LinkKit): Finding[] =>
    [...predictLink(draft, kit, wereOn).findings, ...rootModuleFaults(draft, kit)].filter(({ severity }) =>
      severity !== "note"
    );
  const now = faultsOf(draft, after);
  const known = new Set(now.length > 0 ? faultsOf(earlier, before).map(({ rule, key }) => `${rule} ${key}`) : []);
  const edited = new Set(draft.root.edits().map(({ path }) => path));
  const isRedeclared = (name = ""): boolean => {
    const [was, is] = [before, after].map(({ drivers }) => drivers.get(name)).map((row) =>
      row && MDEVICE.print(row).join()
    );
    return was !== is && !edited.has(draft.root.resolve(inConf(after.layout, "pack.d", name, "Driver.o")));
  };
  return now.filter(({ rule, key }) => !known.has(`${rule} ${key}`)).map((finding) =>
    finding.rule === "object" || (finding.rule === "entry-point" && isRedeclared(finding.against))
      ? { ...finding, severity: "warning" }
      : finding.rule === "link-source" && names.includes(finding.against ?? "")
      ? { ...finding, binding: false }
      : finding
  );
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
  const earlier = draftAsOfNow(draft);
  const changed = edit(before.kit);
  const names: readonly string[] = typeof changed === "string" ? [changed] : changed ?? [];
  const after = snapshot(draft, layout);
  const removals = names.flatMap((name) => removalFaults(before.kit, after.kit, name));
  const ofLink = names.length > 0 ? newLinkFaults(draft, earlier, before.kit, after.kit, names) : [];
  judge(draft, findings(before, names), [...findings(after, names), ...removals, ...ofLink], override);
  showFaults(draft, after.kit, after.tuneFaults);
  return changed;
}

export function noteRelink(draft: Draft, layout: Layout): void {
  if (draft.root.edits().length === 0) return;
  const isUnixWare = draft.root.kind(inConf(layout, "mdevice.d")) &&
    systemOf(draft, loadKit(draft, layout)) === "UnixWare";
  note(draft, `this takes effect after a relink (${isUnixWare ? "idbuild" : "link_unix"}) and a reboot of the target`);
}
