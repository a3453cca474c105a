// The host step that brings back what the kernel drops when an interface gets another MTU or MAC address.
import * as v from "valibot";
import type { HostStep } from "../../change/plan.ts";
import { recordStep, type StepKind, stepKind } from "../../change/step_kind.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { unlessRefused } from "../../text/errors.ts";
import { INTERFACE, stackedOn } from "../ethtool/interface_group.ts";
import { type Interface, interfaceNamed, listInterfaces } from "../network/interfaces.ts";
import { neighbourItems } from "../snapshot/address_items.ts";
import { type Item, lacking, type Naming, namingOf, send, sendRemoval } from "../snapshot/item.ts";
import { outputsOf, routeItem, routesWithMtu } from "../snapshot/route_items.ts";
import { ItemsSchema } from "../snapshot/stored.ts";
import { requireCapability } from "../system/privileges.ts";
import { attribute, setAttribute } from "../system/sysfs.ts";

const CasualtyDetails = v.object({
  /** Its MTU for IPv6, if that is not its own. */
  ipv6Mtu: v.optional(v.string()),
  /** Its permanent neighbours, and its routes with an MTU. They know the interface by the name that it had then. */
  items: v.optional(ItemsSchema),
});
type Casualties = v.InferOutput<typeof CasualtyDetails>;

function ipv6MtuPath(name: string): string {
  return `/proc/sys/net/ipv6/conf/${name}/mtu`;
}

function routesOf(members: ReadonlyMap<number, Interface>, naming: Naming): Item[] {
  if (members.size === 0) return [];
  return routesWithMtu().flatMap((body) => {
    const [output = 0] = outputsOf(body);
    return members.has(output) ? routeItem(body, naming.nameOf(output), naming.nameOf) : [];
  });
}

function neighboursOf(members: ReadonlyMap<number, Interface>, naming: Naming): Item[] {
  return members.size === 0 ? [] : neighbourItems(members, naming).filter(({ kind }) => kind === "neighbour");
}

/** Those of the items that the interface lacks now, and the naming under which to send them. */
function missingOn(name: string, items: readonly Item[] = []): { missing: Item[]; naming: Naming } {
  const found = items.length > 0 ? interfaceNamed(name) : undefined;
  if (!found) return { missing: [], naming: namingOf([]) };
  const naming = namingOf(listInterfaces(), new Map([[found.index, items[0]?.owner ?? name]]));
  const members = new Map([[found.index, found]]);
  const present = [...routesOf(members, naming), ...neighboursOf(members, naming)];
  return { missing: lacking(items, present), naming };
}

export function casualtiesInWords({ ipv6Mtu, items = [] }: Casualties): string[] {
  const ofItems = items.map(({ kind, text }) => kind === "route" ? `the MTU of ${text}` : text);
  return [...ipv6Mtu ? [`its MTU of ${ipv6Mtu} for IPv6`] : [], ...ofItems];
}

export const CASUALTY_STEP: StepKind<Casualties> = stepKind<Casualties>({
  name: "nic.casualties",
  schema: CasualtyDetails,
  check: ({ subject }) => requireCapability("CAP_NET_ADMIN", `changing ${subject}`),
  read: ({ subject }) => interfaceNamed(subject) && {},
  // What the kernel refuses is reported when the step is verified.
  write({ subject, details: { to: { ipv6Mtu, items } } }) {
    if (ipv6Mtu && interfaceNamed(subject)) unlessRefused(() => setAttribute(ipv6MtuPath(subject), ipv6Mtu));
    const { missing, naming } = missingOn(subject, items);
    for (const { kind, request } of missing) {
      if (request && kind === "route") unlessRefused(() => sendRemoval(request, naming));
      if (request) unlessRefused(() => send(request, naming));
    }
  },
  verify(step) {
    const { subject, details: { to: { ipv6Mtu, items } } } = step;
    const isMtuBack = ipv6Mtu === undefined || attribute(ipv6MtuPath(subject)) === ipv6Mtu;
    const lost = casualtiesInWords({
      ipv6Mtu: isMtuBack ? undefined : ipv6Mtu,
      items: missingOn(subject, items).missing,
    });
    return { step, diagnostics: lost.map((what) => diagnose("error", `${subject}: ${what} is not back`)) };
  },
  withNames: (step, nameOf) => ({ ...step, subject: nameOf(step.subject) }),
});

/** One step for each interface that these steps would cost something. */
export function casualtySteps(steps: readonly HostStep[]): HostStep<Casualties>[] {
  const own = steps.filter(({ kind, to }) => kind === INTERFACE.kind && (to.mtu ?? to.mac_address) !== undefined);
  if (own.length === 0) return [];
  const naming = namingOf(listInterfaces());
  const resized = new Map<number, Interface>();
  const readdressed = new Map<number, Interface>();
  const lowers = new Set(naming.all.map(({ lower }) => lower));
  for (const { subject, to } of own) {
    const found = naming.find(subject);
    if (!found) continue;
    const uppers = lowers.has(found.index) ? stackedOn(found, naming.all) : [];
    if (to.mtu !== undefined) {
      for (const one of [found, ...uppers.filter(({ mtu }) => mtu > Number(to.mtu))]) resized.set(one.index, one);
    }
    if (to.mac_address !== undefined) {
      for (const one of [found, ...uppers.filter(({ address }) => address === found.address)]) {
        readdressed.set(one.index, one);
      }
    }
  }
  const restorable = [...routesOf(resized, naming), ...neighboursOf(readdressed, naming)].filter((item) =>
    item.request
  );
  const itemsOf = Map.groupBy(restorable, ({ owner }) => owner);
  return [...new Map([...resized, ...readdressed]).values()].flatMap(({ index, name, mtu }) => {
    const ofIpv6 = resized.has(index) ? attribute(ipv6MtuPath(name)) : undefined;
    const from = { ipv6Mtu: Number(ofIpv6) < mtu ? ofIpv6 : undefined, items: itemsOf.get(name) };
    return from.ipv6Mtu || from.items ? [recordStep(CASUALTY_STEP, name, from)] : [];
  });
}
