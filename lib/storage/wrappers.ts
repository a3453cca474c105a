// The wrappers that an archive or a disk may lie in. Each turns bytes into bytes.
import { fromCodeUnits } from "../text/bytes.ts";
import { Refusal, unlessRefused } from "../text/errors.ts";
import { archiveFormatOf } from "./archive/archive.ts";
import { isDatastream } from "./archive/datastream.ts";
import { gunzip } from "./archive/gzip.ts";
import { uncompress } from "./archive/lzw.ts";
import { readLayout } from "./disk/layout.ts";
import { type Bytes, bytesIn, bytesOf, sizeWithout } from "./source.ts";

export type Pieces = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface Wrapper {
  readonly name: string;
  /** How a file starts, with a character for each byte. */
  readonly magic: string;
  /** It is the disk of a virtual machine. */
  readonly isContainer?: boolean;
  /** At damage, it gives all that stands before that, and then refuses. */
  unwrap(bytes: Bytes, file: string): Pieces;
}

/** What formatting leaves on a floppy, and what XMODEM fills its last block with. Zeros do no harm. */
const FILLERS = [0xf6, 0xe5, 0x1a];
const LONGEST_PADDING = 1 << 22;

/** `compress` writes no end mark, so such padding would be taken for more packed data. */
function withoutPadding(bytes: Bytes): Bytes {
  const tail = bytes.readAt(Math.max(0, bytes.size() - 4), 4);
  const filler = FILLERS.find((byte) => tail.every((found) => found === byte));
  return filler === undefined ? bytes : bytesIn(bytes, 0, sizeWithout(bytes, filler, LONGEST_PADDING));
}

/** An image that only qemu-img can read is no stream, and has to be a file of this host. */
function diskContainer(name: string, magic: string): Wrapper {
  const unwrap = (_: Bytes, file: string): never => {
    throw new Refusal(`is a ${name} image, which opens only as a file of its own`, { file });
  };
  return { name, magic, isContainer: true, unwrap };
}

function isMedium(start: Uint8Array): boolean {
  const bytes = bytesOf(start);
  const hasAreas = (): boolean => unlessRefused(() => readLayout(bytes, "").areas.size > 0) ?? true;
  return Boolean(archiveFormatOf(bytes) ?? wrapperOf(bytes)) || isDatastream(bytes) || hasAreas();
}

/** Its code is loaded only when it is needed. */
function lazily(load: (bytes: Bytes, file: string) => Promise<Pieces>): Wrapper["unwrap"] {
  return async function* (bytes, file) {
    yield* await load(bytes, file);
  };
}

const throughGzip = lazily(async (bytes, file) => (await import("./archive/packers.ts")).unpackWithGzip(bytes, file));

const unzstd = lazily(async (bytes, file) => (await import("./archive/packers.ts")).unzstd(bytes, file));

const WRAPPERS: readonly Wrapper[] = [
  { name: "gzip", magic: "\x1f\x8b", unwrap: gunzip },
  { name: "compress", magic: "\x1f\x9d", unwrap: (bytes, file) => uncompress(withoutPadding(bytes), file) },
  {
    name: "bzip2",
    magic: "BZh",
    unwrap: lazily(async (...args) => (await import("./archive/bzip2.ts")).bunzip2(...args)),
  },
  {
    name: "xz",
    magic: "\xfd7zXZ",
    unwrap: lazily(async (...args) => (await import("./archive/packers.ts")).unxz(...args)),
  },
  { name: "zstd", magic: "\x28\xb5\x2f\xfd", unwrap: unzstd },
  // pzstd starts with a frame that only tells the size of the next.
  { name: "zstd", magic: "\x50\x2a\x4d\x18", unwrap: unzstd },
  {
    name: "zip",
    magic: "PK\x03\x04",
    unwrap: lazily(async (...args) => (await import("./archive/zip.ts")).unzip(...args, isMedium)),
  },
  { name: "pack", magic: "\x1f\x1e", unwrap: throughGzip },
  { name: "compress -H", magic: "\x1f\xa0", unwrap: throughGzip },
  diskContainer("qcow2", "QFI\xfb"),
  diskContainer("vmdk", "KDMV"),
  diskContainer("vmdk", "# Disk Descriptor"),
  diskContainer("VHD", "conectix"),
  diskContainer("vhdx", "vhdxfile"),
  diskContainer("vdi", "<<< "),
];

/** The name of an archive's first member may start like any magic. */
export function wrapperOf(bytes: Bytes): Wrapper | undefined {
  const start = fromCodeUnits(bytes.readAt(0, 32));
  return archiveFormatOf(bytes) ? undefined : WRAPPERS.find(({ magic }) => start.startsWith(magic));
}
