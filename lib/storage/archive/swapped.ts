// An archive whose bytes a tape drive or its driver has swapped in pairs.
import type { Bytes } from "../source.ts";
import { CPIO, isCpioHeader } from "./cpio.ts";
import { BLOCK, isTarHeader } from "./tar.ts";

export function swappedView(bytes: Bytes): Bytes {
  return {
    size: () => bytes.size(),
    readAt(offset, length) {
      const skipped = offset % 2;
      const pairs = bytes.readAt(offset - skipped, length + skipped + (length + skipped) % 2);
      return pairs.map((byte, index) => pairs[index ^ 1] ?? byte).subarray(skipped, skipped + length);
    },
  };
}

const TELLING_RECORDS = 64;

/** A swapped binary header is that of the other byte order, and only the names and the end mark tell the difference. */
function startsSoundly(bytes: Bytes): boolean {
  let record = CPIO.recordAt(bytes, 0);
  for (let count = 0; record && !record.isEnd && count < TELLING_RECORDS; count++) {
    record = CPIO.recordAt(bytes, record.next);
  }
  return record !== undefined;
}

/** Undefined if it is no such archive. */
export function unswapped(bytes: Bytes): Bytes | undefined {
  const start = bytes.readAt(0, BLOCK);
  const view = swappedView(bytes);
  if (isCpioHeader(start)) return !startsSoundly(bytes) && startsSoundly(view) ? view : undefined;
  const swapped = view.readAt(0, BLOCK);
  return !isTarHeader(start) && (isTarHeader(swapped) || isCpioHeader(swapped)) ? view : undefined;
}
