// All of an interface's ethtool settings at once.
import type { Values } from "../../change/plan.ts";
import { Refusal, unlessRefused } from "../../text/errors.ts";
import { ERRNO, SystemError } from "../system/libc.ts";
import { FEATURES, featuresOf } from "./features.ts";
import { GROUPS, writeGroup } from "./groups.ts";
import { PAUSE } from "./pause.ts";
import { type Group, onOff } from "./request.ts";
import { defaultPattern } from "./rss.ts";
import { RSS_KEY } from "./rss_key.ts";

/** By kind of step. */
export type Settings = Readonly<Record<string, Values>>;

/** What a driver lets the user choose. Fixed features and a default RSS table are no choice. */
export function chosenSettings(name: string): Settings {
  const fixed = new Set(featuresOf(name)?.filter(({ changeable }) => !changeable).map(({ label }) => label));
  const isChoice = ([label, value]: [string, string]): boolean =>
    !fixed.has(label) && !(label === "rss_table" && value === defaultPattern(name));
  const chosenOf = (group: Group): Values =>
    Object.fromEntries(Object.entries(group.read(name) ?? {}).filter(isChoice));
  return Object.fromEntries(GROUPS.map((group) => [group.kind, unlessRefused(() => chosenOf(group)) ?? {}]));
}

export interface UnreadableGroup {
  readonly kind: string;
  readonly title: string;
  readonly reason: string;
  readonly needsPrivilege: boolean;
}

/** What `chosenSettings` has to leave out. A card's firmware may fail one query and answer the rest. */
export function unreadableGroups(name: string): UnreadableGroup[] {
  return GROUPS.flatMap(({ kind, read }) => {
    try {
      read(name);
      return [];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return {
        kind,
        title: `${kind.replace(/^nic\./, "")} settings`,
        reason: error.message.replace(`${name} cannot be read: `, ""),
        needsPrivilege: error instanceof SystemError && error.errno === ERRNO.EPERM,
      };
    }
  });
}

/** The same, with each feature as it was asked for: one that waits for another is on, though it is not active. */
function requestedSettings(name: string): Settings {
  const features = featuresOf(name)?.filter(({ changeable }) => changeable) ?? [];
  return {
    ...chosenSettings(name),
    [FEATURES.kind]: Object.fromEntries(features.map(({ label, requested }) => [label, onOff(requested)])),
  };
}

/** The RSS key is restored but never compared, since some drivers draw a new key each time and take no other. */
export function settingsToRestore(name: string): Settings {
  return { ...requestedSettings(name), [RSS_KEY.kind]: unlessRefused(() => RSS_KEY.read(name)) ?? {} };
}

function unmet(wanted: Values, present: Values | undefined): [label: string, value: string][] {
  return Object.entries(wanted).filter(([label, value]) => present?.[label] !== undefined && present[label] !== value);
}

export function unmetSettings(name: string, settings: Settings): [label: string, value: string][] {
  const present = requestedSettings(name);
  // Where pause is negotiated, many drivers report the outcome, which is the peer's doing.
  const isNegotiated = present[PAUSE.kind]?.flow_autoneg === "ON";
  return Object.entries(settings).flatMap(([kind, wanted]) => unmet(wanted, present[kind]))
    .filter(([label]) => !(label === "flow_ctrl" && isNegotiated));
}

/** What the driver refuses shows when the settings are compared afterwards. */
export function restoreSettings(name: string, settings: Settings): void {
  for (const group of [...GROUPS, RSS_KEY]) {
    const wanted = settings[group.kind] ?? {};
    const present = group === FEATURES ? requestedSettings(name)[group.kind] : unlessRefused(() => group.read(name));
    const differing = unmet(wanted, present);
    // The two labels of the link, like those of pause, only make sense together.
    const values = Object.keys(wanted).length <= 2 ? wanted : Object.fromEntries(differing);
    if (differing.length > 0) unlessRefused(() => writeGroup(group, name, values));
  }
}
