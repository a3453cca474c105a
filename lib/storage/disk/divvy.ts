// The divisions of XENIX, SCO UNIX and OpenServer.
import { type Bytes, damage } from "../source.ts";
import { type DiskArea, type Geometry, type Partition, SECTOR, viewAt } from "./area.ts";
import { contentAt } from "./file_systems.ts";
import { systemVAt } from "./sysv.ts";

/** The table has no names, but an installation puts these divisions at these numbers. */
const DIVISION_PURPOSES: Readonly<Record<number, string>> = { 1: "swap space", 5: "fsck's scratch", 6: "fsck's log" };

/** How far past the tables the divisions may start, in sectors: the spare tracks, and two large cylinders. */
const REACH = 40_000;

export function divisionsIn(
  image: Bytes,
  { start, slot }: Partition,
  file: string,
  geometry?: Geometry,
): DiskArea[] | undefined {
  const table = viewAt(image, start + 42 * SECTOR, SECTOR);
  const tracks = viewAt(image, start + 44 * SECTOR, SECTOR);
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
      const found = systemVAt(image, base * SECTOR + offset)?.size;
      return found && found <= size && found > size / 2;
    });
  const first = start / SECTOR + 46;
  const cylinder = geometry ? geometry.heads * geometry.sectors : 1;
  const guess = Math.ceil((first + spares * (geometry?.sectors ?? 0)) / cylinder) * cylinder;
  const base = [guess, guess + cylinder].find(fits) ??
    Array.from({ length: REACH }, (_, step) => first + step).find(fits);
  return divisions.map(({ index, offset, size }) => {
    const content: Pick<DiskArea, "fileSystem"> = base === undefined ? {} : contentAt(image, base * SECTOR + offset);
    const purpose = content.fileSystem ? undefined : DIVISION_PURPOSES[index];
    return { kind: "division", index, slot, size, purpose, ...content };
  });
}
