// Everything that the kernel reports about some interfaces, those stacked on them, and what refers to any of these.
import type { Values } from "../../change/plan.ts";
import { FEATURES } from "../ethtool/features.ts";
import { type Settings, settingsToRestore, unreadableGroups } from "../ethtool/settings.ts";
import { isSysctl, readFiles } from "../network/interface_files.ts";
import { type Interface, listInterfaces } from "../network/interfaces.ts";
import { addressItems, indexIn, labelItems, listAddresses, localAddress, neighbourItems } from "./address_items.ts";
import { type Item, KINDS, type Naming, namingOf } from "./item.ts";
import { creationItem, linkItems, setsMtu } from "./link_items.ts";
import { lostItems } from "./lost_items.ts";
import { membershipItems } from "./membership_items.ts";
import { routeItems, ruleItems } from "./route_items.ts";
import { type Tie, tiesOf } from "./route_order.ts";

export interface Member {
  readonly name: string;
  readonly hadLink: boolean;
  readonly files: Values;
  readonly settings: Settings;
}

export interface Snapshot {
  /** The names of the interfaces that it was taken of: one, or a card's several ports. */
  readonly ports: readonly string[];
  /** Those, and then the interfaces that can be stacked on them again, each after its lower one. */
  readonly members: readonly Member[];
  readonly items: readonly Item[];
  readonly ties?: readonly Tie[];
}

/** The namespace as it is now, with `ports` under the names that a snapshot has for them. */
export function namingFor(ports: readonly Interface[], names: readonly string[]): Naming {
  return namingOf(listInterfaces(), new Map(ports.map(({ index, name }, at) => [index, names[at] ?? name])));
}

/** The items of `ports` and of all above them, and those interfaces by their indexes. */
export function survey(
  ports: readonly Interface[],
  naming: Naming,
): { members: Map<number, Interface>; items: Item[] } {
  const members = new Map(
    ports.flatMap(({ index }) => naming.all.filter((found) => found.index === index)).map((
      found,
    ) => [found.index, found]),
  );
  const above = Map.groupBy(naming.all.filter(({ index, lower }) => index !== lower), ({ lower }) => lower);
  const items: Item[] = [];
  // The loop also visits what it adds.
  for (const found of members.values()) {
    items.push(...linkItems(found, naming), ...membershipItems(found, naming));
    for (const upper of above.get(found.index) ?? []) {
      const creation = creationItem(upper, naming);
      items.push(creation);
      if (creation.request) members.set(upper.index, upper);
    }
  }
  const addresses = listAddresses();
  const owned = Map.groupBy(addresses, (body) => localAddress(body).toHex());
  const sources = new Map(
    [...owned].flatMap(([address, holders]) =>
      holders.every((body) => members.has(indexIn(body)))
        ? holders.map((body) => [address, naming.nameOf(indexIn(body))] as const)
        : []
    ),
  );
  const all = items.concat(
    addressItems(addresses, members, naming),
    labelItems(members, naming),
    routeItems(members, naming, sources),
    neighbourItems(members, naming),
    ruleItems(members, naming),
    lostItems(members, naming),
  );
  return { members, items: all.sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind)) };
}

/** A stacked interface has features of its own, and only repeats the other settings of its lower one. */
function settingsOf({ name, lower, index }: Interface): Settings {
  const all = settingsToRestore(name);
  return (lower ?? index) === index ? all : { [FEATURES.kind]: all[FEATURES.kind] ?? {} };
}

/** A dry run without privileges cannot read wake-on-LAN, which the change itself will. */
function unreadableItems({ name, index }: Interface, naming: Naming): Item[] {
  return unreadableGroups(name).filter(({ needsPrivilege }) => !needsPrivilege).map(({ title, reason }) => ({
    kind: "link",
    owner: naming.nameOf(index),
    text: `its ${title}, which cannot be read (${reason})`,
  }));
}

export function takeSnapshot(
  ports: readonly Interface[],
  names: readonly string[] = ports.map(({ name }) => name),
): Snapshot {
  const naming = namingFor(ports, names);
  const { members, items } = survey(ports, naming);
  return {
    ports: names,
    members: [...members.values()].map((found) => ({
      name: naming.nameOf(found.index),
      hadLink: found.carrier,
      files: readFiles(found),
      settings: settingsOf(found),
    })),
    items: [...items, ...[...members.values()].flatMap((found) => unreadableItems(found, naming))],
    ties: tiesOf(items, naming),
  };
}

/** The part that another interface can take over: of the ports' own settings as links, only the MTU. */
export function portablePart({ ports, members, items }: Snapshot): Snapshot {
  const sysctls = (files: Values): Values =>
    Object.fromEntries(Object.entries(files).filter(([path]) => isSysctl(path)));
  return {
    ports,
    members: members.map((member) =>
      ports.includes(member.name) ? { ...member, files: sysctls(member.files), settings: {} } : member
    ),
    items: items.filter((item) =>
      !ports.includes(item.owner) || (item.kind !== "link" && item.kind !== "membership") || setsMtu(item)
    ),
  };
}
