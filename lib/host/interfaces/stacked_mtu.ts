// An interface that is stacked on others can have no greater MTU than they carry.
import type { Draft } from "../../change/draft.ts";
import type { HostStep } from "../../change/plan.ts";
import { INTERFACE } from "../../linux/ethtool/interface_group.ts";
import { type Interface, isOverIpv6, listInterfaces } from "../../linux/network/interfaces.ts";
import { diagnose, type Diagnostic, type Place } from "../../text/diagnostic.ts";

const VLAN_TAG = 4;
const MACSEC_HEADER = 32;
const VXLAN_HEADER = { ipv4: 50, ipv6: 70 };

/** How many bytes of its parent's MTU an interface needs for itself. Undefined if the kernel sets it no such limit. */
function overheadOf(found: Interface, parent: Interface): number | undefined {
  if (found.kind === "vlan") return parent.kind === "macsec" ? VLAN_TAG : 0;
  if (found.kind === "vxlan") return isOverIpv6(found) ? VXLAN_HEADER.ipv6 : VXLAN_HEADER.ipv4;
  if (found.kind === "macsec") return MACSEC_HEADER;
  return found.kind === "macvlan" || found.kind === "macvtap" ? 0 : undefined;
}

function setsMtu({ kind, to }: HostStep): boolean {
  return kind === INTERFACE.kind && to.mtu !== undefined;
}

/** The interfaces, with the MTUs that the plan names for them. */
interface Stack {
  readonly all: readonly Interface[];
  readonly named: ReadonlyMap<string, number>;
}

function parentOf({ all }: Stack, found: Interface): Interface | undefined {
  return all.find(({ index }) => index === found.lower && index !== found.index);
}

function membersOf({ all }: Stack, found: Interface): Interface[] {
  return all.filter(({ master }) => master === found.index);
}

/** What the MTU will be at most. A bond hands its own down, and a bridge may follow its ports up. */
function futureMtu(stack: Stack, found: Interface): number {
  const bond = stack.all.find(({ index, kind }) => index === found.master && kind === "bond");
  const named = stack.named.get(found.name) ?? stack.named.get(bond?.name ?? "");
  if (named !== undefined) return named;
  const ports = found.kind === "bridge" ? membersOf(stack, found) : [];
  if (ports.some(({ name }) => stack.named.has(name))) {
    return Math.max(found.mtu, Math.min(...ports.map((port) => futureMtu(stack, port))));
  }
  const parent = parentOf(stack, found);
  return parent && overheadOf(found, parent) === 0 ? Math.min(found.mtu, futureMtu(stack, parent)) : found.mtu;
}

function faultOf(stack: Stack, found: Interface, mtu: number): string | undefined {
  const isBond = found.kind === "bond" || found.kind === "team";
  const narrow = isBond ? membersOf(stack, found).find(({ maxMtu }) => maxMtu < mtu) : undefined;
  if (narrow) return `its member ${narrow.name} takes ${narrow.maxMtu} at most`;
  const parent = parentOf(stack, found);
  const overhead = parent && overheadOf(found, parent);
  if (!parent || overhead === undefined) return undefined;
  const carried = futureMtu(stack, parent);
  const isUntouched = mtu === found.mtu && carried >= parent.mtu;
  if (mtu + overhead <= carried || isUntouched) return undefined;
  const room = overhead > 0 ? `, of which the ${found.kind} needs ${overhead}` : "";
  return `its parent ${parent.name} has an MTU of ${carried}${room}; give ${parent.name} mtu=${mtu + overhead} too`;
}

function depthOf(stack: Stack, found: Interface | undefined): number {
  const parent = found && parentOf(stack, found);
  const below = found?.kind === "bridge" ? membersOf(stack, found) : parent ? [parent] : [];
  return Math.max(0, ...below.map((one) => 1 + depthOf(stack, one)));
}

/** The steps of other kinds of setting that are planned by now come before those of any interface. */
function rankOf({ kind, subject }: HostStep, depths: ReadonlyMap<string, number>): number {
  return kind.startsWith("nic.") ? depths.get(subject) ?? 0 : 0;
}

/** Judges the MTUs of a draft, and orders its steps so that a parent gets its own first. */
export function planStackedMtus(draft: Draft, placeOf: (device: string) => Place | undefined): Diagnostic[] {
  const steps = draft.steps.filter(setsMtu);
  if (steps.length === 0) return [];
  const named = new Map(
    [...draft.guards.filter(setsMtu), ...steps].map(({ subject, to }) => [subject, Number(to.mtu)]),
  );
  const stack = { all: listInterfaces(), named };
  const stacked = stack.all.filter(({ name, lower, kind }) =>
    named.has(name) && (lower || ["bond", "team", "bridge"].includes(kind ?? ""))
  );
  const depths = new Map(stacked.map((found) => [found.name, depthOf(stack, found)]));
  draft.steps.sort((a, b) => rankOf(a, depths) - rankOf(b, depths));
  return stacked.flatMap((found) => {
    const mtu = named.get(found.name) ?? found.mtu;
    const fault = faultOf(stack, found, mtu);
    return fault ? [diagnose("error", `${found.name} cannot have mtu=${mtu}: ${fault}`, placeOf(found.name))] : [];
  });
}
