// UnixWare's slices.
import { sequence } from "../../text/numbers.ts";
import type { Bytes } from "../source.ts";
import { type DiskArea, type Partition, SECTOR, viewAt } from "./area.ts";
import { contentAt } from "./file_systems.ts";

/** By their tags. */
const SLICE_PURPOSES: Readonly<Record<number, string>> = {
  1: "the boot program",
  3: "swap space",
  8: "spare sectors",
  9: "spare tracks",
  13: "dumps",
  14: "spare sectors",
};

const LABEL_SECTOR = 29;
const MOST_SLICES = 16;
const VALID = 0x200;

export function slicesIn(image: Bytes, { start, slot }: Partition): DiskArea[] | undefined {
  const label = viewAt(image, start + LABEL_SECTOR * SECTOR, SECTOR);
  if (label.getUint32(4, true) !== 0xca5e600d || label.getUint32(156, true) !== 0x600ddeee) return undefined;
  const count = Math.min(MOST_SLICES, label.getUint16(172, true));
  // Slice 0 is the whole partition.
  return sequence(1, count - 1).flatMap((index): DiskArea[] => {
    const at = 216 + 12 * index;
    const size = label.getUint32(at + 8, true) * SECTOR;
    if (size === 0 || !(label.getUint16(at + 2, true) & VALID)) return [];
    const purpose = SLICE_PURPOSES[label.getUint16(at, true)];
    return [{ kind: "slice", index, slot, size, purpose, ...contentAt(image, label.getUint32(at + 4, true) * SECTOR) }];
  });
}
