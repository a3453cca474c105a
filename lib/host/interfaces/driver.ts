// /hw/net/if_NAME and /hw/net: the interfaces of one Linux network driver, or of all, through ethtool's ioctl.
import { warn } from "../../change/draft.ts";
import type { Values } from "../../change/plan.ts";
import { formatPciAddress, parsePciAddress } from "../../formats/pci_address.ts";
import { moduleName, pciIdOf } from "../../linux/devices/devices.ts";
import { refusedCoalescing } from "../../linux/ethtool/coalescing_support.ts";
import { CARD_GROUPS } from "../../linux/ethtool/groups.ts";
import { driverInfo } from "../../linux/ethtool/request.ts";
import { chosenSettings, unreadableGroups } from "../../linux/ethtool/settings.ts";
import { SRIOV } from "../../linux/ethtool/sriov.ts";
import { type Interface, listInterfaces } from "../../linux/network/interfaces.ts";
import { withBounds } from "../../settings/bounds.ts";
import type { ConfigurableDriver, LiveDevices } from "../../settings/driver.ts";
import { crossCheckLink } from "../../settings/link_rules.ts";
import { unlessRefused } from "../../text/errors.ts";
import { globMatcher } from "../../text/glob.ts";
import { choices } from "../../text/suggest.ts";
import { labelOfEthtool } from "./ethtool_names.ts";
import { EXTRA_SUBJECTS } from "./extras.ts";
import { LINK_SUBJECT } from "./link.ts";
import { planCard } from "./plan.ts";
import { PLAIN_SUBJECTS, type Subject } from "./subjects.ts";
import { TUNING_SUBJECTS } from "./tuning.ts";

const SUBJECTS = [...PLAIN_SUBJECTS, LINK_SUBJECT, ...EXTRA_SUBJECTS, ...TUNING_SUBJECTS]
  .sort((a, b) => CARD_GROUPS.indexOf(a.group) - CARD_GROUPS.indexOf(b.group));

const OF_CARD = SUBJECTS.filter((subject) => !TUNING_SUBJECTS.includes(subject));

/** Every interface, whatever its driver. */
export const ALL_NET = "/hw/net";

export interface Card extends Interface {
  readonly driver: string;
  readonly bus: string;
}

/** The interfaces of the current namespace that have a driver, in the order of their units. */
export function listCards(): Card[] {
  return listInterfaces().flatMap((found) => {
    const info = driverInfo(found.name);
    return info ? [{ ...found, driver: moduleName(info.driver), bus: info.bus }] : [];
  }).sort((a, b) => a.bus === b.bus ? a.index - b.index : a.bus < b.bus ? -1 : 1);
}

export function netPath(driver: string): string {
  return `/hw/net/if_${driver === "tg3" ? "tg" : driver}`;
}

function reportedBy(device: string, subjects: readonly Subject[]): { name: string; allowed: string }[] {
  return subjects.flatMap((subject) =>
    unlessRefused(() => {
      const present = subject.group.read(device);
      return present && subject.offered(device, present).map(([name, allowed]) => ({ name, allowed }));
    }) ?? []
  );
}

function offered(device: string): { name: string; allowed: string }[] {
  const refused = refusedCoalescing(device);
  return reportedBy(device, SUBJECTS).filter(({ name }) => !refused.includes(name));
}

/** An address counts only if someone has chosen it: a file with a card's own could not go to another host. */
function ownSettings(card: Card | undefined): Values {
  if (!card) return {};
  const { name, mtu, queueLength, address, permanentAddress, master } = card;
  const functions = SRIOV.read(name);
  return {
    mtu: String(mtu),
    txqueuelen: String(queueLength),
    ...permanentAddress && permanentAddress !== address && !master && { mac_address: address },
    ...functions,
  };
}

function hardwareOf(byName: ReadonlyMap<string, Card>, ownerOf: (label: string) => Subject | undefined): LiveDevices {
  return {
    offered,
    live(draft, device) {
      for (const { title, reason } of unreadableGroups(device)) {
        warn(draft, `${device}: its ${title} cannot be read, and are left out: ${reason}`);
      }
      const card = byName.get(device);
      const names = new Set(reportedBy(device, OF_CARD).map(({ name }) => name));
      const values = [...Object.values(chosenSettings(device)), ownSettings(card)].flatMap((group) =>
        Object.entries(group)
      );
      // A driver reports 0 or OFF for every kind of coalescing that it does not have.
      const isNoise = ([label, value]: [string, string]): boolean =>
        /^coal_.*(irq|stats|adaptive|low|high|interval)/.test(label) && /^(0|OFF)$/.test(value);
      return new Map(values.filter((pair) => names.has(pair[0]) && !isNoise(pair)));
    },
    plan: (draft, assignment) =>
      planCard(draft, assignment, SUBJECTS, ownerOf, byName.get(assignment.device)?.carrier ?? false),
  };
}

function matching(cards: readonly Card[], pattern: string): string[] {
  const exactly = globMatcher(pattern);
  const anyCase = globMatcher(pattern.toLowerCase());
  return cards.filter(({ name, altnames, address, permanentAddress, bus }) =>
    [name, ...altnames].some(exactly) ||
    (pattern.includes(":") && [permanentAddress ?? address, parsePciAddress(bus) ? bus : ""].some(anyCase))
  ).map(({ name }) => name);
}

function identifier(cards: readonly Card[], hasUnits: boolean): ConfigurableDriver["identify"] {
  const names = new Set(cards.map(({ name }) => name));
  return (text) => {
    if (names.has(text)) return text;
    const mac = text.toLowerCase().replaceAll("-", ":");
    const address = parsePciAddress(text);
    const unit = hasUnits ? /^tg(\d+)$/i.exec(text)?.[1] : undefined;
    const tests: ((card: Card) => boolean)[] = [
      (card) => card.altnames.includes(text),
      (card) => card.permanentAddress === mac,
      (card) => card.address === mac,
      (card) => address !== undefined && card.bus === formatPciAddress(address),
      (card) => card.name.toLowerCase() === text.toLowerCase(),
    ];
    const matches = tests.map((test) => cards.filter(test)).find((found) => found.length > 0);
    return matches ? (matches.length === 1 ? matches[0]?.name : undefined) : cards[Number(unit)]?.name;
  };
}

/** The origin of a bond, a VLAN or the like, which the network's set-up makes some time after a boot has begun. */
export const VIRTUAL = "virtual";

/** A tap has none, since it belongs to the program that has made it. */
function originOf(card: Card | undefined): string | undefined {
  if (card?.kind) return card.kind === "tun" ? undefined : VIRTUAL;
  return card && parsePciAddress(card.bus) ? `pci/${card.bus}` : undefined;
}

export function netDriver(path: string, all = listCards()): ConfigurableDriver {
  // An interface is older than those that are stacked on it, and must get its MTU before they do.
  const cards = path === ALL_NET
    ? all.toSorted((a, b) => a.index - b.index)
    : all.filter(({ driver }) => netPath(driver) === moduleName(path).replace(/_tg3$/, "_tg"));
  const devices = cards.map(({ name }) => name);
  const labels = SUBJECTS.flatMap((subject) =>
    subject.labels().map((label) => ({ label: withBounds(label), subject }))
  );
  const owners = new Map(labels.map(({ label, subject }) => [label.name, subject]));
  const ownerOf = (name: string): Subject | undefined =>
    owners.get(name) ?? SUBJECTS.find((one) => one.labelNamed?.(name));
  const identify = identifier(cards, path !== ALL_NET);
  const byName = new Map(cards.map((card) => [card.name, card]));
  return {
    labels: labels.map(({ label }) => label),
    labelNamed: (name) => ownerOf(name)?.labelNamed?.(name),
    labelMeant: labelOfEthtool,
    devices,
    identifiers: `the name, MAC address${
      path === ALL_NET ? " or PCI address" : ", PCI address or unit (tgN)"
    } of one of its interfaces, which here are ${choices(devices, 8) || "none"}`,
    identify,
    originOf: (text) => originOf(byName.get(identify(text) ?? "")),
    matching: (pattern) => matching(cards, pattern),
    facts: new Map([
      ["driver", (device) => byName.get(device)?.driver],
      ["pci", (device) => pciIdOf(byName.get(device)?.bus ?? "")],
      ["kind", (device) => byName.get(device)?.kind ?? "physical"],
    ]),
    crossCheck: crossCheckLink,
    hardware: hardwareOf(byName, ownerOf),
  };
}
