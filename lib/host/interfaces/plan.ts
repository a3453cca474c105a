// Turns the settings of one card into host steps, and into guards for those that it has already.
import { type Draft, newDraft, note } from "../../change/draft.ts";
import type { HostStep, Values } from "../../change/plan.ts";
import { newStep } from "../../change/step_kind.ts";
import { CHANNELS } from "../../linux/ethtool/channels.ts";
import { EEE } from "../../linux/ethtool/counters.ts";
import { CardDetails } from "../../linux/ethtool/details.ts";
import { activeFeatures, FEATURES } from "../../linux/ethtool/features.ts";
import { FEC } from "../../linux/ethtool/fec.ts";
import { LINK, MDIX, modeOutside } from "../../linux/ethtool/link.ts";
import { PAUSE } from "../../linux/ethtool/pause.ts";
import { RSS_TABLE } from "../../linux/ethtool/rss.ts";
import { interfaceNamed } from "../../linux/network/interfaces.ts";
import { CARRIER_STEP } from "../../linux/steps/carrier.ts";
import { requireCapability } from "../../linux/system/privileges.ts";
import { resolved } from "../../settings/bounds.ts";
import type { Assignment, Difference, Setting } from "../../settings/driver.ts";
import { isOneMode } from "../../settings/link_rules.ts";
import type { Diagnostic } from "../../text/diagnostic.ts";
import { collecting, refuseErrors } from "../../text/errors.ts";
import { parsePreference } from "./link.ts";
import { refusal, type Subject, valuesOf } from "./subjects.ts";

/** How long a link that was up may take to come back, unless the user says otherwise. */
const LINK_SECONDS = 20;

/** The speed of a forced link cannot be read while it is down. What drvkit itself last set is then the best guess. */
function assumeForcedMode(draft: Draft, { device, earlier }: Assignment, present: Values): Values {
  const last = parsePreference(earlier.get("link_pref") ?? "") ?? "";
  if (present.autoneg !== "OFF" || present.link_pref !== undefined || !isOneMode(last)) return present;
  note(draft, `${device}: link_pref=${last} is not yet verified: the link is down`);
  return { ...present, link_pref: last };
}

function stepFor({ group, together }: Subject, device: string, present: Values, to: Values): HostStep<CardDetails> {
  const from = together ? present : Object.fromEntries(Object.keys(to).map((label) => [label, present[label] ?? ""]));
  const details = { from: group.wayBack?.(device, to) ?? {}, to: {} };
  return { kind: group.kind, subject: device, from, to, details };
}

function changeFor(draft: Draft, subject: Subject, device: string, present: Values, to: Values): HostStep {
  const step = stepFor(subject, device, present, to);
  for (const upper of Object.keys(step.details.from.stacked ?? {})) {
    note(draft, `${device}: the lower MTU takes that of ${upper} along`);
  }
  if (step.details.from.followsPorts) {
    note(draft, `${device}: once its MTU is set, a bridge stops following that of its ports; no undo brings that back`);
  }
  if (step.details.from.functions) {
    note(draft, `${device}: this removes its virtual functions with their settings, and any new ones start afresh`);
  }
  if (subject.group !== FEATURES) return step;
  return { ...step, details: { ...step.details, to: { active: activeFeatures(device) } } };
}

interface Planned {
  readonly step?: HostStep;
  /** The guard of those values that the card has already, and that pass the test. */
  guard(test: (label: string) => boolean): HostStep[];
  readonly differences: readonly Difference[];
}

function planSubject(
  draft: Draft,
  subject: Subject,
  assignment: Assignment,
  given: readonly [Setting, ...Setting[]],
): Planned {
  const { device } = assignment;
  const { group, together } = subject;
  if (given[0].label === "wake_on_lan") requireCapability("CAP_NET_ADMIN", "reading wake_on_lan");
  const read = group.read(device, [valuesOf(given)]);
  if (!read) throw refusal(device, given[0], subject.lacking?.(device) ?? `its driver has no ${subject.title}`);
  const present = assumeForcedMode(draft, assignment, read);
  const own = given.map((setting) =>
    resolved(device, setting, present[setting.label], () => subject.limits?.(device, setting.label) ?? {})
  );
  const { values, kept, unchecked } = subject.want(assignment, own, present);
  draft.diagnostics.push(...subject.remarks?.(device, own) ?? []);
  // A link can run in another mode than it offers, and is then negotiated anew.
  const stray = group === LINK && values.link_pref && values.link_pref === present.link_pref &&
    interfaceNamed(device)?.carrier &&
    modeOutside(device, values.link_pref);
  const found: Values = { ...present, ...stray && { link_pref: stray } };
  const { differing = [], same = [] } = Object.groupBy(
    Object.entries({ ...kept, ...values }),
    ([label, value]) => found[label] === value ? "same" : "differing",
  );
  const to = together ? values : Object.fromEntries(differing);
  return {
    step: differing.length > 0 ? changeFor(draft, subject, device, present, to) : undefined,
    guard(test) {
      const guarded = same.filter(([label]) => test(label));
      return guarded.length > 0 ? [stepFor(subject, device, present, Object.fromEntries(guarded))] : [];
    },
    differences: differing.map(([label, wanted]) => ({ device, label, wanted, found: found[label], unchecked })),
  };
}

/** Any write may reset the card, so any has this guard. */
function guardCarrier(
  { target }: Draft,
  device: string,
  taken: readonly HostStep[],
  guards: readonly HostStep[],
): HostStep[] {
  const seconds = target.linkSeconds ?? LINK_SECONDS;
  if (seconds === 0 || taken.length === 0) return [];
  const renews = taken.some(({ kind }) => [LINK, MDIX, FEC, EEE, PAUSE].some((group) => group.kind === kind));
  const modes = [...taken, ...guards].find(({ kind }) => kind === LINK.kind)?.to.link_pref;
  const details = { from: { seconds, renews }, to: { seconds, renews, modes } };
  return [newStep(CARRIER_STEP, device, { from: {}, to: {}, details })];
}

/** The kernel gives up no queue that the RSS table still names. */
function withTableFirst(steps: readonly HostStep[]): readonly HostStep[] {
  const channels = steps.find(({ kind }) => kind === CHANNELS.kind);
  const table = steps.find(({ kind }) => kind === RSS_TABLE.kind);
  const isCut = channels &&
    Object.entries(channels.to).some(([label, count]) => Number(count) < Number(channels.from[label]));
  return isCut && table
    ? steps.flatMap((step) => step === channels ? [table, step] : step === table ? [] : step)
    : steps;
}

/** `subjects` are in the order of writing, and `ownerOf` gives the subject of each label. */
export function planCard(
  draft: Draft,
  assignment: Assignment,
  subjects: readonly Subject[],
  ownerOf: (label: string) => Subject | undefined,
  hasLink: boolean,
): Difference[] {
  const planAll = (draft: Draft, all: Assignment["settings"], faults: Diagnostic[]): Planned[] => {
    const settings = Map.groupBy(all.values(), ({ label }) => ownerOf(label));
    return subjects.flatMap((subject) => {
      const [first, ...rest] = settings.get(subject) ?? [];
      return (first && collecting(faults, () => planSubject(draft, subject, assignment, [first, ...rest]))) ?? [];
    });
  };
  const diagnostics: Diagnostic[] = [];
  const planned = planAll(draft, assignment.settings, diagnostics);
  refuseErrors(diagnostics);
  const taken = withTableFirst(planned.flatMap(({ step }) => step ?? []));
  const written = Object.assign({}, ...taken.map(({ to }) => to));
  const guards = (assignment.whole ? planAll(newDraft(draft.target), assignment.whole, []) : planned)
    .flatMap(({ guard }) => guard((label) => !(label in written)));
  draft.steps.push(...taken);
  draft.guards.push(...guards);
  // It goes first, so that nothing is read back before the link has settled.
  if (hasLink) draft.guards.unshift(...guardCarrier(draft, assignment.device, taken, guards));
  return planned.flatMap(({ differences }) => differences);
}
