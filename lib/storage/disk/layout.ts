// Where the file systems of a disk image lie: MBR partitions, and in them the areas of a further scheme.
import type { Bytes } from "../source.ts";
import type { DiskArea, Geometry, Partition } from "./area.ts";
import { divisionsIn } from "./divvy.ts";
import { contentAt } from "./file_systems.ts";
import { endOf, partitionTable } from "./mbr.ts";
import { slicesIn } from "./vtoc.ts";

export interface DiskLayout {
  /** Where its tables say that the disk ends. The image ends earlier if it is truncated. */
  readonly end: number;
  readonly geometry?: Geometry;
  readonly partitions: readonly Partition[];
  /** By the numbers that pick them. */
  readonly areas: ReadonlyMap<number, DiskArea>;
}

/** Undefined if the partition has no table of that scheme. */
type Scheme = (image: Bytes, partition: Partition, file: string, geometry?: Geometry) => DiskArea[] | undefined;

const SCHEMES: readonly Scheme[] = [slicesIn, divisionsIn];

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
  const size = image.size();
  const whole = contentAt(image, 0);
  if (whole.fileSystem) {
    const areas = numbered([{ kind: "image", index: 0, size, ...whole }]);
    return { end: whole.fileSystem.size ?? size, partitions: [], areas };
  }
  const { partitions, geometry } = partitionTable(image);
  if (partitions.length === 0) {
    // The image of one partition has its tables at the start.
    const divisions = divisionsIn(image, { slot: 1, type: 0, isActive: true, start: 0, size }, file) ?? [];
    return { end: endOf(divisions), partitions, areas: numbered(divisions) };
  }
  const areas = partitions.flatMap((partition): DiskArea[] => {
    const { slot, start, size } = partition;
    const inside = SCHEMES.values().map((scheme) => scheme(image, partition, file, geometry)).find(Boolean);
    return inside ?? [{ kind: "partition", index: slot, slot, size, ...contentAt(image, start) }];
  });
  return { end: endOf(partitions), geometry, partitions, areas: numbered(areas) };
}
