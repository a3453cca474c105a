// The host step that gives a card's interface its state: a driver that is bound afresh starts with none of it.
import { type Values, visible } from "../change/plan.ts";
import type { StepDriver } from "../change/target.ts";
import { Refusal } from "../text/errors.ts";
import { basename } from "../text/paths.ts";
import {
  type Assignment,
  isRestorable,
  listAddresses,
  listRoutes,
  restoreAddress,
  restoreRoutes,
} from "./addressing.ts";
import { assignedTo } from "./dependents.ts";
import { devicePath, interfacesOf } from "./devices.ts";
import { featuresOf } from "./ethtool/features.ts";
import { GROUPS, writeGroup } from "./ethtool/groups.ts";
import { changeInterface, type Interface, interfaceNamed, listInterfaces } from "./interfaces.ts";
import { ERRNO, failingAs, SystemError } from "./libc.ts";
import { requireCapability } from "./privileges.ts";
import { exists } from "./sysfs.ts";

/** The interface of a device, or of `net/NAME`, which stands for one that has no card. */
export function interfaceOf(subject: string): Interface | undefined {
  return interfaceNamed(subject.startsWith("net/") ? basename(subject) : interfacesOf(subject)[0]);
}

/** The ethtool settings by kind of step. */
export type Settings = Readonly<Record<string, Values>>;

/** What a driver lets the user choose. Fixed features and the outcome of a negotiation are no choice. */
export function chosenSettings(name: string): Settings {
  const fixed = new Set(featuresOf(name)?.filter(({ changeable }) => !changeable).map(({ label }) => label));
  return Object.fromEntries(GROUPS.map((group) => {
    try {
      const values = group.read(name) ?? {};
      const isChoice = ([label]: [string, string]): boolean =>
        !fixed.has(label) && !(label === "flow_ctrl" && values.flow_autoneg === "ON");
      return [group.kind, Object.fromEntries(visible(values).filter(isChoice))];
    } catch (error) {
      // A dry run without privileges cannot read wake-on-LAN.
      if (error instanceof SystemError && error.errno === ERRNO.EPERM) return [group.kind, {}];
      throw error;
    }
  }));
}

function unmet(wanted: Values, present: Values | undefined): Values {
  return Object.fromEntries(
    visible(wanted).filter(([label, value]) => present?.[label] !== undefined && present[label] !== value),
  );
}

function stateOf(found: Interface): Values {
  const texts = (all: readonly Assignment[]): string =>
    assignedTo(found, all).filter(isRestorable).map(({ text }) => text).sort().join(" ");
  return {
    state: found.up ? "up" : "down",
    mtu: String(found.mtu),
    master: listInterfaces().find(({ index }) => index === found.master)?.name ?? "",
    addresses: texts(listAddresses()),
    routes: texts(listRoutes()),
  };
}

/** Everything that unbinding the driver would lose, as the values of a step. */
export function snapshotOf(found: Interface, settings = chosenSettings(found.name)): Values {
  const messages = (all: readonly Assignment[]): string =>
    assignedTo(found, all).filter(isRestorable).map(({ message }) => message).join(" ");
  const isOwnAddress = found.master === undefined && found.address !== found.permanentAddress;
  return {
    ...Object.fromEntries(Object.entries(stateOf(found)).filter(([, value]) => value !== "")),
    settings: "as before",
    "~name": found.name,
    ...isOwnAddress && { "~address": found.address },
    "~settings": JSON.stringify(settings),
    "~addresses": messages(listAddresses()),
    "~routes": messages(listRoutes()),
  };
}

function settingsIn(values: Values): Settings {
  return JSON.parse(values["~settings"] ?? "{}");
}

function restoreSettings(name: string, settings: Settings): void {
  for (const group of GROUPS) {
    const wanted = settings[group.kind] ?? {};
    const differing = unmet(wanted, group.read(name));
    // The two labels of the link, like those of pause, only make sense together.
    if (Object.keys(differing).length > 0) {
      writeGroup(group, name, Object.keys(wanted).length <= 2 ? wanted : differing);
    }
  }
}

function restore(found: Interface, values: Values): void {
  const { state, mtu, master, "~name": name, "~address": address } = values;
  const owner = master ? interfaceNamed(master) : undefined;
  const joins = owner !== undefined && owner.index !== found.master;
  const renames = name !== undefined && !interfaceNamed(name);
  if (found.up && (joins || renames || state === "down")) changeInterface(found, { up: false });
  if (renames) changeInterface(found, { name });
  if (address && address !== found.address) changeInterface(found, { address });
  if (mtu && Number(mtu) !== found.mtu) changeInterface(found, { mtu: Number(mtu) });
  restoreSettings(renames ? name : found.name, settingsIn(values));
  if (joins) changeInterface(found, { master: owner.index });
  if (state) changeInterface(found, { up: state === "up" });
  const messages = (key: string): string[] => values[key]?.split(" ").filter(Boolean) ?? [];
  failingAs(`${found.name} does not take back its addresses and routes`, () => {
    for (const message of messages("~addresses")) restoreAddress(message, found.index);
    restoreRoutes(messages("~routes"), found.index);
  });
}

export const ADAPTER_DRIVER: StepDriver = {
  check: (step) => requireCapability("CAP_NET_ADMIN", `changing the interface of ${basename(step.subject)}`),
  read({ subject, from, to }) {
    const found = interfaceOf(subject);
    // A card that is there without a driver is not gone: an earlier step of a rollback may bind it.
    if (!found) return exists(devicePath(subject)) ? {} : undefined;
    const present = chosenSettings(found.name);
    const lost = Object.entries(settingsIn({ ...from, ...to })).flatMap(([kind, wanted]) =>
      Object.keys(unmet(wanted, present[kind]))
    );
    return { ...stateOf(found), settings: lost.length === 0 ? "as before" : `other values of ${lost.join(", ")}` };
  },
  write(subject, values) {
    if (Object.keys(values).length === 0) return;
    const found = interfaceOf(subject);
    if (!found) throw new Refusal(`${basename(subject)} has no network interface`);
    restore(found, values);
  },
};
