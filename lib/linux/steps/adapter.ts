// The host step that gives a card's interfaces their state: a driver that is bound afresh starts with none of it.
//
// Its details hold a snapshot to restore, or one to take off. Its values only sum that up.
import * as v from "valibot";
import type { HostStep, Values } from "../../change/plan.ts";
import { newStep, type StepKind, stepKind, verifyValues } from "../../change/step_kind.ts";
import { asWarning } from "../../text/diagnostic.ts";
import { Refusal, refuseErrors } from "../../text/errors.ts";
import { basename } from "../../text/paths.ts";
import { Words } from "../details.ts";
import { boundModule, devicePath, interfacesOf } from "../devices/devices.ts";
import { unmetSettings } from "../ethtool/settings.ts";
import { changeInterface, type Interface, listInterfaces } from "../network/interfaces.ts";
import { isAwaitingUdev } from "../network/udev.ts";
import type { Item } from "../snapshot/item.ts";
import { compare, rename, restore, shed } from "../snapshot/restore.ts";
import { namingFor, portablePart, type Snapshot, survey } from "../snapshot/snapshot.ts";
import { SnapshotSchema } from "../snapshot/stored.ts";
import { waitUntil } from "../system/libc.ts";
import { requireCapability } from "../system/privileges.ts";
import { exists } from "../system/sysfs.ts";

export const INTERFACE_MILLISECONDS = 5000;
const UDEV_MILLISECONDS = 10_000;

export const AdapterDetails = v.object({
  snapshot: v.optional(SnapshotSchema),
  /** The snapshot has only a part of what the interface had, or is that of another interface. */
  extent: v.optional(v.picklist(["part", "moved"])),
  shed: v.optional(SnapshotSchema),
  /** The other names of the first port. */
  altnames: v.optional(Words),
});
export type AdapterDetails = v.InferOutput<typeof AdapterDetails>;

/** One end of an adapter step. */
export interface AdapterState {
  readonly values: Values;
  readonly details: AdapterDetails;
}

export const UNTOUCHED: AdapterState = { values: {}, details: {} };
export const SWITCHED_ON: AdapterState = { values: { state: "up" }, details: {} };

export function adapterStep(subject: string, from: AdapterState, to: AdapterState): HostStep<AdapterDetails> {
  return newStep(ADAPTER_STEP, subject, {
    from: from.values,
    to: to.values,
    details: { from: from.details, to: to.details },
  });
}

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
      .flatMap(({ prefix }) => prefix ?? []).sort().join(" ");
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

/** What brings `ports` back to a snapshot of them. */
export function snapshotState(ports: readonly Interface[], snapshot: Snapshot): AdapterState {
  const [first] = ports;
  if (!first) return UNTOUCHED;
  return {
    values: withoutEmpty({ ...linkState(first), ...addressing(snapshot.items, first.name), settings: "as before" }),
    details: { snapshot, altnames: [...first.altnames] },
  };
}

/** What takes the addresses, and all that goes with them, off one interface, and what gives them to another. */
export function movingStates(whole: Snapshot): { take: AdapterState; give: AdapterState } {
  const snapshot = portablePart(whole);
  return {
    take: { values: {}, details: { shed: snapshot } },
    give: { values: withoutEmpty(addressing(whole.items, whole.ports[0])), details: { snapshot, extent: "moved" } },
  };
}

function read({ subject, details: { from, to } }: HostStep<AdapterDetails>): Values | undefined {
  const ports = portsOf(subject);
  const [first] = ports;
  if (!first) {
    // Neither a card without a driver nor a dissolved bond is gone: an earlier step of an undo may bring it back.
    return exists(devicePath(subject)) || (subject.startsWith("net/") && from.snapshot) ? {} : undefined;
  }
  const lost = unmetSettings(first.name, (to.snapshot ?? from.snapshot)?.members[0]?.settings ?? {});
  return {
    ...linkState(first),
    ...addressing(survey(ports, namingFor(ports, [])).items, first.name),
    settings: lost.length === 0 ? "as before" : `other values of ${lost.map(([label]) => label).join(", ")}`,
  };
}

function waitForPorts(subject: string, count: number): void {
  const isReady = (): boolean => {
    // In the moment of its renaming, a port may be missing from this list.
    const ports = portsOf(subject);
    return ports.length >= count && !ports.some(isAwaitingUdev);
  };
  if (waitUntil(INTERFACE_MILLISECONDS, () => portsOf(subject).length >= count)) waitUntil(UDEV_MILLISECONDS, isReady);
}

export const ADAPTER_STEP: StepKind<AdapterDetails> = stepKind({
  name: "adapter",
  schema: AdapterDetails,
  reshapes: true,
  check: ({ subject }) => requireCapability("CAP_NET_ADMIN", `changing the interface of ${basename(subject)}`),
  read,
  write({ subject, to: { state }, details }) {
    const { snapshot, extent, shed: shedding } = details.to;
    if (shedding) shed(portsOf(subject), shedding);
    if (!snapshot && !state) return;
    if (boundModule(subject)) waitForPorts(subject, snapshot?.ports.length ?? 1);
    const ports = portsOf(subject);
    if (!ports[0]) throw new Refusal(`${basename(subject)} has no network interface`);
    if (!snapshot) return changeInterface(ports[0], { up: state === "up" });
    if (extent !== "moved") rename(ports, snapshot.ports);
    restore(ports, snapshot, extent !== "part");
  },
  // What does not go back must not cost the card its driver. A move, though, is made whole or not at all.
  verify(step) {
    const { snapshot, extent = "whole" } = step.details.to;
    const ports = portsOf(step.subject);
    if (!snapshot || ports.length === 0) return verifyValues(step, read(step));
    const found = compare(ports, snapshot, extent);
    if (extent === "moved") refuseErrors(found);
    return { step, diagnostics: step.isForced ? found.map(asWarning) : found };
  },
});
