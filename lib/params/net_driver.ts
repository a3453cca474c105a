// /hw/net/if_NAME: the interfaces of one Linux network driver, through ethtool's ioctl.
import { formatPciAddress, parsePciAddress } from "../formats/pci_address.ts";
import { moduleName } from "../linux/devices/devices.ts";
import { GROUPS } from "../linux/ethtool/groups.ts";
import { driverInfo } from "../linux/ethtool/request.ts";
import { chosenSettings } from "../linux/ethtool/settings.ts";
import { type Interface, listInterfaces } from "../linux/network/interfaces.ts";
import { collecting } from "../text/errors.ts";
import { choices } from "../text/suggest.ts";
import type { Driver, Hardware } from "./driver.ts";
import { crossCheckLink } from "./link_rules.ts";
import { LINK_SUBJECT } from "./net_link.ts";
import { planCard } from "./net_plan.ts";
import { PLAIN_SUBJECTS, type Subject } from "./net_subjects.ts";

const SUBJECTS = [...PLAIN_SUBJECTS, LINK_SUBJECT].sort((a, b) => GROUPS.indexOf(a.group) - GROUPS.indexOf(b.group));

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

function offered(device: string): { name: string; allowed: string }[] {
  return SUBJECTS.flatMap((subject) => {
    const present = collecting([], () => subject.group.read(device));
    return present ? subject.offered(device, present).map(([name, allowed]) => ({ name, allowed })) : [];
  });
}

function hardwareOf(cards: readonly Card[], owners: ReadonlyMap<string, Subject>): Hardware {
  const linked = new Set(cards.filter(({ carrier }) => carrier).map(({ name }) => name));
  return {
    offered,
    live(device) {
      const names = new Set(offered(device).map(({ name }) => name));
      const values = Object.values(chosenSettings(device)).flatMap((group) => Object.entries(group));
      // A driver reports 0 or OFF for every kind of coalescing that it does not have.
      const isNoise = ([label, value]: [string, string]): boolean =>
        /^coal_.*(irq|stats|adaptive)/.test(label) && /^(0|OFF)$/.test(value);
      return new Map(values.filter((pair) => names.has(pair[0]) && !isNoise(pair)));
    },
    plan: (draft, assignment) => planCard(draft, assignment, SUBJECTS, owners, linked.has(assignment.device)),
  };
}

function identifier(cards: readonly Card[]): Driver["identify"] {
  const names = new Set(cards.map(({ name }) => name));
  return (text) => {
    if (names.has(text)) return text;
    const [mac, address, unit] = [
      text.toLowerCase().replaceAll("-", ":"),
      parsePciAddress(text),
      /^tg(\d+)$/i.exec(text)?.[1],
    ];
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

export function netDriver(path: string, all = listCards()): Driver {
  const cards = all.filter(({ driver }) => netPath(driver) === moduleName(path).replace(/_tg3$/, "_tg"));
  const devices = cards.map(({ name }) => name);
  const labels = SUBJECTS.flatMap((subject) => subject.labels().map((label) => ({ label, subject })));
  return {
    labels: labels.map(({ label }) => label),
    devices,
    identifiers: `the name, MAC address, PCI address or unit (tgN) of one of its interfaces, which here are ${
      choices(devices, 8) || "none"
    }`,
    identify: identifier(cards),
    crossCheck: crossCheckLink,
    hardware: hardwareOf(cards, new Map(labels.map(({ label, subject }) => [label.name, subject]))),
  };
}
