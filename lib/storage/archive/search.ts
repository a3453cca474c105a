// Looks for the place where a damaged archive goes on.
import { sameBytes } from "../../text/bytes.ts";
import type { Bytes } from "../source.ts";
import { type ArchiveFormat, type ArchiveRecord, type Member, roundedUp } from "./member.ts";
import { BLOCK } from "./tar.ts";

const WINDOW = 1 << 16;

/** Zeros, what formatting leaves on a floppy, what XMODEM fills its last block with, and an editor's last newline. */
const FILLERS = new Set([0, 0xf6, 0xe5, 0xff, 0x1a, 0x0a]);

/** The first record that starts from `from` on and before `limit`, at any byte. */
export function findRecord(
  bytes: Bytes,
  format: ArchiveFormat,
  from: number,
  limit = bytes.size(),
): ArchiveRecord | undefined {
  for (let base = from; base < limit; base += WINDOW) {
    const count = Math.min(WINDOW, limit - base);
    const window = bytes.readAt(base, count + BLOCK);
    for (let index = 0; index < count; index++) {
      const record = format.mayStartAt(window, index) && format.recordAt(bytes, base + index);
      if (record) return record;
    }
  }
  return undefined;
}

/** The first offset from `from` on that has more than padding; the size of the archive if there is none. */
export function afterPadding(bytes: Bytes, from: number): number {
  const total = bytes.size();
  for (let base = from; base < total; base += WINDOW) {
    const index = bytes.readAt(base, WINDOW).findIndex((byte) => byte !== 0 && !FILLERS.has(byte));
    if (index >= 0) return base + index;
  }
  return total;
}

const MOST_BLOCKS_IN_A_RECORD = 128;

/**
 * Old programs do not clear their buffer, so the rest of the last tape record repeats the record before it, headers
 * and all. Gives the offset after such a repeat, or `from` if there is none.
 */
export function afterStaleBuffer(bytes: Bytes, from: number): number {
  let end = from;
  for (let size = BLOCK; size <= Math.min(from, MOST_BLOCKS_IN_A_RECORD * BLOCK); size += BLOCK) {
    const rest = bytes.readAt(from, roundedUp(from, size) - from);
    if (sameBytes(rest, bytes.readAt(from - size, rest.length))) end = Math.max(end, from + rest.length);
  }
  return end;
}

/**
 * If bytes are missing from a member, the next header stands inside what its own header says is content. But a member
 * may also be an archive itself. Only the outer archive's headers lead on past the member's end.
 */
export function recordInside(bytes: Bytes, format: ArchiveFormat, member: Member): ArchiveRecord | undefined {
  const end = member.offset + member.size;
  const limit = Math.min(end, bytes.size());
  let first = findRecord(bytes, format, member.offset, limit);
  while (first) {
    let last = first;
    while (!last.isEnd && last.start < end) {
      const next = format.recordAt(bytes, last.next);
      if (!next) break;
      last = next;
    }
    const isOwnContent = first.start === member.offset;
    const endsArchive = last.isEnd && !isOwnContent && afterPadding(bytes, last.next) === bytes.size();
    if (last.start >= end || endsArchive) return first;
    first = findRecord(bytes, format, last.start + 1, limit);
  }
  return undefined;
}
