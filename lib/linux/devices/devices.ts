// The devices of the host's buses, as sysfs shows them. A device is named like `pci/0000:00:03.0`.
import { wordsOf } from "../../text/columns.ts";
import { parseHex, type Range } from "../../text/numbers.ts";
import { basename, dirname } from "../../text/paths.ts";
import { attribute, binaryAttribute, entriesIn, exists, linkName } from "../system/sysfs.ts";

export const HOST_BUSES = ["pci", "pnp", "eisa", "pcmcia"] as const;
export type HostBus = typeof HOST_BUSES[number];

export interface Resources {
  readonly interrupts: readonly number[];
  readonly ports: readonly Range[];
  readonly memory: readonly Range[];
  readonly channels: readonly number[];
}

export interface HostDevice extends Resources {
  readonly bus: HostBus;
  readonly name: string;
  /** In the spelling of bcfg files. */
  readonly id: string;
  /** Only the first 64 bytes, without CAP_SYS_ADMIN. */
  readonly config?: Uint8Array;
  readonly module?: string;
}

export function devicePath(device: string): string {
  return `/sys/bus/${dirname(device)}/devices/${basename(device)}`;
}

/** As in 8086:100e. Undefined if no PCI device has that address. */
export function pciIdOf(address: string): string | undefined {
  const [vendor, device] = ["vendor", "device"].map((name) => attribute(`${devicePath(`pci/${address}`)}/${name}`));
  return vendor && device && `${vendor}:${device}`.replaceAll("0x", "");
}

export function moduleName(name: string): string {
  return name.replaceAll("-", "_");
}

/** The module that a bus's driver belongs to; for one that is built in, usually its own name. */
export function moduleOfDriver(bus: string, driver: string): string {
  return linkName(`/sys/bus/${bus}/drivers/${driver}/module`) ?? moduleName(driver);
}

export function boundModule(device: string): string | undefined {
  const driver = linkName(`${devicePath(device)}/driver`);
  return driver && moduleOfDriver(dirname(device), driver);
}

/** The names that the kernel matches against modules.alias. */
export function aliasesOf(device: string): string[] {
  const path = devicePath(device);
  return dirname(device) === "pnp"
    ? wordsOf(attribute(`${path}/id`) ?? "").map((id) => `pnp:d${id}`)
    : wordsOf(attribute(`${path}/modalias`) ?? "");
}

/** A virtio card has its interface one level further down. */
export function interfacesOf(device: string): string[] {
  const path = devicePath(device);
  return [path, ...entriesIn(path).filter((name) => /^virtio\d+$/.test(name)).map((name) => `${path}/${name}`)].flatMap(
    (place) => entriesIn(`${place}/net`),
  );
}

/** The devices that have an interface, or whose PCI class says that they should. */
export function networkDevices(): string[] {
  return HOST_BUSES.flatMap((bus) => entriesIn(`/sys/bus/${bus}/devices`).map((name) => `${bus}/${name}`))
    .filter((device) =>
      interfacesOf(device).length > 0 || attribute(`${devicePath(device)}/class`)?.startsWith("0x02")
    );
}

function rangeOf(start = "", end = ""): Range[] {
  const first = parseHex(start);
  const last = parseHex(end);
  return first !== undefined && last ? [{ start: first, end: last }] : [];
}

function pciResources(path: string): Resources {
  const bars = (attribute(`${path}/resource`) ?? "").split("\n").slice(0, 6).map(wordsOf);
  const withFlag = (flag: number): Range[] =>
    bars.filter(([, , flags]) => Number(BigInt(flags ?? 0) & 0xfffn) & flag).flatMap(([start, end]) =>
      rangeOf(start, end)
    );
  return {
    interrupts: [Number(attribute(`${path}/irq`))].filter(Boolean),
    ports: withFlag(0x100),
    memory: withFlag(0x200),
    channels: [],
  };
}

/** PnP and PC Card devices list theirs in lines such as `io 0x3f8-0x3ff` and `irq 4`. */
export function listedResources(path: string): Resources {
  const lines = (attribute(`${path}/resources`) ?? "").split("\n").map((line) => wordsOf(line.replace(/[[\]]/g, "")));
  const values = (kind: string): string[] => lines.filter(([first]) => first === kind).map(([, value = ""]) => value);
  const numbers = (kind: string): number[] => values(kind).map(Number).filter((value) => value >= 0);
  const ranges = (kind: string): Range[] => values(kind).flatMap((value) => rangeOf(...value.split("-")));
  return { interrupts: numbers("irq"), ports: ranges("io"), memory: ranges("mem"), channels: numbers("dma") };
}

function idOf(bus: HostBus, path: string): string {
  const digits = (name: string): string => attribute(`${path}/${name}`)?.slice(2) ?? "";
  if (bus === "pci") return `0x${digits("vendor")}${digits("device")}`;
  if (bus === "pcmcia") return `0x${digits("manf_id")}${digits("card_id")}${digits("function") || "00"}`;
  return wordsOf(attribute(`${path}/${bus === "pnp" ? "id" : "signature"}`) ?? "")[0] ?? "";
}

export function hasBus(bus: string): boolean {
  return exists(`/sys/bus/${bus}`);
}

export function listDevices(): HostDevice[] {
  return HOST_BUSES.flatMap((bus) =>
    entriesIn(`/sys/bus/${bus}/devices`).map((name) => {
      const path = devicePath(`${bus}/${name}`);
      const details = bus === "pci"
        ? { ...pciResources(path), config: binaryAttribute(`${path}/config`) }
        : listedResources(path);
      return { bus, name, id: idOf(bus, path), module: boundModule(`${bus}/${name}`), ...details };
    })
  );
}

export interface LinkRate {
  /** In GT/s. */
  readonly speed: number;
  readonly width: number;
}

/** Undefined for a device that has no PCI Express link, or whose link is down. Anyone may read these. */
export function pcieLink(device: string): { now: LinkRate; best: LinkRate; slot?: LinkRate } | undefined {
  const rate = (directory: string, which: string): LinkRate | undefined => {
    const speed = parseFloat(attribute(`${directory}/${which}_link_speed`) ?? "");
    const width = parseFloat(attribute(`${directory}/${which}_link_width`) ?? "");
    return speed && width && width < 63 ? { speed, width } : undefined;
  };
  const path = devicePath(device);
  const now = rate(path, "current");
  const best = rate(path, "max");
  return now && best && { now, best, slot: rate(`${path}/..`, "max") };
}

export interface Slot {
  readonly name: string;
  readonly controller: string;
  readonly address: string;
  readonly powered: boolean;
  readonly attention: boolean;
}

/** The slots that have a hot-plug driver; the firmware's plain slots have no power switch. */
export function hotplugSlots(): Slot[] {
  return entriesIn("/sys/bus/pci/slots").flatMap((name) => {
    const path = `/sys/bus/pci/slots/${name}`;
    if (!exists(`${path}/power`)) return [];
    const isOn = (file: string): boolean => Number(attribute(`${path}/${file}`) ?? 0) > 0;
    return [{
      name,
      controller: linkName(`${path}/module`) ?? "kernel",
      address: attribute(`${path}/address`) ?? "",
      powered: isOn("power"),
      attention: isOn("attention"),
    }];
  }).sort((a, b) => a.address < b.address ? -1 : 1);
}

export interface SerialPort {
  readonly path: string;
  readonly driver: string;
}

/** The 8250 driver registers ports whether or not a chip is there; those without one have type 0. */
export function serialPorts(): SerialPort[] {
  return entriesIn("/sys/class/tty").flatMap((name) => {
    const path = `/sys/class/tty/${name}`;
    return exists(`${path}/device`) && attribute(`${path}/type`) !== "0"
      ? [{ path: `/dev/${name}`, driver: linkName(`${path}/device/driver`) ?? "" }]
      : [];
  });
}
