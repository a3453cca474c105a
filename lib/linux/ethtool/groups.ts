// All the groups of ethtool settings, and the host steps that change them.
import type { HostStep, Values } from "../../change/plan.ts";
import { type PresentValues, type StepKind, stepKind, verifyValues } from "../../change/step_kind.ts";
import { failingAs } from "../system/libc.ts";
import { requireCapability } from "../system/privileges.ts";
import { CHANNELS, COALESCING, EEE, RINGS } from "./counters.ts";
import { CardDetails } from "./details.ts";
import { FEATURES, takenAlong } from "./features.ts";
import { FEC } from "./fec.ts";
import { INTERFACE } from "./interface_group.ts";
import { LINK, MDIX } from "./link.ts";
import { PAUSE } from "./pause.ts";
import { PRIVATE_FLAGS } from "./private_flags.ts";
import type { Group } from "./request.ts";
import { HASH, RSS_TABLE } from "./rss.ts";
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

/** With those that are no ethtool settings. An MTU bounds the features, and making functions takes longest. */
export const CARD_GROUPS: readonly Group[] = [INTERFACE, ...GROUPS, SRIOV];

export function writeGroup(group: Group, name: string, values: Values, details: CardDetails = {}): void {
  const settings = Object.entries(values).map((pair) => pair.join("=")).join(" ");
  failingAs(`${name}: the driver refuses ${settings}`, () => group.write(name, values, details));
}

export function stepKindOf(group: Group): StepKind<CardDetails> {
  const read = ({ subject }: HostStep): PresentValues | undefined => {
    const values = group.read(subject);
    return values && group === LINK ? { link_pref: null, ...values } : values;
  };
  return stepKind({
    name: group.kind,
    schema: CardDetails,
    check: (step) => requireCapability("CAP_NET_ADMIN", `changing ${step.subject}`),
    read,
    write: ({ subject, to, details }) => writeGroup(group, subject, to, details.to),
    verify: (step) => ({ step, diagnostics: [...verifyValues(step, read(step)).diagnostics, ...takenAlong(step)] }),
  });
}
