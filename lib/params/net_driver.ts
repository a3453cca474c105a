// /hw/net/if_NAME: the interfaces of one Linux network driver, through ethtool's ioctl.
import { type Draft, note } from "../change/draft.ts";
import { type Values, visible } from "../change/plan.ts";
import { formatPciAddress, parsePciAddress } from "../formats/pci_address.ts";
import { chosenSettings } from "../linux/ethtool/settings.ts";
import { moduleName } from "../linux/devices.ts";
import { GROUPS } from "../linux/ethtool/groups.ts";
import { driverInfo } from "../linux/ethtool/request.ts";
import { type Interface, listInterfaces } from "../linux/interfaces.ts";
import { requireCapability } from "../linux/privileges.ts";
import type { Diagnostic } from "../text/diagnostic.ts";
import { collecting, refuseErrors } from "../text/errors.ts";
import { choices } from "../text/suggest.ts";
import type { Assignment, Difference, Driver, Hardware, Setting } from "./driver.ts";
import { crossCheckLink, isOneMode } from "./link_rules.ts";
import { LINK_SUBJECT, parsePreference } from "./net_link.ts";
import { PLAIN_SUBJECTS, refusal, type Subject } from "./net_subjects.ts";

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

/** The speed of a forced link cannot be read while it is down. What drvkit itself last set is then the best guess. */
function assumeForcedMode(draft: Draft, { device, earlier }: Assignment, present: Values): Values {
  const last = parsePreference(earlier.get("link_pref") ?? "") ?? "";
  if (present.autoneg !== "OFF" || present.link_pref !== undefined || !isOneMode(last)) return present;
  note(draft, `${device}: link_pref=${last} is not yet verified: the link is down`);
  return { ...present, link_pref: last };
}

function planSubject(
  draft: Draft,
  subject: Subject,
  assignment: Assignment,
  own: readonly [Setting, ...Setting[]],
): Difference[] {
  const { device } = assignment;
  if (own[0].label === "wake_on_lan") requireCapability("CAP_NET_ADMIN", "reading wake_on_lan");
  const read = subject.group.read(device);
  if (!read) throw refusal(device, own[0], `its driver has no ${subject.title}`);
  const present = assumeForcedMode(draft, assignment, read);
  const { values, unchecked } = subject.want(assignment, own, present);
  const differing = visible(values).filter(([label, value]) => present[label] !== value);
  if (differing.length === 0) return [];
  const from = subject.together
    ? present
    : Object.fromEntries(differing.map(([label]) => [label, present[label] ?? ""]));
  draft.steps.push({
    kind: subject.group.kind,
    subject: device,
    from,
    to: subject.together ? values : Object.fromEntries(differing),
  });
  return differing.map(([label, wanted]) => ({ device, label, wanted, found: present[label], unchecked }));
}

function offered(device: string): { name: string; allowed: string }[] {
  return SUBJECTS.flatMap((subject) => {
    const present = collecting([], () => subject.group.read(device));
    return present ? subject.offered(device, present).map(([name, allowed]) => ({ name, allowed })) : [];
  });
}

function hardwareOf(owners: ReadonlyMap<string, Subject>): Hardware {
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
    plan(draft, assignment) {
      const diagnostics: Diagnostic[] = [];
      const settings = Map.groupBy(assignment.settings.values(), ({ label }) => owners.get(label));
      const differences = SUBJECTS.flatMap((subject) => {
        const [first, ...rest] = settings.get(subject) ?? [];
        return (first && collecting(diagnostics, () => planSubject(draft, subject, assignment, [first, ...rest]))) ??
          [];
      });
      refuseErrors(diagnostics);
      return differences;
    },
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
    hardware: hardwareOf(new Map(labels.map(({ label, subject }) => [label.name, subject]))),
  };
}
