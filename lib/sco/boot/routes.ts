// Where the kernel looks for its root disk, by the boot string and the link kit alone.
import { ANY_ADAPTER, describeAddress, DISK_DRIVER, type ScsiDevice } from "../../formats/mscsi.ts";
import { placeOf } from "../../formats/table.ts";
import type { Place } from "../../text/diagnostic.ts";
import { IDE_DRIVER } from "../linkkit/controller_models.ts";
import { isEnabled, type LinkKit } from "../linkkit/kit.ts";
import { adapterDriver, deviceFaults, firstDisk } from "../linkkit/scsi_rules.ts";
import { type BootString, disablingWord, loadedDrivers, namedDisk, settingOf } from "./boot_string.ts";
import { isIdeDisk, isScsiDisk, type LastBoot } from "./last_boot.ts";

export interface Route {
  readonly kind: "ide" | "scsi" | "other";
  /** The driver of the controller; absent for a SCSI route that names no disk. */
  readonly driver?: string;
  readonly device?: ScsiDevice;
  /** What sets it. */
  readonly place?: Place;
}

export interface Routes {
  /** In the order in which they are tried. Empty if the kit has no disk driver at all. */
  readonly tried: readonly Route[];
  /** The one on which the system has most likely been running. */
  readonly home?: Route;
  /** `hd=` has chosen it. */
  readonly isChosen: boolean;
}

export function routesOf(kit: LinkKit, boot: BootString, lastBoot?: LastBoot): Routes {
  const hd = settingOf(boot.words, "hd");
  const named = namedDisk(boot);
  const row = firstDisk(kit);
  const device = named?.device ?? row;
  const ownRow = kit.controllers.find(({ name }) => name === IDE_DRIVER);
  const ide: Route = { kind: "ide", driver: IDE_DRIVER, place: hd?.word.place ?? (ownRow && placeOf(ownRow)) };
  const scsi: Route = {
    kind: "scsi",
    driver: device && adapterDriver(kit, device.adapter),
    device,
    place: named?.word.place ?? (row && placeOf(row)) ?? hd?.word.place,
  };
  if (hd) {
    const other: Route = { kind: "other", driver: hd.value.replace(/0$/, ""), place: hd.word.place };
    const home = hd.value === DISK_DRIVER ? scsi : other.driver === IDE_DRIVER ? ide : other;
    return { tried: [home], home, isChosen: true };
  }
  const tried = [...isEnabled(kit, IDE_DRIVER) ? [ide] : [], ...device && isEnabled(kit, DISK_DRIVER) ? [scsi] : []];
  const wasIde = lastBoot?.devices.some(isIdeDisk);
  const wasScsi = !wasIde && lastBoot?.devices.some(isScsiDisk);
  // A SCSI system keeps wd for its CD-ROM, but an IDE system seldom has Sdsk; so of the two, SCSI is presumed.
  const home = wasScsi ? scsi : (wasIde ? tried[0] : tried.at(-1)) ??
    (device && !wasIde ? scsi : kit.drivers.has(IDE_DRIVER) ? ide : undefined);
  return { tried: home && !tried.includes(home) ? [...tried, home] : tried, home, isChosen: false };
}

export function describeRoute({ kind, driver, device }: Route): string {
  if (kind !== "scsi") return kind === "ide" ? `IDE, through ${driver}` : `${driver}`;
  if (!device) return "SCSI";
  return device.adapter === ANY_ADAPTER ? `ID ${device.id} of whichever adapter is found` : describeAddress(device);
}

/** Why the kernel lacks a driver, if it does. */
export function whyAbsent(kit: LinkKit, boot: BootString, name: string): string | undefined {
  const disabling = disablingWord(boot, name);
  if (disabling) return `${disabling.text} in the boot string switches ${name} off`;
  if (isEnabled(kit, name) || loadedDrivers(boot).includes(name)) return undefined;
  return kit.drivers.has(name) ? `${name} is switched off` : `${name} is not in the link kit`;
}

/** What bars a route on any machine. */
export function obstacleOf(kit: LinkKit, boot: BootString, { kind, driver = "", device }: Route): string | undefined {
  // The names that hd= takes for other controllers need not be those of their drivers.
  if (kind !== "scsi") return kind === "ide" || kit.drivers.has(driver) ? whyAbsent(kit, boot, driver) : undefined;
  if (!device) return `mscsi has no ${DISK_DRIVER} row`;
  return whyAbsent(kit, boot, DISK_DRIVER) ?? (driver === ANY_ADAPTER ? undefined : whyAbsent(kit, boot, driver)) ??
    deviceFaults(kit, device)[0]?.[1];
}
