// The PC's partition table.
import { sequence } from "../../text/numbers.ts";
import type { Bytes } from "../source.ts";
import { type DiskArea, type Geometry, type Partition, SECTOR, viewAt } from "./area.ts";

export function endOf(parts: readonly Pick<DiskArea, "start" | "size">[]): number {
  return Math.max(0, ...parts.map(({ start = 0, size }) => start + size));
}

export function partitionTable(image: Bytes): { partitions: Partition[]; geometry?: Geometry } {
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

/**
 * The only geometry in which each partition's two kinds of address agree. It needs no partition to end with a cylinder.
 */
export function geometryByAddresses(image: Bytes): Geometry | undefined {
  const record = viewAt(image, 0, SECTOR);
  const addresses = partitionTable(image).partitions.flatMap(({ slot, start, size }) => {
    const addressAt = (at: number, offset: number): Record<"cylinder" | "head" | "sector" | "number", number> => ({
      cylinder: record.getUint8(at + 2) | (record.getUint8(at + 1) >> 6) << 8,
      head: record.getUint8(at),
      sector: record.getUint8(at + 1) & 63,
      number: offset / SECTOR,
    });
    const row = 446 + 16 * (slot - 1);
    return [addressAt(row + 1, start), addressAt(row + 5, start + size - SECTOR)];
  }).filter(({ cylinder }) => cylinder < 1023);
  const shapes = sequence(1, 255).flatMap((heads) => sequence(1, 63).map((sectors) => ({ heads, sectors })));
  const [shape, other] = shapes.filter(({ heads, sectors }) =>
    addresses.every(({ cylinder, head, sector, number }) =>
      head < heads && sector <= sectors && (cylinder * heads + head) * sectors + sector - 1 === number
    )
  );
  if (!shape || other) return undefined;
  return { cylinders: Math.floor(image.size() / SECTOR / shape.heads / shape.sectors), ...shape };
}
