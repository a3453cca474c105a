// Unpacks bzip2 a block at a time. The package's own stream would take the padding of a floppy for damage.
import bitsOf from "unbzip2-stream/lib/bit_iterator.js";
import library from "unbzip2-stream/lib/bzip2.js";
import { fromCodeUnits } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import { type Bytes, damage } from "../source.ts";

type Bits = ((count: number | null) => number) & { bytesRead: number };

const bzip2 = library as unknown as {
  /** Gives the size of a block, in hundreds of thousands of bytes. */
  header(bits: Bits): number;
  /** Gives the checksum so far, or null after the last block. */
  decompress(bits: Bits, put: (byte: number) => void, work: Int32Array, size: number, sum: number): number | null;
};

const PIECE = 1 << 16;

function blockOf(bits: Bits, work: Int32Array, earlierSum: number): { bytes: Uint8Array; sum: number | null } {
  let bytes = new Uint8Array(1 << 20);
  let length = 0;
  const put = (byte: number): void => {
    if (length === bytes.length) bytes = new Uint8Array(bytes.buffer.transfer(2 * length));
    bytes[length++] = byte;
  };
  const sum = bzip2.decompress(bits, put, work, work.length, earlierSum);
  return { bytes: bytes.subarray(0, length), sum };
}

export function* bunzip2(packed: Bytes, file: string): Generator<Uint8Array> {
  let offset = 0;
  const bits = bitsOf(() => {
    const piece = packed.readAt(offset, PIECE);
    if (piece.length === 0) throw damage(file, offset, "the packed data ends too early; it is truncated");
    offset += piece.length;
    return piece;
  }) as Bits;
  let start = 0;
  try {
    while (fromCodeUnits(packed.readAt(bits.bytesRead, 3)) === "BZh") {
      const work = new Int32Array(100_000 * bzip2.header(bits));
      for (let sum: number | null = 0; sum !== null;) {
        start = bits.bytesRead;
        const block = blockOf(bits, work, sum);
        yield block.bytes;
        sum = block.sum;
      }
    }
  } catch (error) {
    throw error instanceof Refusal
      ? error
      : damage(file, start, "the block of packed data that starts here is damaged");
  }
}
