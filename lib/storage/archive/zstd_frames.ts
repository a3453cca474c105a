// Where the frames of a zstd file lie. A file has several if it was packed in parallel, or put together from parts.
import { viewAt } from "../disk/area.ts";
import { type Bytes, damage } from "../source.ts";

const FRAME = 0xfd2fb528;
/** Such a frame holds no data. The last four bits of its magic are free. */
const SKIPPABLE = 0x184d2a50;
const SINGLE_SEGMENT = 0x20;
const HAS_CHECKSUM = 0x04;
/** A block of this type has one byte, which stands for many. */
const REPEATED = 1;

/** Zeros stand in for the bytes past the end. */
function wordAt(bytes: Bytes, offset: number): number {
  return viewAt(bytes, offset, 4).getUint32(0, true);
}

/** Beyond the end of the file, if the frame is cut short. */
function endOfFrame(bytes: Bytes, start: number): number {
  const flags = wordAt(bytes, start + 4) & 0xff;
  const windowBytes = flags & SINGLE_SEGMENT ? 0 : 1;
  const dictionaryBytes = [0, 1, 2, 4][flags & 3] ?? 0;
  const sizeBytes = [1 - windowBytes, 2, 4, 8][flags >> 6] ?? 0;
  let offset = start + 5 + windowBytes + dictionaryBytes + sizeBytes;
  for (let isLast = false; !isLast;) {
    if (offset >= bytes.size()) return offset + 1;
    const header = wordAt(bytes, offset) & 0xffffff;
    isLast = (header & 1) === 1;
    offset += 3 + ((header >> 1 & 3) === REPEATED ? 1 : header >> 3);
  }
  return offset + (flags & HAS_CHECKSUM ? 4 : 0);
}

/** Zeros may follow the last frame, as on a tape. At any other damage it gives the frames before it, and refuses. */
export function* zstdFrames(bytes: Bytes, file: string): Generator<{ start: number; end: number }> {
  const size = bytes.size();
  let start = 0;
  while (start < size) {
    const magic = wordAt(bytes, start);
    if (magic === 0) return;
    const isSkippable = magic >>> 4 === SKIPPABLE >>> 4;
    if (!isSkippable && magic !== FRAME) throw damage(file, start, "no frame of packed data starts here");
    const end = isSkippable ? start + 8 + wordAt(bytes, start + 4) : endOfFrame(bytes, start);
    if (!isSkippable) yield { start, end: Math.min(end, size) };
    start = end;
  }
  if (start > size) throw damage(file, size, "the packed data ends too early; it is truncated");
}
