// The disk controllers and network cards of a machine, from whichever record of it is the newest.
import { VM_MODELS, type VmModel } from "../../../data/vm_models.ts";
import { pciIdOf } from "../../formats/controller_table.ts";
import type { VmDisk } from "../../formats/vm/vm.ts";
import { boardName } from "../../inventory/board_name.ts";
import type { Entry } from "../../inventory/database.ts";
import { boardAt } from "../../inventory/import.ts";
import { fitsBcfg } from "../../inventory/matching.ts";
import { valuesAt } from "../../inventory/parameters.ts";
import type { Offer } from "../../packages/catalogue.ts";
import { parseRange } from "../../text/numbers.ts";
import { IDE_DRIVER, needsPci } from "../linkkit/controller_models.ts";
import type { LinkKit } from "../linkkit/kit.ts";
import { driverOfFound, isIdeDisk, isScsiDisk, type LastBoot } from "./last_boot.ts";
import type { RecordedMachine } from "./record.ts";

export interface Device {
  readonly name: string;
  readonly kind: "ide" | "scsi" | "network" | "other storage";
  /** On PCI, where it is known. */
  readonly id?: string;
  readonly isPci: boolean;
  /** Those that are known to drive it, whether or not the system has them. */
  readonly drivers: readonly string[];
  readonly caution?: string;
  readonly vector?: number;
  /** Known only from a VM's description. */
  readonly disks?: readonly VmDisk[];
  /** What a VM would call it. */
  readonly vmModel?: VmModel;
}

export interface Hardware {
  /** A root's own log is of the machine that it last ran on, which need not be the one that it is on. */
  readonly source: "description" | "boards" | "list" | "log";
  readonly devices: readonly Device[];
  /** So it has no ISA card but those listed. */
  readonly isVirtual: boolean;
  /** The first ports of the ISA cards that are known to be there. */
  readonly isaPorts: readonly number[];
  /** A list or log has a disk on IDE, or on SCSI. */
  readonly foundDisks?: { readonly ide: boolean; readonly scsi: boolean };
}

/** VMware, Red Hat's two, QEMU's display and VirtualBox. */
const VIRTUAL_VENDORS = /^0x(15AD|1AF4|1B36|1234|80EE)/;

function deviceOf(kit: LinkKit, offers: readonly Offer[], { vm }: RecordedMachine, entry: Entry): Device[] {
  const { bus, id, location } = boardAt(entry) ?? {};
  const models = kit.models.filter((model) => model.id && model.id === id);
  const fitting = offers.filter((offer) => offer.isAof && fitsBcfg(offer, entry));
  const code = valuesAt(entry, "SCLASSID")[0]?.slice(2) ?? "";
  const byClass = code === "0101" ? "ide" : /^010[047]/.test(code) ? "scsi" : code.startsWith("01") && "other storage";
  const kind = models[0]?.kind ?? (byClass || ((code.startsWith("02") || fitting.length > 0) && "network"));
  return !kind ? [] : [{
    name: models[0]?.name ?? (boardName(entry) || `controller at ${bus} ${location}`),
    kind,
    id: bus === "PCI" ? id : undefined,
    isPci: bus === "PCI",
    drivers: [...new Set([...models, ...fitting].map(({ driver }) => driver))],
    caution: models[0]?.caution,
    vector: Number(valuesAt(entry, "IRQ")[0]) || undefined,
    disks: kind === "network" ? undefined : vm?.disks.filter((disk) => disk.location === location),
    vmModel: VM_MODELS.find((model) => model.id && pciIdOf(model.id) === id),
  }];
}

function fromBoot(kit: LinkKit, offers: readonly Offer[], { file, devices: found }: LastBoot): Hardware {
  const devices = found.flatMap((device): Device[] => {
    const { name, details, vector } = device;
    const isAdapter = name === "adapter" || isScsiDisk(device);
    const driver = driverOfFound(kit, device) ?? (isAdapter ? details.ht ?? details.type : undefined);
    const model = kit.models.find((model) => model.driver === driver);
    const isNetwork = model?.kind === "network" || offers.some((offer) => offer.driver === driver);
    const kind = driver === IDE_DRIVER || isIdeDisk(device) ? "ide" : isAdapter ? "scsi" : isNetwork && "network";
    const title = kind === "ide" ? "IDE controller" : `${driver} ${kind === "scsi" ? "adapter" : "card"}`;
    const drivers = kind === "ide" ? [IDE_DRIVER] : driver ? [driver] : [];
    return kind ? [{ name: title, kind, isPci: needsPci(kit.models, driver ?? ""), drivers, vector }] : [];
  });
  return {
    source: file ? "log" : "list",
    // An adapter is printed again with each of its disks.
    devices: devices.filter(({ name }, index) => devices.findIndex((other) => other.name === name) === index),
    isVirtual: false,
    isaPorts: found.flatMap(({ base }) => base ?? []),
    foundDisks: { ide: found.some(isIdeDisk), scsi: found.some(isScsiDisk) },
  };
}

/** Undefined if nothing is known of the machine. */
export function hardwareOf(
  kit: LinkKit,
  offers: readonly Offer[],
  machine: RecordedMachine,
  lastBoot?: LastBoot,
): Hardware | undefined {
  const entries = machine.database.entries.filter((entry) => !entry.missing);
  const isListNewer = machine.found && !machine.isFoundOlder;
  if (isListNewer || !entries.some((entry) => boardAt(entry)?.bus === "PCI")) {
    if (lastBoot || entries.length === 0) return lastBoot && fromBoot(kit, offers, lastBoot);
  }
  const ids = entries.flatMap((entry) => [...valuesAt(entry, "BRDID"), ...valuesAt(entry, "SBRDID")]);
  return {
    source: machine.vm ? "description" : "boards",
    devices: entries.flatMap((entry) => deviceOf(kit, offers, machine, entry)),
    isVirtual: machine.vm !== undefined || ids.some((id) => VIRTUAL_VENDORS.test(id)),
    isaPorts: entries.filter((entry) => boardAt(entry)?.bus !== "PCI")
      .flatMap((entry) => parseRange(valuesAt(entry, "IOADDR")[0] ?? "")?.start ?? []),
  };
}

export function controllersIn({ devices }: Hardware): Device[] {
  return devices.filter(({ kind }) => kind !== "network");
}

/** The disk that a VM starts from, with its controller. */
export function bootDiskOf({ devices }: Hardware): { controller: Device; disk: VmDisk } | undefined {
  return devices.flatMap((controller) => controller.disks?.map((disk) => ({ controller, disk })) ?? [])
    .sort((a, b) => a.disk.rank - b.disk.rank)[0];
}

/** "a BusLogic BT-958", "an LSI 53C895A". */
export function withArticle({ name }: Device): string {
  return `${/^([aeiou]|LSI|NVM)/i.test(name) ? "an" : "a"} ${name}`;
}

/** "a BusLogic BT-958, which blc drives". */
export function describeDevice(kit: LinkKit, device: Device): string {
  const present = device.drivers.filter((name) => kit.drivers.has(name));
  return `${withArticle(device)}, ${
    present.length > 0
      ? `which ${present.join(" or ")} drives`
      : device.drivers.length > 0
      ? `whose driver ${device.drivers.join(" or ")} this system lacks`
      : "for which no driver is known"
  }`;
}
