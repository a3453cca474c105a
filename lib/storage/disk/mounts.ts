// Where a system mounts its other file systems, by its own table.
import { fromCodeUnits } from "../../text/bytes.ts";
import { wordsOf } from "../../text/columns.ts";
import { unlessRefused } from "../../text/errors.ts";
import { confine } from "../confine.ts";
import type { Source } from "../source.ts";
import type { Status, Volume } from "../volume.ts";
import type { DiskArea } from "./area.ts";
import type { DiskLayout } from "./layout.ts";

type Root = Pick<Volume, "stat" | "read" | "readLink">;

export interface Mount {
  /** Inside the root, and free of links. */
  readonly directory: string;
  readonly device: string;
}

const LARGEST_TABLE = 1 << 20;

export const MOUNT_TABLES = ["etc/default/filesys", "etc/vfstab"];

/** The rows of a table of either form, without what is no disk. Their directories are as they are written. */
export function parseMounts(bytes: Uint8Array): Mount[] {
  const lines = fromCodeUnits(bytes).replace(/\\\r?\n/g, " ").split("\n").filter((line) => !/^\s*#/.test(line));
  return lines.flatMap((line) => {
    const [first, , third] = wordsOf(line);
    const device = /\bbdev="?([^\s"]+)/.exec(line)?.[1] ?? first;
    const directory = /\bmountdir="?([^\s"]+)/.exec(line)?.[1] ?? third;
    const isDisk = device?.startsWith("/dev/") && !/^\/dev\/(r?fd|cd|install)/.test(device);
    return device && isDisk && directory?.startsWith("/") ? [{ directory, device }] : [];
  });
}

function tableAt(root: Root, path: string): Mount[] {
  const bytes = unlessRefused(() => {
    const real = confine(root, path, true);
    return root.stat(real)?.kind === "file" ? root.read(real, LARGEST_TABLE) : undefined;
  });
  return bytes ? parseMounts(bytes) : [];
}

/** Without the root itself. */
export function mountsOf(root: Root): Mount[] {
  return MOUNT_TABLES.flatMap((path) => tableAt(root, path)).flatMap(({ device, directory }) => {
    const real = unlessRefused(() => confine(root, directory, true));
    return real ? [{ directory: real, device }] : [];
  });
}

/** In the minor number of a division, this stands for the partition that the machine starts from. */
const ACTIVE_PARTITION = 5;

/**
 * The slot of the partition table that a minor number means. SCO's fdisk may count the slots from the end, so a number
 * is taken only if just one of its two readings has divisions.
 */
function slotOf(partition: number, { areas, partitions }: DiskLayout): number | undefined {
  const divided = new Set([...areas.values()].filter(({ kind }) => kind === "division").map(({ slot }) => slot));
  if (partition === ACTIVE_PARTITION) {
    return divided.size === 1 ? [...divided][0] : partitions.find(({ isActive }) => isActive)?.slot;
  }
  const readings = [partition, 5 - partition].filter((slot) => divided.has(slot));
  return readings.length === 1 ? readings[0] : undefined;
}

/** A minor number has two bits for the drive, three for the partition, and three for the division. */
function divisionOf(root: Root, layout: DiskLayout, path: string): number | undefined {
  const numbersAt = (path: string): Status["device"] =>
    unlessRefused(() => root.stat(confine(root, path, true))?.device);
  const device = numbersAt(path);
  if (!device) return undefined;
  const ofRoot = numbersAt("/dev/root") ?? { major: device.major, minor: 0 };
  const isOnRootDrive = device.major === ofRoot.major && device.minor >> 6 === ofRoot.minor >> 6;
  if (!isOnRootDrive) return undefined;
  const slot = slotOf((device.minor >> 3) & 7, layout);
  const isMeant = (area: DiskArea): boolean =>
    area.kind === "division" && area.slot === slot && area.index === (device.minor & 7);
  return [...layout.areas].find(([, area]) => isMeant(area))?.[0];
}

function sliceOf({ areas }: DiskLayout, device: string): number | undefined {
  const slices = [...areas].filter(([, { kind }]) => kind === "slice");
  if (device === "/dev/stand") return slices.find(([, { fileSystem }]) => fileSystem?.type === "bfs")?.[0];
  const digit = /^\/dev\/dsk\/(?:c0(?:b0)?t0d0|0)s([\da-f])$/.exec(device)?.[1];
  return digit ? slices.find(([, { index }]) => index === parseInt(digit, 16))?.[0] : undefined;
}

/** The number of the area that a mount's device is, if that is known to be on this disk. */
export function areaOf(root: Root, layout: DiskLayout, { device }: Mount): number | undefined {
  return sliceOf(layout, device) ?? divisionOf(root, layout, device);
}

/** The inodes of each mounted file system are counted from a multiple of this, so that none is taken for another. */
const INODES = 2 ** 40;

/**
 * One source of a root and the file systems that are mounted on it, by their directories. Its fingerprint is the root's
 * own, as it was for the overlays that earlier releases have made.
 */
export function withMounted(root: Source, mounted: ReadonlyMap<string, Source>): Source {
  const table = [...mounted].map(([directory, source], index) => ({ directory, source, base: (index + 1) * INODES }))
    .sort((a, b) => b.directory.length - a.directory.length);
  const locate = (path: string): { source: Source; inside: string; base: number } => {
    const mount = table.find(({ directory }) => `${path}/`.startsWith(`${directory}/`));
    return mount
      ? { ...mount, inside: path.slice(mount.directory.length + 1) }
      : { source: root, inside: path, base: 0 };
  };
  const at = <T>(path: string, use: (source: Source, inside: string) => T): T =>
    use(locate(path).source, locate(path).inside);
  return {
    fingerprint: root.fingerprint,
    earlierReadings: () => [root, ...root.earlierReadings?.() ?? []],
    stat(path) {
      const { source, inside, base } = locate(path);
      const status = source.stat(inside);
      return status?.inode !== undefined && base > 0 ? { ...status, inode: base + status.inode } : status;
    },
    list: (path) => at(path, (source, inside) => source.list(inside)),
    read: (path, limit) => at(path, (source, inside) => source.read(inside, limit)),
    readLink: (path) => at(path, (source, inside) => source.readLink(inside)),
    open: (path) => at(path, (source, inside) => source.open(inside)),
  };
}
