// Where the file systems of a disk image lie: MBR partitions, and in them divvy divisions or UnixWare slices.
import { viewOf } from "../../text/bytes.ts";
import { type Bytes, damage } from "../source.ts";
import { type Superblock, superblockAt } from "./sysv.ts";

export const SECTOR = 512;

export interface Geometry {
  readonly cylinders: number;
  readonly heads: number;
  readonly sectors: number;
}

export interface Partition {
  /** Its place in the table, from 1. */
  readonly slot: number;
  readonly type: number;
  readonly isActive: boolean;
  /** In bytes, as below. */
  readonly start: number;
  readonly size: number;
}

/** A place that may hold a file system. */
export interface DiskArea {
  readonly kind: "division" | "slice" | "partition" | "image";
  /** Its number in its own table. */
  readonly index: number;
  readonly slot?: number;
  /** Unknown for a division, if no file system confirms where the divisions start. */
  readonly start?: number;
  readonly size: number;
  /** Absent if it is not recognised. */
  readonly fileSystem?: string;
  readonly superblock?: Superblock;
  /** What it is for, if that is not to hold files. */
  readonly purpose?: string;
}

export interface DiskLayout {
  /** Where its tables say that the disk ends. The image ends earlier if it is truncated. */
  readonly end: number;
  readonly geometry?: Geometry;
  readonly partitions: readonly Partition[];
  /** By the numbers that pick them. */
  readonly areas: ReadonlyMap<number, DiskArea>;
}

const FOREIGN: readonly (readonly [name: string, offset: number, magic: number])[] = [
  ["vxfs", 1024, 0xa501fcf5],
  ["ufs", 9564, 0x00011954],
  ["bfs", 0, 0x1badface],
];

/** Zeros past the end of the image. */
function viewAt(image: Bytes, offset: number, length: number): DataView {
  const bytes = new Uint8Array(length);
  bytes.set(image.readAt(offset, length));
  return viewOf(bytes);
}

function contentAt(image: Bytes, start: number): Pick<DiskArea, "start" | "fileSystem" | "superblock"> {
  const superblock = superblockAt(image, start);
  const foreign = FOREIGN.find(([, offset, magic]) => viewAt(image, start + offset, 4).getUint32(0, true) === magic);
  return { start, superblock, fileSystem: superblock?.type ?? foreign?.[0] };
}

/** By their tags. */
const SLICE_PURPOSES: Readonly<Record<number, string>> = {
  1: "the boot program",
  3: "swap space",
  8: "spare sectors",
  9: "spare tracks",
  13: "dumps",
  14: "spare sectors",
};

/** The table has no names, but an installation puts these divisions at these numbers. */
const DIVISION_PURPOSES: Readonly<Record<number, string>> = { 1: "swap space", 5: "fsck's scratch", 6: "fsck's log" };

function slicesIn(image: Bytes, { start, slot }: Partition): DiskArea[] | undefined {
  const label = viewAt(image, start + 29 * SECTOR, SECTOR);
  if (label.getUint32(4, true) !== 0xca5e600d || label.getUint32(156, true) !== 0x600ddeee) return undefined;
  return Array.from({ length: Math.min(16, label.getUint16(172, true)) }, (_, index) => index).flatMap(
    (index): DiskArea[] => {
      const at = 216 + 12 * index;
      const first = label.getUint32(at + 4, true) * SECTOR;
      const size = label.getUint32(at + 8, true) * SECTOR;
      // Slice 0 is the whole partition.
      return index > 0 && size > 0 && label.getUint16(at + 2, true) & 0x200
        ? [{
          kind: "slice",
          index,
          slot,
          size,
          purpose: SLICE_PURPOSES[label.getUint16(at, true)],
          ...contentAt(image, first),
        }]
        : [];
    },
  );
}

/** How far past the tables the divisions may start, in sectors: the spare tracks, and two large cylinders. */
const REACH = 40_000;

function divisionsIn(
  image: Bytes,
  file: string,
  { start, slot }: Partition,
  geometry?: Geometry,
): DiskArea[] | undefined {
  const [table, tracks] = [42, 44].map((sector) => viewAt(image, start + sector * SECTOR, SECTOR)) as [
    DataView,
    DataView,
  ];
  if (table.getUint16(0, true) !== 0x1234) return undefined;
  const spares = tracks.getUint16(0, true) === 0x4321 ? tracks.getUint16(2, true) : 0;
  if (spares > 0 && tracks.getUint32(4, true) !== 0xffffffff) {
    throw damage(
      file,
      start + 44 * SECTOR,
      "the disk has bad tracks that are mapped to spare ones, and the form of that table is not known",
    );
  }
  // Division 7 is the whole partition, and an unused one has a size of 0 or 1.
  const divisions = [0, 1, 2, 3, 4, 5, 6]
    .map((index) => ({
      index,
      offset: table.getInt32(2 + 8 * index, true) * 1024,
      size: table.getInt32(6 + 8 * index, true) * 1024,
    }))
    .filter(({ offset, size }) => offset >= 0 && size > 1024);
  // The table counts from a base that is not stored. One is accepted only where a file system of a fitting size is.
  const fits = (base: number): boolean =>
    divisions.some(({ offset, size }) => {
      const found = superblockAt(image, base * SECTOR + offset);
      return found && found.blocks * found.blockSize <= size && found.blocks * found.blockSize > size / 2;
    });
  const first = start / SECTOR + 46;
  const cylinder = geometry ? geometry.heads * geometry.sectors : 1;
  const guess = Math.ceil((first + spares * (geometry?.sectors ?? 0)) / cylinder) * cylinder;
  const base = [guess, guess + cylinder].find(fits) ??
    Array.from({ length: REACH }, (_, step) => first + step).find(fits);
  return divisions.map(({ index, offset, size }) => {
    const content = base === undefined ? {} : contentAt(image, base * SECTOR + offset);
    const purpose = content.fileSystem ? undefined : DIVISION_PURPOSES[index];
    return { kind: "division", index, slot, size, purpose, ...content };
  });
}

function endOf(parts: readonly Pick<DiskArea, "start" | "size">[]): number {
  return Math.max(0, ...parts.map(({ start = 0, size }) => start + size));
}

function partitionTable(image: Bytes): { partitions: Partition[]; geometry?: Geometry } {
  const record = viewAt(image, 0, SECTOR);
  const rows = [0, 1, 2, 3].map((index) => 446 + 16 * index).filter((at) => record.getUint8(at + 4) !== 0);
  // A floppy's boot block has the same signature, with code where the table would be.
  if (record.getUint16(510, true) !== 0xaa55 || rows.some((at) => record.getUint8(at) & 0x7f)) {
    return { partitions: [] };
  }
  const partitions = rows.map((at) => ({
    slot: (at - 446) / 16 + 1,
    type: record.getUint8(at + 4),
    isActive: record.getUint8(at) !== 0,
    start: record.getUint32(at + 8, true) * SECTOR,
    size: record.getUint32(at + 12, true) * SECTOR,
  }));
  const sectorsOfDisk = Math.max(image.size(), endOf(partitions)) / SECTOR;
  // A partition's last head and sector are the disk's, provided that it ends with a cylinder.
  const [geometry] = rows.flatMap((at) => {
    const heads = record.getUint8(at + 5) + 1;
    const sectors = record.getUint8(at + 6) & 63;
    const end = record.getUint32(at + 8, true) + record.getUint32(at + 12, true);
    return end % (heads * sectors) === 0
      ? [{ cylinders: Math.floor(sectorsOfDisk / heads / sectors), heads, sectors }]
      : [];
  });
  return { partitions, geometry };
}

/** Each has its own number where that is free, divisions and slices first; the rest count on from 16. */
function numbered(areas: readonly DiskArea[]): Map<number, DiskArea> {
  const numbers = new Map<number, DiskArea>();
  let spare = 16;
  for (const area of areas.toSorted((a, b) => Number(a.kind === "partition") - Number(b.kind === "partition"))) {
    numbers.set(numbers.has(area.index) ? spare++ : area.index, area);
  }
  return new Map([...numbers].sort(([a], [b]) => a - b));
}

/** Without any area if the image is of no known kind. */
export function readLayout(image: Bytes, file: string): DiskLayout {
  const whole = contentAt(image, 0);
  const size = image.size();
  if (whole.fileSystem) {
    const end = whole.superblock ? whole.superblock.blocks * whole.superblock.blockSize : size;
    return { end, partitions: [], areas: numbered([{ kind: "image", index: 0, size, ...whole }]) };
  }
  const { partitions, geometry } = partitionTable(image);
  const areasOf = (partition: Partition): DiskArea[] | undefined =>
    slicesIn(image, partition) ?? divisionsIn(image, file, partition, geometry);
  const areas = partitions.flatMap((partition): DiskArea[] =>
    areasOf(partition) ??
      [{
        kind: "partition",
        index: partition.slot,
        slot: partition.slot,
        size: partition.size,
        ...contentAt(image, partition.start),
      }]
  );
  // The image of one partition has its tables at the start.
  const alone = partitions.length === 0
    ? divisionsIn(image, file, { slot: 1, type: 0, isActive: true, start: 0, size })
    : undefined;
  return { end: endOf(alone ?? partitions), geometry, partitions, areas: numbered(alone ?? areas) };
}
