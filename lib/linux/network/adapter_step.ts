// The host step that gives a card's interfaces their state: a driver that is bound afresh starts with none of it.
//
// Its values hold a snapshot to restore (`~snapshot`) or one to take off (`~shed`); the visible ones only sum it up.
import type { Values } from "../../change/plan.ts";
import type { StepDriver } from "../../change/target.ts";
import { asWarning } from "../../text/diagnostic.ts";
import { Refusal, refuseErrors } from "../../text/errors.ts";
import { basename } from "../../text/paths.ts";
import { boundModule, devicePath, interfacesOf } from "../devices/devices.ts";
import { unmetSettings } from "../ethtool/settings.ts";
import type { Item } from "../snapshot/item.ts";
import { legacySnapshot } from "../snapshot/legacy.ts";
import { compare, rename, restore, shed } from "../snapshot/restore.ts";
import { namingFor, portablePart, type Snapshot, survey, takeSnapshot } from "../snapshot/snapshot.ts";
import { parseSnapshot } from "../snapshot/stored.ts";
import { waitUntil } from "../system/libc.ts";
import { requireCapability } from "../system/privileges.ts";
import { exists } from "../system/sysfs.ts";
import { changeInterface, type Interface, listInterfaces } from "./interfaces.ts";

export const INTERFACE_MILLISECONDS = 5000;

/** The interfaces of a device in the order of its ports, or that of `net/NAME`, which stands for one without a card. */
export function portsOf(subject: string): Interface[] {
  const names = subject.startsWith("net/") ? [basename(subject)] : interfacesOf(subject);
  return listInterfaces().filter(({ name }) => names.includes(name)).sort((a, b) => a.index - b.index);
}

export function interfaceOf(subject: string): Interface | undefined {
  return portsOf(subject)[0];
}

function addressing(items: readonly Item[], port: string | undefined): Values {
  const listed = (kind: Item["kind"]): string =>
    items.filter((item) => item.kind === kind && item.owner === port && !item.isImplied)
      .flatMap(({ text }) => /^the (?:address|route) (?!label)(\S+)/.exec(text)?.[1] ?? []).sort().join(" ");
  return { addresses: listed("address"), routes: listed("route") };
}

function linkState({ up, mtu, master }: Interface): Values {
  return {
    state: up ? "up" : "down",
    mtu: String(mtu),
    master: listInterfaces().find(({ index }) => index === master)?.name ?? "",
  };
}

function withoutEmpty(values: Values): Values {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== ""));
}

/** The values that bring `ports` back to a snapshot of them. */
export function snapshotValues(ports: readonly Interface[], snapshot = takeSnapshot(ports)): Values {
  const [first] = ports;
  return !first ? {} : withoutEmpty({
    ...linkState(first),
    ...addressing(snapshot.items, first.name),
    settings: "as before",
    "~name": first.name,
    "~altnames": first.altnames.join(" "),
    "~snapshot": JSON.stringify(snapshot),
  });
}

/** The values that take the addresses, and all that goes with them, off one interface and give them to another. */
export function movingValues(whole: Snapshot): { take: Values; give: Values } {
  const text = JSON.stringify(portablePart(whole));
  return {
    take: { "~shed": text },
    give: withoutEmpty({ ...addressing(whole.items, whole.ports[0]), "~snapshot": text, "~moved": "yes" }),
  };
}

export function snapshotIn(values: Values): Snapshot | undefined {
  const text = values["~snapshot"];
  return text ? parseSnapshot(text) : "~settings" in values ? legacySnapshot(values) : undefined;
}

export const ADAPTER_DRIVER: StepDriver = {
  reshapes: true,
  check(step) {
    requireCapability("CAP_NET_ADMIN", `changing the interface of ${basename(step.subject)}`);
    snapshotIn(step.to);
  },
  read({ subject, from, to }) {
    const ports = portsOf(subject);
    const [first] = ports;
    if (!first) {
      // Neither a card without a driver nor a dissolved bond is gone: an earlier step of an undo may bring it back.
      return exists(devicePath(subject)) || (subject.startsWith("net/") && "~snapshot" in from) ? {} : undefined;
    }
    const lost = unmetSettings(first.name, snapshotIn({ ...from, ...to })?.members[0]?.settings ?? {});
    return {
      ...linkState(first),
      ...addressing(survey(ports, namingFor(ports, [])).items, first.name),
      settings: lost.length === 0 ? "as before" : `other values of ${lost.map(([label]) => label).join(", ")}`,
    };
  },
  write(subject, values) {
    const snapshot = snapshotIn(values);
    const { state, "~shed": shedding } = values;
    if (shedding) shed(portsOf(subject), parseSnapshot(shedding));
    if (!snapshot && !state) return;
    if (boundModule(subject)) {
      waitUntil(INTERFACE_MILLISECONDS, () => portsOf(subject).length >= (snapshot?.ports.length ?? 1));
    }
    const ports = portsOf(subject);
    if (!ports[0]) throw new Refusal(`${basename(subject)} has no network interface`);
    if (!snapshot) return changeInterface(ports[0], { up: state === "up" });
    if (!values["~moved"]) rename(ports, snapshot.ports);
    restore(ports, snapshot, "~snapshot" in values);
  },
  // What does not go back must not cost the card its driver. A move, though, is made whole or not at all.
  audit(subject, values) {
    const snapshot = snapshotIn(values);
    const ports = portsOf(subject);
    if (!snapshot || ports.length === 0) return undefined;
    const found = compare(ports, snapshot, values["~moved"] ? "moved" : "~snapshot" in values ? "whole" : "part");
    if (values["~moved"]) refuseErrors(found);
    return values["~forced"] ? found.map(asWarning) : found;
  },
};
