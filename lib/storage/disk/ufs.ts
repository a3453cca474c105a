// The first version of UFS, in the byte order of a PC. It reads the form of 4.4BSD, and the older one that UnixWare
// has.
import { viewOf } from "../../text/bytes.ts";
import { unlessRefused } from "../../text/errors.ts";
import { nameIn } from "../../text/names.ts";
import { type Bytes, deviceOf, kindOfMode, type Node, sourceOf } from "../source.ts";
import { type FileSystem, viewAt } from "./area.ts";
import { childrenOf, describeTree, LARGEST_DIRECTORY, Slab } from "./slab.ts";

const SUPERBLOCK = 8192;
const MAGIC = 0x00011954;
const ROOT = 2;
const INODE = 128;
const DIRECT = 12;
const LARGEST_SIZE = 2 ** 40;
/** The addresses of an inode start here. A short link has its target in their place. */
const ADDRESSES = 40;
const LONGEST_SHORT_LINK = 59;
/** No entry of a directory crosses a multiple of this. */
const DIRECTORY_BLOCK = 512;

interface Superblock {
  readonly blockSize: number;
  readonly fragmentSize: number;
  readonly fragments: number;
  readonly inodes: number;
  /** Owners have 32 bits, in a place of their own. */
  readonly isBsd: boolean;
  offsetOf(inode: number): number;
}

function superblockOf(view: DataView): Superblock | undefined {
  const [
    inodeStart = 0,
    shift = 0,
    mask = 0,
    fragments = 0,
    groups = 0,
    blockSize = 0,
    fragmentSize = 0,
    perGroup = 0,
    groupSize = 0,
  ] = [16, 24, 28, 36, 44, 48, 52, 184, 188].map((at) => view.getUint32(at, true));
  const isSound = [4096, 8192, 16384, 32768, 65536].includes(blockSize) &&
    [1, 2, 4, 8].includes(blockSize / fragmentSize) && perGroup > 0;
  const offsetOf = (inode: number): number => {
    const group = Math.floor(inode / perGroup);
    return (group * groupSize + shift * (group & ~mask) + inodeStart) * fragmentSize + inode % perGroup * INODE;
  };
  const isBsd = view.getUint32(1324, true) === 2;
  return isSound ? { blockSize, fragmentSize, fragments, inodes: groups * perGroup, isBsd, offsetOf } : undefined;
}

/** Gives the first fragment of each block of a file, or 0 for a hole. */
function blockMap(
  slab: Slab,
  { blockSize, fragmentSize, fragments }: Superblock,
  inode: DataView,
  fault: (cause: string) => Error,
): (index: number) => number {
  const perBlock = blockSize / 4;
  const tables = new Map<number, DataView>();
  const checked = (address: number): number => {
    if (address >= fragments) throw fault(`has the block ${address}, but the last one is ${fragments - 1}`);
    return address;
  };
  return (index) => {
    let rest = index - DIRECT;
    let depth = index < DIRECT ? 0 : 1;
    for (; depth > 0 && rest >= perBlock ** depth; depth++) rest -= perBlock ** depth;
    if (depth > 3) throw fault("is larger than its blocks can be");
    let address = checked(inode.getUint32(ADDRESSES + 4 * (depth > 0 ? DIRECT + depth - 1 : index), true));
    while (address !== 0 && depth-- > 0) {
      if (tables.size > 8) tables.clear();
      const table = tables.get(address) ?? viewOf(slab.read(address * fragmentSize, blockSize));
      tables.set(address, table);
      address = checked(table.getUint32(Math.floor(rest / perBlock ** depth) % perBlock * 4, true));
    }
    return address;
  };
}

/** `parents` are the directories above it, to one of which a damaged entry may lead back. */
function nodeOf(slab: Slab, superblock: Superblock, number: number, parents: readonly number[]): Node {
  const { blockSize, fragmentSize, isBsd } = superblock;
  const at = number < superblock.inodes ? superblock.offsetOf(number) : 0;
  const fault = (cause: string): Error => slab.fault(at, `inode ${number} ${cause}`);
  const raw = (at && unlessRefused(() => slab.read(at, INODE))) || new Uint8Array(INODE);
  const inode = viewOf(raw);
  const mode = inode.getUint16(0, true);
  const isSound = mode !== 0 && inode.getUint32(12, true) < LARGEST_SIZE / 2 ** 32;
  const size = isSound ? Number(inode.getBigUint64(8, true)) : 0;
  const blockAt = blockMap(slab, superblock, inode, fault);

  function readAt(offset: number, length: number): Uint8Array {
    if (!isSound) throw fault("is not in use or cannot be read, though a directory names it");
    const content = new Uint8Array(length);
    for (let done = 0; done < length;) {
      const address = blockAt(Math.floor((offset + done) / blockSize));
      const within = (offset + done) % blockSize;
      const count = Math.min(blockSize - within, length - done);
      if (address !== 0) content.set(slab.read(address * fragmentSize + within, count), done);
      done += count;
    }
    return content;
  }

  function nextData(offset: number): number {
    let index = Math.floor(offset / blockSize);
    while (index * blockSize < size && blockAt(index) === 0) index++;
    return Math.max(offset, index * blockSize);
  }

  function* entries(): Generator<[string, () => Node]> {
    if (parents.includes(number)) throw fault("is a directory that contains itself");
    if (size > LARGEST_DIRECTORY) throw fault(`is a directory of ${size} bytes`);
    const content = readAt(0, size);
    for (let entry = 0, length = 0; entry + 8 < size; entry += length) {
      const child = viewOf(content).getUint32(entry, true);
      length = viewOf(content).getUint16(entry + 4, true);
      if (length < 8 || entry % DIRECTORY_BLOCK + length > DIRECTORY_BLOCK) {
        throw fault("is a directory with a broken entry");
      }
      if (child !== 0) {
        yield [
          nameIn(content.subarray(entry + 8, entry + length)),
          () => nodeOf(slab, superblock, child, [...parents, number]),
        ];
      }
    }
  }

  const isShortLink = size <= LONGEST_SHORT_LINK && inode.getUint32(104, true) === 0;
  let children: Map<string, Node> | undefined;
  return {
    kind: isSound ? kindOfMode(mode) : "file",
    size,
    mode: mode & 0o7777,
    uid: isBsd ? inode.getUint32(112, true) : inode.getUint16(4, true),
    gid: isBsd ? inode.getUint32(116, true) : inode.getUint16(6, true),
    modified: inode.getUint32(24, true),
    inode: number,
    device: deviceOf(mode, inode.getUint16(ADDRESSES, true)),
    readAt,
    nextData,
    children: () => children ??= childrenOf(entries()),
    linkTarget: () => nameIn(isShortLink ? raw.subarray(ADDRESSES, ADDRESSES + size) : readAt(0, Math.min(size, 4096))),
  };
}

export function ufsAt(image: Bytes, start: number): FileSystem | undefined {
  if (viewAt(image, start + SUPERBLOCK + 1372, 4).getUint32(0, true) !== MAGIC) return undefined;
  const superblock = superblockOf(viewAt(image, start + SUPERBLOCK, 1376));
  return {
    type: "ufs",
    size: superblock && superblock.fragments * superblock.fragmentSize,
    open(file) {
      const slab = new Slab(image, start, file);
      const top = superblock && nodeOf(slab, superblock, ROOT, []);
      if (top?.kind !== "directory") throw slab.fault(SUPERBLOCK, "the superblock leads to no root directory");
      return sourceOf(top, () => describeTree(top));
    },
  };
}
