// The disks and CD drives that a system keeps in its VM, and the devices that it loses there.
import type { FoundDevice } from "../../../formats/hwconfig.ts";
import { DISK_DRIVER, type ScsiDevice } from "../../../formats/mscsi.ts";
import type { DrivePlace, Geometry } from "../../../formats/vm/vm.ts";
import { IDE_DRIVER } from "../../linkkit/controller_models.ts";
import { isEnabled, type LinkKit } from "../../linkkit/kit.ts";
import { driverOfFound, geometryOf, isIdeDisk } from "../last_boot.ts";
import type { Situation } from "../situation.ts";

const CD_DRIVER = "Srom";
const TAPE_DRIVER = "Stp";

export interface Drive extends DrivePlace {
  /** Which adapter of the driver it is on; absent on IDE. */
  readonly number?: number;
  readonly geometry?: Geometry;
}

export interface Drives {
  /** The root disk is the first. */
  readonly disks: readonly Drive[];
  readonly cds: readonly Drive[];
}

/** The type W0 is the first channel, and the unit 0 its master. */
function ideDisksOf({ lastBoot }: Situation): Drive[] {
  const disks = (lastBoot?.devices.filter(isIdeDisk) ?? []).map((disk): Drive => ({
    bus: Number(disk.details.type?.slice(1)) & 1,
    id: Number(disk.details.unit) & 1,
    lun: 0,
    geometry: geometryOf(disk),
  }));
  // A disk is printed again whenever it is first opened.
  return [...new Map(disks.map((disk) => [2 * disk.bus + disk.id, disk]))].sort(([a], [b]) => a - b).map(([, disk]) =>
    disk
  );
}

/** The line with a SCSI disk's geometry follows the one with its address, or is that line. */
function scsiGeometry({ lastBoot }: Situation, { number, id, lun }: ScsiDevice): Geometry | undefined {
  const devices = lastBoot?.devices ?? [];
  const at = devices.findIndex(({ name, details }) =>
    /^(disk|Sdsk)/.test(name) && [details.ha, details.id, details.lun].map(Number).join() === [number, id, lun].join()
  );
  const [own, next] = at < 0 ? [] : devices.slice(at, at + 2);
  return own && (geometryOf(own) ?? (next?.name.startsWith(DISK_DRIVER) ? geometryOf(next) : undefined));
}

/** A row of the new adapter, and the row that it was before the move. */
export interface MovedRow {
  readonly now: ScsiDevice;
  readonly was: ScsiDevice;
}

export function drivesOf(
  situation: Situation,
  isRootOnIde: boolean,
  onScsi: readonly MovedRow[],
  root?: Geometry,
): Drives {
  const { kit, routes } = situation;
  const scsi = (driver: string): Drive[] =>
    onScsi.filter(({ now }) => now.driver === driver).map(({ now: { number, bus = 0, id, lun }, was }) => (
      { number, bus, id, lun, geometry: scsiGeometry(situation, was) }
    ));
  const further = ideDisksOf(situation).slice(routes.home?.kind === "ide" ? 1 : 0)
    .filter(({ bus, id }) => !isRootOnIde || bus + id > 0);
  const [first, ...rest] = [...isRootOnIde ? [{ bus: 0, id: 0, lun: 0 }] : [], ...scsi(DISK_DRIVER), ...further];
  // In a row of wd, the number is the channel.
  const ideCds = kit.scsiDevices.filter(({ adapter, driver }) => adapter === IDE_DRIVER && driver === CD_DRIVER)
    .map(({ number, id }) => ({ bus: number & 1, id: id & 1, lun: 0 }))
    .filter(({ bus, id }) =>
      !(isRootOnIde && bus + id === 0) && !further.some((disk) => disk.bus === bus && disk.id === id)
    );
  return { disks: first ? [{ ...first, geometry: root }, ...rest] : [], cds: [...ideCds, ...scsi(CD_DRIVER)] };
}

/** What every VM has, or what a move gives it, by the names that the kernel prints. */
const KEPT = /^(fpu|cpu|cpuid|kernel|clock|pci|pnp|apm|console|kbmouse|floppy|parallel|cd-rom|adapter|disk|S(dsk|rom))/;

function lossOf(kit: LinkKit, device: FoundDevice, isNetwork: (driver?: string) => boolean): string[] {
  const { name, details: { nports = "1", type = "" } } = device;
  if (Number(nports) > 1) return [`the serial card with ${nports} ports`];
  if (KEPT.test(name) || name === "serial" || isNetwork(driverOfFound(kit, device)) || device.details.addr) return [];
  if (/tape|Stp/.test(name)) return ["the tape drive"];
  return [`the device ${name}${type ? ` (${type})` : ""}`];
}

/** What the last boot found, or mscsi has, and no VM emulates. */
export function lostDevices({ kit, lastBoot, offers }: Situation): string[] {
  const isNetwork = (driver?: string): boolean =>
    offers.some((offer) => offer.driver === driver) ||
    kit.models.some((model) => model.driver === driver && model.kind === "network");
  const hasTape = isEnabled(kit, TAPE_DRIVER) && kit.scsiDevices.some(({ driver }) => driver === TAPE_DRIVER);
  const found = lastBoot?.devices.flatMap((device) => lossOf(kit, device, isNetwork)) ?? [];
  return [...new Set([...found, ...hasTape ? ["the tape drive"] : []])];
}
