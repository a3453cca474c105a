// The resource manager of a host: what sysfs shows now, with what drvkit has saved laid over it.
import type { Socket } from "../../buses/board.ts";
import type { Draft } from "../../change/draft.ts";
import { type Bus, canonicalId } from "../../formats/board_id.ts";
import { standard } from "../../formats/parameter.ts";
import { formatPciAddress, parsePciAddress, pciOrdinal } from "../../formats/pci_address.ts";
import type { Boards } from "../../inventory/database.ts";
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
import { Refusal } from "../../text/errors.ts";
import { formatRange } from "../../text/numbers.ts";
import { formerNames, type HostCard, type HostStore, loadStore } from "../store.ts";

/** Linux has no plain ISA bus to look at; its Plug and Play devices are the ISA boards that it knows of. */
export const BUS_NAMES: Readonly<Record<HostBus, Bus>> = { pci: "PCI", pnp: "ISA", eisa: "EISA", pcmcia: "PCCARD" };

export function hostBusOf(bus: Bus | undefined): HostBus | undefined {
  return HOST_BUSES.find((name) => BUS_NAMES[name] === bus);
}

/** The device of an entry, as host steps name it. */
export function deviceOf({ board }: HostCard): string {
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

function entryFor(device: HostDevice, saved: HostCard | undefined): HostCard {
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

export type HostDatabase = HostStore & Boards<HostCard>;

export function hostDatabase(draft: Draft): HostDatabase {
  const stored = loadStore(draft);
  const devices = listDevices();
  const isSame = (entry: HostCard, device: HostDevice): boolean =>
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

/**
 * A card by its element, any name of its interface (also of the one that it had when it was suspended) or its address.
 */
export function findEntry({ entries }: HostDatabase, element: string): HostCard | undefined {
  const address = parsePciAddress(element);
  const name = interfaceNamed(element)?.name ?? element;
  return entries.find((entry) => entry.installation?.element === element) ??
    entries.find((entry) => valuesAt(entry, "INTERFACE").includes(name)) ??
    entries.find((entry) => formerNames(entry).includes(element)) ??
    entries.find((entry) =>
      !entry.missing && entry.board?.location === (address ? formatPciAddress(address) : element)
    );
}

export function requireEntry(database: HostDatabase, element: string): HostCard {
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
export function subjectOf(database: HostDatabase, element: string): string {
  const virtual = findEntry(database, element) ? undefined : interfaceNamed(element);
  return virtual ? `net/${virtual.name}` : deviceOf(requireEntry(database, element));
}
