// All of an interface's ethtool settings at once.
import type { Values } from "../../change/plan.ts";
import { unlessRefused } from "../../text/errors.ts";
import { FEATURES, featuresOf } from "./features.ts";
import { GROUPS, writeGroup } from "./groups.ts";
import { type Group, onOff } from "./request.ts";
import { defaultPattern } from "./rss.ts";

/** By kind of step. */
export type Settings = Readonly<Record<string, Values>>;

/** What a driver lets the user choose. Fixed features, a default RSS table and the outcome of a negotiation are none. */
export function chosenSettings(name: string): Settings {
  const fixed = new Set(featuresOf(name)?.filter(({ changeable }) => !changeable).map(({ label }) => label));
  const chosenOf = (group: Group): Values => {
    const values = group.read(name) ?? {};
    const isChoice = ([label, value]: [string, string]): boolean =>
      !fixed.has(label) && !(label === "rss_table" && value === defaultPattern(name)) &&
      !(label === "flow_ctrl" && values.flow_autoneg === "ON");
    return Object.fromEntries(Object.entries(values).filter(isChoice));
  };
  // A dry run without privileges cannot read wake-on-LAN, and a card's firmware may fail one query and answer the rest.
  return Object.fromEntries(GROUPS.map((group) => [group.kind, unlessRefused(() => chosenOf(group)) ?? {}]));
}

/** The same, with each feature as it was asked for: one that waits for another is on, though it is not active. */
export function requestedSettings(name: string): Settings {
  const features = featuresOf(name)?.filter(({ changeable }) => changeable) ?? [];
  return {
    ...chosenSettings(name),
    [FEATURES.kind]: Object.fromEntries(features.map(({ label, requested }) => [label, onOff(requested)])),
  };
}

function unmet(wanted: Values, present: Values | undefined): [label: string, value: string][] {
  return Object.entries(wanted).filter(([label, value]) => present?.[label] !== undefined && present[label] !== value);
}

export function unmetSettings(name: string, settings: Settings): [label: string, value: string][] {
  const present = requestedSettings(name);
  return Object.entries(settings).flatMap(([kind, wanted]) => unmet(wanted, present[kind]));
}

/** What the driver refuses shows when the settings are compared afterwards. */
export function restoreSettings(name: string, settings: Settings): void {
  for (const group of GROUPS) {
    const wanted = settings[group.kind] ?? {};
    const present = group === FEATURES ? requestedSettings(name)[group.kind] : unlessRefused(() => group.read(name));
    const differing = unmet(wanted, present);
    // The two labels of the link, like those of pause, only make sense together.
    const values = Object.keys(wanted).length <= 2 ? wanted : Object.fromEntries(differing);
    if (differing.length > 0) unlessRefused(() => writeGroup(group, name, values));
  }
}
