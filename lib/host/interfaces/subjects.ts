// For each group of ethtool settings: its labels, what a card allows for them, and the step that they need.
import type { Values } from "../../change/plan.ts";
import { CHANNELS } from "../../linux/ethtool/channels.ts";
import { COALESCING, type CounterGroup, RINGS } from "../../linux/ethtool/counters.ts";
import { featureLabels, FEATURES, featuresOf } from "../../linux/ethtool/features.ts";
import { FLOW_MODES, PAUSE } from "../../linux/ethtool/pause.ts";
import type { Group } from "../../linux/ethtool/request.ts";
import { supportedWakeEvents, WAKE, WAKE_EVENTS } from "../../linux/ethtool/wake.ts";
import type { Limits } from "../../settings/bounds.ts";
import type { Assignment, Label, Setting } from "../../settings/driver.ts";
import { choiceLabel, integerLabel, parseSwitch, switchLabel } from "../../settings/labels.ts";
import type { Diagnostic } from "../../text/diagnostic.ts";
import { Refusal } from "../../text/errors.ts";

export interface Wanted {
  /** In the group's own terms. Those that the card already has need no step. */
  readonly values: Values;
  /** Values that were not named, but must stay as they are for the named ones to hold. */
  readonly kept?: Values;
  /** Only a write can tell whether the driver takes them. */
  readonly unchecked?: boolean;
}

export interface Subject {
  readonly group: Group;
  /** What messages call these settings. */
  readonly title: string;
  /** If one value changes, all are written and restored, since the driver takes them as a whole. */
  readonly together?: boolean;
  labels(): Label[];
  /** For labels that each driver names for itself. */
  labelNamed?(name: string): Label | undefined;
  /** The labels that a card has, each with what it allows; `present` holds their values. */
  offered(device: string, present: Values): [name: string, allowed: string][];
  /** Why the group cannot be read, if that is not the driver's doing. */
  lacking?(device: string): string | undefined;
  /** What `max` and `min` stand for. */
  limits?(device: string, label: string): Limits;
  /** What else the user should know of these settings. */
  remarks?(device: string, own: readonly Setting[]): Diagnostic[];
  /** Refuses what the card says it cannot do. `own` are the assignment's settings of this group. */
  want(assignment: Assignment, own: readonly Setting[], present: Values): Wanted;
}

export function refusal(device: string, setting: Setting, reason: string): Refusal {
  return new Refusal(`${device} cannot have ${setting.label}=${setting.value}: ${reason}`, setting.valuePlace);
}

export function valuesOf(settings: readonly Setting[]): Values {
  return Object.fromEntries(settings.map(({ label, value }) => [label, value]));
}

function counters(group: CounterGroup, title: string): Subject {
  const labels = (): Label[] =>
    group.fields.map(({ label, isSwitch }) => isSwitch ? switchLabel(label) : integerLabel(label));
  return {
    group,
    title,
    labels,
    limits: (device, label) => ({ most: group.limits(device).get(label) }),
    offered(device) {
      const limits = group.limits(device);
      return labels().filter(({ name }) => limits.get(name) !== 0).map((
        { name, allowed },
      ) => [name, limits.has(name) ? `a number up to ${limits.get(name)}` : allowed]);
    },
    want({ device }, own, present) {
      const hasLimits = group !== COALESCING;
      for (const setting of hasLimits ? own.filter(({ label, value }) => present[label] !== value) : []) {
        const limit = group.limits(device).get(setting.label) ?? 0;
        if (Number(setting.value) > limit) {
          throw refusal(
            device,
            setting,
            limit === 0 ? "the card has no such setting" : `the card allows at most ${limit}`,
          );
        }
      }
      return { values: valuesOf(own), unchecked: !hasLimits };
    },
  };
}

/** The short names that ethtool has for one feature or a family of them. */
export const FEATURE_FAMILIES: Readonly<Record<string, RegExp>> = {
  offload_rx_csum: /^offload_rx_checksum$/,
  offload_tx_csum: /^offload_tx_checksum_/,
  offload_sg: /^offload_tx_scatter_gather/,
  offload_tso: /^offload_tx_tcp.*_segmentation$/,
  offload_gso: /^offload_tx_generic_segmentation$/,
  offload_gro: /^offload_rx_gro$/,
  offload_lro: /^offload_rx_lro$/,
  offload_rxvlan: /^offload_rx_vlan_hw_parse$/,
  offload_txvlan: /^offload_tx_vlan_hw_insert$/,
  offload_ntuple: /^offload_rx_ntuple_filter$/,
  offload_rxhash: /^offload_rx_hashing$/,
};

const features: Subject = {
  group: FEATURES,
  title: "offload features",
  labels: () => [...Object.keys(FEATURE_FAMILIES), ...featureLabels().filter(Boolean)].map(switchLabel),
  offered(device) {
    const changeable = featuresOf(device)?.filter((feature) => feature.changeable).map(({ label }) => label) ?? [];
    const families = Object.entries(FEATURE_FAMILIES).filter(([, pattern]) =>
      changeable.some((label) => pattern.test(label))
    );
    return [...families.map(([name]) => name), ...changeable].map((name) => [name, "ON or OFF"]);
  },
  want({ device }, own) {
    const all = featuresOf(device) ?? [];
    // A family comes first, so that a label for one of its members has the last word.
    const ordered = own.toSorted((a, b) => Number(b.label in FEATURE_FAMILIES) - Number(a.label in FEATURE_FAMILIES));
    const witnesses: string[][] = [];
    const pairs = ordered.flatMap((setting) => {
      const members = all.filter(({ label }) =>
        FEATURE_FAMILIES[setting.label]?.test(label) ?? label === setting.label
      );
      const isOn = members.some(({ active }) => active);
      const changeable = members.filter((member) => member.changeable);
      const isStuck = setting.value === "ON"
        ? !isOn && changeable.length === 0
        : members.some(({ active, changeable }) => active && !changeable);
      if (isStuck) throw refusal(device, setting, `the driver has it fixed at ${isOn ? "ON" : "OFF"}`);
      // A family is on as soon as one member is, as ethtool shows it.
      if (setting.value !== "ON" || !isOn) return changeable.map(({ label }) => [label, setting.value]);
      witnesses.push(members.filter(({ active }) => active).map(({ label }) => label));
      return [];
    });
    const values = Object.fromEntries(pairs);
    const kept = witnesses.flatMap((labels) => labels.filter((label) => !(label in values)).slice(0, 1));
    return { values, kept: Object.fromEntries(kept.map((label) => [label, "ON"])) };
  },
};

function parseWakeEvents(text: string): string | undefined {
  if (text === "d" || parseSwitch(text) === "OFF") return "OFF";
  const words = parseSwitch(text) === "ON"
    ? ["MAGIC"]
    : /^[pumbagsf]+$/i.test(text)
    ? [...text.toLowerCase()]
    : text.toUpperCase().split(/\s*,\s*/);
  const events = WAKE_EVENTS.filter((spellings) => spellings.some((word) => words.includes(word)));
  return words.every((word) => events.some((spellings) => spellings.includes(word)))
    ? events.map(([name]) => name).join(",")
    : undefined;
}

const wake: Subject = {
  group: WAKE,
  title: "wake-on-LAN",
  labels() {
    const words = WAKE_EVENTS.map(([name]) => name);
    return [{
      name: "wake_on_lan",
      allowed: `OFF, or any of ${words.join(", ")} with commas between them`,
      words,
      parse: parseWakeEvents,
    }];
  },
  offered(device) {
    const events = supportedWakeEvents(device);
    return events.length > 0 ? [["wake_on_lan", `OFF, or any of ${events.join(", ")}`]] : [];
  },
  want({ device }, own) {
    const supported = ["OFF", ...supportedWakeEvents(device)];
    const wrong = own.find(({ value }) => value.split(",").some((event) => !supported.includes(event)));
    if (wrong) throw refusal(device, wrong, `the card supports ${supported.join(", ")}`);
    // A card may list events and still be unable to wake its host.
    return { values: valuesOf(own), unchecked: true };
  },
};

const pause: Subject = {
  group: PAUSE,
  title: "pause settings",
  together: true,
  labels: () => [choiceLabel("flow_ctrl", FLOW_MODES), switchLabel("flow_autoneg")],
  offered: () => pause.labels().map(({ name, allowed }) => [name, allowed]),
  want({ settings }, own, present) {
    const values = valuesOf(own);
    // While pause frames are negotiated, many drivers ignore what they are told; so a change of flow_ctrl ends that.
    const mustForce = settings.get("autoneg")?.value === "OFF" ||
      (values.flow_ctrl ?? present.flow_ctrl) !== present.flow_ctrl;
    return { values: { ...mustForce && { flow_autoneg: "OFF" }, ...values }, unchecked: true };
  },
};

export const PLAIN_SUBJECTS: readonly Subject[] = [
  counters(CHANNELS, "channel counts"),
  counters(RINGS, "ring sizes"),
  counters(COALESCING, "coalescing"),
  features,
  wake,
  pause,
];
