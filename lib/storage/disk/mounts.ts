// Where a system mounts its other file systems, by its own table.
import { fromCodeUnits } from "../../text/bytes.ts";
import { wordsOf } from "../../text/columns.ts";
import { unlessRefused } from "../../text/errors.ts";
import { confine } from "../confine.ts";
import type { Source } from "../source.ts";
import type { Volume } from "../volume.ts";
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

/** The minor number of a division has its index in the low three bits, and counts drives from here. */
const SECOND_DRIVE = 64;

/** The number of the area that a mount's device is, if that is on this disk. */
export function areaOf(root: Root, { areas }: DiskLayout, { device }: Mount): number | undefined {
  const slice = /^\/dev\/dsk\/(?:c0(?:b0)?t0d0|0)s([\da-f])$/.exec(device)?.[1];
  const minor = unlessRefused(() => root.stat(confine(root, device, true))?.device?.minor);
  const stand = [...areas].find(([, { kind, fileSystem }]) => kind === "slice" && fileSystem?.type === "bfs");
  if (device === "/dev/stand" && stand) return stand[0];
  const isDivision = minor !== undefined && minor < SECOND_DRIVE;
  return [...areas].find(([, { kind, index }]) =>
    kind === "slice" ? slice && index === parseInt(slice, 16) : kind === "division" && isDivision && index === minor % 8
  )?.[0];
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
