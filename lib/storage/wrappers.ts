// The wrappers that an archive or a disk may lie in. Each turns bytes into bytes.
import { fromCodeUnits } from "../text/bytes.ts";
import { Refusal } from "../text/errors.ts";
import { shellWord } from "../text/quote.ts";
import { archiveFormatOf } from "./archive/archive.ts";
import { gunzip } from "./archive/gzip.ts";
import { uncompress } from "./archive/lzw.ts";
import { type Bytes, bytesIn } from "./source.ts";

export type Pieces = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface Wrapper {
  readonly name: string;
  /** How a file starts, with a character for each byte. */
  readonly magic: string;
  /** It refuses at once if it cannot be taken off. At damage, it gives all that stands before that, and then refuses. */
  unwrap(bytes: Bytes, file: string): Pieces;
}

/** What formatting leaves on a floppy, and what XMODEM fills its last block with. Zeros do no harm. */
const FILLERS = [0xf6, 0xe5, 0x1a];
const LONGEST_PADDING = 1 << 22;

/** `compress` writes no end mark, so such padding would be taken for more packed data. */
function withoutPadding(bytes: Bytes): Bytes {
  const start = Math.max(0, bytes.size() - LONGEST_PADDING);
  const tail = bytes.readAt(start, LONGEST_PADDING);
  const filler = FILLERS.find((byte) => tail.subarray(-4).every((found) => found === byte));
  return filler === undefined ? bytes : bytesIn(bytes, 0, start + tail.findLastIndex((byte) => byte !== filler) + 1);
}

/** `format` is qemu-img's name for it. */
function diskContainer(name: string, magic: string, format = name): Wrapper {
  const unwrap = (_: Bytes, file: string): never => {
    const command = `qemu-img convert -f ${format} -O raw ${shellWord(file)} disk.img`;
    throw new Refusal(`is a ${name} image; convert it first: ${command}`, { file });
  };
  return { name, magic, unwrap };
}

function otherPacker(name: string, magic: string, program: string): Wrapper {
  const unwrap = (_: Bytes, file: string): never => {
    throw new Refusal(`is packed with neither gzip nor compress; unpack it first, with ${program}`, { file });
  };
  return { name, magic, unwrap };
}

const WRAPPERS: readonly Wrapper[] = [
  { name: "gzip", magic: "\x1f\x8b", unwrap: gunzip },
  { name: "compress", magic: "\x1f\x9d", unwrap: (bytes, file) => uncompress(withoutPadding(bytes), file) },
  otherPacker("bzip2", "BZh", "bunzip2"),
  otherPacker("xz", "\xfd7zXZ", "unxz"),
  otherPacker("zstd", "\x28\xb5\x2f\xfd", "unzstd"),
  otherPacker("zip", "PK\x03\x04", "unzip"),
  otherPacker("pack", "\x1f\x1e", "gunzip"),
  otherPacker("compress -H", "\x1f\xa0", "gunzip"),
  diskContainer("qcow2", "QFI\xfb"),
  diskContainer("vmdk", "KDMV"),
  diskContainer("vmdk", "# Disk Descriptor"),
  diskContainer("VHD", "conectix", "vpc"),
  diskContainer("vhdx", "vhdxfile"),
  diskContainer("vdi", "<<< "),
];

/** The name of an archive's first member may start like any magic. */
export function wrapperOf(bytes: Bytes): Wrapper | undefined {
  const start = fromCodeUnits(bytes.readAt(0, 32));
  return archiveFormatOf(bytes) ? undefined : WRAPPERS.find(({ magic }) => start.startsWith(magic));
}
