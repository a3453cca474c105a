// The maps of GNU tar's sparse files, in its four forms. A map lists the position and the size of each stretch of data.
import { fromCodeUnits } from "../../text/bytes.ts";
import type { Bytes } from "../source.ts";
import { type Extent, type Member, roundedUp } from "./member.ts";

const BLOCK = 512;
const LONGEST_MAP = 1 << 24;

type Sparse = Pick<Member, "extents" | "wholeSize" | "obstacle">;

/** `numbers` are the map, and the data that it describes lies from `start` to `end`. */
export function sparseOf(numbers: readonly number[], wholeSize: number, start: number, end: number): Sparse {
  const extents: Extent[] = [];
  let offset = start;
  let reached = 0;
  let isSound = Number.isSafeInteger(wholeSize) && wholeSize >= 0;
  for (let index = 0; index + 1 < numbers.length; index += 2) {
    const [position = 0, size = 0] = numbers.slice(index, index + 2);
    if (size === 0) continue;
    isSound &&= Number.isInteger(position) && Number.isInteger(size) && position >= reached && size > 0;
    extents.push({ position, offset, size });
    offset += size;
    reached = position + size;
  }
  return isSound && offset === end && reached <= wholeSize
    ? { extents, wholeSize }
    : { obstacle: "its map of holes is damaged" };
}

/** In the newest form, the map stands before the data: a count of stretches, and then a number on each line. */
function mapInContent(bytes: Bytes, start: number, size: number): { numbers: number[]; length: number } {
  const count = parseInt(fromCodeUnits(bytes.readAt(start, 20)));
  const length = Math.min(size, LONGEST_MAP, 42 * (Math.max(0, count) || 0) + 20);
  const lines = fromCodeUnits(bytes.readAt(start, length)).split("\n", 2 * count + 1);
  return { numbers: lines.slice(1).map(Number), length: roundedUp(lines.join("\n").length + 1, BLOCK) };
}

/** Undefined if the pax header is not that of a sparse file. */
export function sparseByPax(
  bytes: Bytes,
  extended: Readonly<Record<string, string>>,
  start: number,
  size: number,
): Sparse | undefined {
  const wholeSize = extended["GNU.sparse.realsize"] ?? extended["GNU.sparse.size"];
  if (wholeSize === undefined) return undefined;
  const { numbers, length } = extended["GNU.sparse.major"] === "1"
    ? mapInContent(bytes, start, size)
    : { numbers: extended["GNU.sparse.map"]?.split(",").map(Number) ?? [], length: 0 };
  return sparseOf(numbers, Number(wholeSize), start + length, start + size);
}
