// The image of a CD that holds one file, in plain ISO 9660, which every old system mounts.
import { concatenate, utf8, viewOf } from "../../text/bytes.ts";

const SECTOR = 2048;
const AT = { descriptor: 16, terminator: 17, littlePaths: 18, bigPaths: 19, root: 20, file: 21 };
/** Drivers read ahead, and fail at the end of a disc that has no such tail. */
const TAIL_SECTORS = 150;

/** ISO 9660 has most numbers in both byte orders. */
function both(value: number, length: 2 | 4): Uint8Array {
  const bytes = Uint8Array.fromHex(value.toString(16).padStart(2 * length, "0"));
  return concatenate([bytes.toReversed(), bytes]);
}

function record(name: string, sector: number, size: number, isDirectory: boolean): Uint8Array {
  const now = new Date();
  const time = [
    now.getUTCFullYear() - 1900,
    now.getUTCMonth() + 1,
    now.getUTCDate(),
    now.getUTCHours(),
    now.getUTCMinutes(),
    0,
    0,
  ];
  const padded = utf8(name.length % 2 === 0 ? `${name}\0` : name);
  return concatenate([
    Uint8Array.of(33 + padded.length, 0),
    both(sector, 4),
    both(size, 4),
    Uint8Array.of(...time, isDirectory ? 2 : 0, 0, 0),
    both(1, 2),
    Uint8Array.of(name.length),
    padded,
  ]);
}

function descriptor(sectors: number, pathTableSize: number): Uint8Array {
  const bytes = new Uint8Array(SECTOR).fill(32, 8, 72).fill(32, 190, 813);
  bytes.set(utf8("\x01CD001\x01"));
  bytes.set(utf8("DRVKIT_UPDATE"), 40);
  bytes.set(both(sectors, 4), 80);
  bytes.set(concatenate([both(1, 2), both(1, 2), both(SECTOR, 2), both(pathTableSize, 4)]), 120);
  viewOf(bytes).setUint32(140, AT.littlePaths, true);
  viewOf(bytes).setUint32(148, AT.bigPaths);
  bytes.set(record("\0", AT.root, SECTOR, true), 156);
  // Four dates that are not given, and the version of the structure.
  bytes.set(utf8(`${"0".repeat(16)}\0`.repeat(4) + "\x01"), 813);
  return bytes;
}

/** `name` has up to eight capitals, a dot, and three more. */
export function cdWith(name: string, content: Uint8Array): Uint8Array {
  const sectors = AT.file + Math.ceil(content.length / SECTOR) + TAIL_SECTORS;
  const image = new Uint8Array(sectors * SECTOR);
  const put = (sector: number, ...parts: Uint8Array[]): void => image.set(concatenate(parts), sector * SECTOR);
  const littlePaths = Uint8Array.of(1, 0, AT.root, 0, 0, 0, 1, 0, 0, 0);
  put(AT.descriptor, descriptor(sectors, littlePaths.length));
  put(AT.terminator, Uint8Array.of(255), utf8("CD001\x01"));
  put(AT.littlePaths, littlePaths);
  put(AT.bigPaths, Uint8Array.of(1, 0, 0, 0, 0, AT.root, 0, 1, 0, 0));
  const own = ["\0", "\x01"].map((self) => record(self, AT.root, SECTOR, true));
  put(AT.root, ...own, record(`${name};1`, AT.file, content.length, false));
  put(AT.file, content);
  return image;
}
