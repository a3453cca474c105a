// All the groups of ethtool settings, and the host steps that change them.
import type { HostStep, Values } from "../../change/plan.ts";
import {
  mismatchesWith,
  type PresentValues,
  type StepKind,
  stepKind,
  type Verified,
  verifyValues,
} from "../../change/step_kind.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { collecting, Refusal } from "../../text/errors.ts";
import { withKeys } from "../details.ts";
import { interfaceNamed } from "../network/interfaces.ts";
import { LINK_OPTIONS, POLLING } from "./link_options.ts";
import { QDISC } from "./qdisc.ts";
import { STEERING } from "./steering.ts";
import { FUNCTIONS } from "./virtual_functions.ts";
import { failingAs } from "../system/libc.ts";
import { requireCapability } from "../system/privileges.ts";
import { CHANNELS } from "./channels.ts";
import { COALESCING, EEE, RINGS } from "./counters.ts";
import { CardDetails } from "./details.ts";
import { FEATURES } from "./features.ts";
import { FEC } from "./fec.ts";
import { FLOW_RULES } from "./flow_rules.ts";
import { INTERFACE } from "./interface_group.ts";
import { LINK, MDIX } from "./link.ts";
import { PAUSE } from "./pause.ts";
import { PRIVATE_FLAGS } from "./private_flags.ts";
import type { Group } from "./request.ts";
import { HASH, RSS_TABLE } from "./rss.ts";
import { RSS_KEY } from "./rss_key.ts";
import { SRIOV } from "./sriov.ts";
import { WAKE } from "./wake.ts";

/**
 * In the order of writing. Private flags and channels go first, since a driver may rebuild its rings for them. The link
 * goes late, so that a refusal of anything else comes before it has flapped; but before what depends on it.
 */
export const GROUPS: readonly Group[] = [
  PRIVATE_FLAGS,
  CHANNELS,
  RSS_TABLE,
  HASH,
  RINGS,
  COALESCING,
  FEATURES,
  WAKE,
  LINK,
  MDIX,
  FEC,
  EEE,
  PAUSE,
];

/**
 * With those that no snapshot holds as ethtool settings. An MTU bounds the features, and flow rules need one of those.
 * Steering comes last, since channels and functions make the queues anew.
 */
export const CARD_GROUPS: readonly Group[] = [
  INTERFACE,
  LINK_OPTIONS,
  ...GROUPS,
  SRIOV,
  FUNCTIONS,
  RSS_KEY,
  FLOW_RULES,
  POLLING,
  QDISC,
  STEERING,
];

export function writeGroup(group: Group, name: string, values: Values, details: CardDetails = {}): void {
  const settings = Object.entries(values).map((pair) => pair.join("=")).join(" ");
  failingAs(`${name}: the driver refuses ${settings}`, () => group.write(name, values, details));
}

function readStep(group: Group, { subject: name, from, to }: HostStep): PresentValues | undefined {
  const values = group.read(name, [to, from]);
  if (values && group === LINK) return { link_pref: null, ...values };
  // Many drivers report the outcome of the negotiation, of which there is none without a link.
  const isOpen = group === PAUSE && values?.flow_autoneg === "ON" && !interfaceNamed(name)?.carrier;
  return isOpen ? { ...values, flow_ctrl: null } : values;
}

/** For each number of which the driver has made another. */
function offers({ subject, to }: HostStep, present: PresentValues | undefined): Diagnostic[] {
  return mismatchesWith(present, to).filter(({ found }) => /^\d+$/.test(found ?? "")).map(({ name, wanted, found }) =>
    diagnose("note", `${subject}: the driver makes ${found} of ${wanted}; ask for ${name}=${found} to have that`)
  );
}

function verify(group: Group, step: HostStep<CardDetails>): Verified<CardDetails> {
  const present = readStep(group, step);
  const faults: Diagnostic[] = [];
  const ofValues = collecting(faults, () => verifyValues(step, present));
  if (!ofValues) throw new Refusal([...faults, ...offers(step, present)]);
  const rest = group.aftermath?.(step) ?? { step, diagnostics: [] };
  return { step: rest.step, diagnostics: [...ofValues.diagnostics, ...rest.diagnostics] };
}

function withNames(step: HostStep<CardDetails>, nameOf: (name: string) => string): HostStep<CardDetails> {
  const renamed = (end: CardDetails): CardDetails =>
    end.stacked ? { ...end, stacked: withKeys(end.stacked, nameOf) } : end;
  const details = { from: renamed(step.details.from), to: renamed(step.details.to) };
  return { ...step, subject: nameOf(step.subject), details };
}

export function stepKindOf(group: Group): StepKind<CardDetails> {
  return stepKind({
    name: group.kind,
    schema: CardDetails,
    check: (step) => requireCapability("CAP_NET_ADMIN", `changing ${step.subject}`),
    read: (step) => readStep(group, step),
    write: ({ subject, to, details }) => writeGroup(group, subject, to, details.to),
    verify: (step) => verify(group, step),
    forecast: ({ subject, to }) => ({
      hazards: group.hazards?.(subject, to) ?? [],
      losses: [],
      wayBack: group.wayBack?.(subject, to),
    }),
    withNames,
  });
}
