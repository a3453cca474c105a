// The resource manager of a host: what sysfs shows now, with what drvkit has saved laid over it.
import type { Socket } from "../../buses/board.ts";
import type { Draft } from "../../change/draft.ts";
import { type Bus, canonicalId } from "../../formats/board_id.ts";
import { standard } from "../../formats/parameter.ts";
import { formatPciAddress, parsePciAddress, pciOrdinal } from "../../formats/pci_address.ts";
import { type Database, type Entry, saveDatabase } from "../../inventory/database.ts";
import { elementsOf, noSuchElement } from "../../inventory/matching.ts";
import { valuesAt } from "../../inventory/parameters.ts";
import {
  HOST_BUSES,
  type HostBus,
  type HostDevice,
  hotplugSlots,
  interfacesOf,
  listDevices,
} from "../../linux/devices/devices.ts";
import { interfaceNamed } from "../../linux/network/interfaces.ts";
import { loadDatabase } from "../../sco/resmgr/load.ts";
import { wordsOf } from "../../text/columns.ts";
import { Refusal } from "../../text/errors.ts";
import { formatRange } from "../../text/numbers.ts";

/** Linux has no plain ISA bus to look at; its Plug and Play devices are the ISA boards that it knows of. */
export const BUS_NAMES: Readonly<Record<HostBus, Bus>> = { pci: "PCI", pnp: "ISA", eisa: "EISA", pcmcia: "PCCARD" };

export function hostBusOf(bus: Bus | undefined): HostBus | undefined {
  return HOST_BUSES.find((name) => BUS_NAMES[name] === bus);
}

/** The device of an entry, as host steps name it. */
export function deviceOf({ board }: Entry): string {
  return `${hostBusOf(board?.bus)}/${board?.location}`;
}

/** Added to the key of a saved card whose place another card has taken. */
const DISPLACED = 5;

/** Made from the address, so that it is the same in every run with nothing stored. The last digit tells the bus. */
function keyOf({ bus, name }: HostDevice): number {
  const address = parsePciAddress(name);
  const ordinal = address
    ? pciOrdinal(address)
    : name.split(/\W/).reduce((sum, part) => sum * 256 + parseInt(part, 16), 0);
  return ordinal * 10 + HOST_BUSES.indexOf(bus) + 1;
}

function entryFor(device: HostDevice, saved: Entry | undefined): Entry {
  const bus = BUS_NAMES[device.bus];
  const listed = [
    standard("MODNAME", device.module),
    standard("IRQ", ...device.interrupts),
    standard("IOADDR", ...device.ports.map(formatRange)),
    standard("MEMADDR", ...device.memory.map(formatRange)),
    standard("DMAC", ...device.channels),
    standard("INTERFACE", ...interfacesOf(`${device.bus}/${device.name}`)),
    standard("NETCFG_ELEMENT", saved?.installation?.element),
    ...device.bus === "pnp" ? [standard("BRDBUSTYPE", 16)] : [],
  ];
  const board = { bus, location: device.name, id: canonicalId(bus, device.id), config: device.config?.toHex() };
  return { changes: [], ...saved, key: keyOf(device), board, listed };
}

function sockets(devices: readonly HostDevice[]): Socket[] {
  return hotplugSlots().map(({ name, controller, address, powered, attention }) => {
    const isEmpty = !devices.some((device) => device.name.startsWith(address));
    const state = { HOTPLUG_CAPABLE: true, EMPTY: isEmpty, POWER_ON: powered, ATTENTION_STATE: attention };
    return {
      controller,
      label: name,
      address,
      state: Object.entries(state).filter(([, isSet]) => isSet).map(([flag]) => flag),
    };
  });
}

export function hostDatabase(draft: Draft): Database {
  const stored = loadDatabase(draft);
  const devices = listDevices();
  const isSame = (entry: Entry, device: HostDevice): boolean =>
    deviceOf(entry) === `${device.bus}/${device.name}` &&
    entry.board?.id === canonicalId(BUS_NAMES[device.bus], device.id);
  const live = devices.map((device) => entryFor(device, stored.entries.find((entry) => isSame(entry, device))));
  const gone = stored.entries.filter((entry) => !devices.some((device) => isSame(entry, device)))
    .map((entry) => ({
      ...entry,
      missing: true,
      key: live.some(({ key }) => key === entry.key) ? entry.key + DISPLACED : entry.key,
    }));
  return { ...stored, entries: [...live, ...gone].sort((a, b) => a.key - b.key), sockets: sockets(devices) };
}

/** Saves only what the kernel does not know. */
export function saveHost(draft: Draft, database: Database): void {
  const entries = database.entries.filter((entry) => entry.installation || entry.suspended || entry.changes.length > 0)
    .map((entry) => ({
      ...entry,
      listed: undefined,
      missing: undefined,
      board: entry.board && { ...entry.board, config: undefined },
    }));
  saveDatabase(draft, { ...database, entries, sockets: [] });
}

/** A card by its element, any name of its interface (also of the one that it had when it was suspended) or its address. */
export function findEntry({ entries }: Database, element: string): Entry | undefined {
  const address = parsePciAddress(element);
  const name = interfaceNamed(element)?.name ?? element;
  return entries.find((entry) => entry.installation?.element === element) ??
    entries.find((entry) => valuesAt(entry, "INTERFACE").includes(name)) ??
    entries.find((entry) =>
      [entry.suspended?.adapter["~name"], ...wordsOf(entry.suspended?.adapter["~altnames"] ?? "")].includes(element)
    ) ??
    entries.find((entry) =>
      !entry.missing && entry.board?.location === (address ? formatPciAddress(address) : element)
    );
}

export function requireEntry(database: Database, element: string): Entry {
  const entry = findEntry(database, element);
  if (entry) return entry;
  if (interfaceNamed(element)) {
    throw new Refusal(`${element} is a virtual interface, with no card behind it`);
  }
  throw noSuchElement(element, [
    ...elementsOf(database),
    ...database.entries.flatMap((entry) => valuesAt(entry, "INTERFACE")),
  ]);
}

/** What adapter steps call an element, which here may also be an interface without a card. */
export function subjectOf(database: Database, element: string): string {
  const virtual = findEntry(database, element) ? undefined : interfaceNamed(element);
  return virtual ? `net/${virtual.name}` : deviceOf(requireEntry(database, element));
}
