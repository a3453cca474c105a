// The System V family of file systems: XENIX, S51K, AFS and EAFS.
import { concatenate, viewOf } from "../../text/bytes.ts";
import { asLatin1, nameIn } from "../../text/names.ts";
import { type Bytes, damage, deviceOf, kindOfMode, type Node, type Source, sourceOf } from "../source.ts";
import type { FileSystem } from "./area.ts";

interface Superblock {
  readonly type: "XENIX" | "S51K" | "AFS" | "ES51K" | "EAFS";
  /** Where the file system starts in the image. */
  readonly start: number;
  readonly blockSize: number;
  /** The inodes end at this block. */
  readonly firstData: number;
  readonly blocks: number;
  readonly isClean: boolean;
}

const XENIX = 0x002b5544;
const SYSTEM_V = 0xfd187e20;
const LONG_NAMES = 0xfd187e21;
const CLEAN = 0x7c269d38;
const INODE = 64;
const ROOT = 2;
const DIRECT = 10;
const SLOT = 16;
const CONTINUED = 0xffff;
/** 65,536 inodes, each with a name of the greatest length. */
const LARGEST_DIRECTORY = 20 << 20;

function superblockAt(image: Bytes, start: number): Superblock | undefined {
  const head = image.readAt(start, 2048);
  if (head.length < 2048) return undefined;
  const view = viewOf(head);
  const u16 = (at: number) => view.getUint16(at, true);
  const u32 = (at: number) => view.getUint32(at, true);
  const hasBitmap = u16(520) === 0xffff;
  const hasLongNames = u32(1016) === LONG_NAMES;
  const found = u32(2040) === XENIX
    ? { type: "XENIX" as const, size: u32(2044), firstData: u16(1024), blocks: u32(1026), isClean: head[1668] === 0x46 }
    : u32(1016) === SYSTEM_V || hasLongNames
    ? {
      type: hasLongNames
        ? (hasBitmap ? "EAFS" as const : "ES51K" as const)
        : hasBitmap
        ? "AFS" as const
        : "S51K" as const,
      size: u32(1020),
      firstData: u16(512),
      blocks: u32(516),
      isClean: (u32(1012) + u32(932)) >>> 0 === CLEAN,
    }
    : undefined;
  if (!found || found.size < 1 || found.size > 3 || found.firstData < 3 || found.firstData >= found.blocks) {
    return undefined;
  }
  return { ...found, start, blockSize: 256 << found.size };
}

export function systemVAt(image: Bytes, start: number): FileSystem | undefined {
  const superblock = superblockAt(image, start);
  return superblock && {
    type: superblock.type,
    size: superblock.blocks * superblock.blockSize,
    isClean: superblock.isClean,
    open: (file) => ({
      ...readWith(nameIn, image, file, superblock),
      earlierReadings: () => [readWith((bytes) => asLatin1(nameIn(bytes)), image, file, superblock)],
    }),
  };
}

function readWith(decodeName: typeof nameIn, image: Bytes, file: string, superblock: Superblock): Source {
  const { type, start, blockSize, firstData, blocks } = superblock;
  const perBlock = blockSize / 4;

  function read(offset: number, length: number): Uint8Array {
    const bytes = image.readAt(start + offset, length);
    if (bytes.length < length) {
      const last = Math.min(image.size(), start + offset + bytes.length);
      throw damage(file, last, `the image ends before byte ${start + offset + length}; it is truncated`);
    }
    return bytes;
  }

  /** `parents` are the directories above it, to one of which a damaged entry may lead back. */
  function nodeAt(number: number, parents: readonly number[]): Node {
    const at = 2 * blockSize + (number - 1) * INODE;
    const fault = (cause: string): Error =>
      damage(file, start + at, `inode ${number} ${cause}; the file system is damaged`);
    const inode = viewOf(at + INODE <= firstData * blockSize ? read(at, INODE) : new Uint8Array(INODE));
    const mode = inode.getUint16(0, true);
    const size = inode.getUint32(8, true);
    // An entry for a free inode is a file that cannot be read; it must not cost the rest of its directory.
    const kind = mode === 0 ? "file" : kindOfMode(mode);
    const tables = new Map<number, DataView>();

    function checked(block: number): number {
      if (block !== 0 && (block < firstData || block >= blocks)) {
        throw fault(`has the block ${block}, but data lies in ${firstData} to ${blocks - 1}`);
      }
      return block;
    }

    function blockAt(index: number): number {
      const address = (slot: number): number => checked(inode.getUint32(12 + slot * 3, true) & 0xffffff);
      if (index < DIRECT) return address(index);
      let rest = index - DIRECT;
      let depth = 1;
      for (; rest >= perBlock ** depth; depth++) rest -= perBlock ** depth;
      if (depth > 3) throw fault("is larger than its blocks can be");
      let block = address(DIRECT + depth - 1);
      while (block !== 0 && depth-- > 0) {
        if (tables.size > 8) tables.clear();
        const table = tables.get(block) ?? viewOf(read(block * blockSize, blockSize));
        tables.set(block, table);
        block = checked(table.getUint32(Math.floor(rest / perBlock ** depth) % perBlock * 4, true));
      }
      return block;
    }

    function readAt(offset: number, length: number): Uint8Array {
      if (mode === 0) throw fault("is not in use, though a directory names it");
      const content = new Uint8Array(length);
      for (let done = 0; done < length;) {
        const block = blockAt(Math.floor((offset + done) / blockSize));
        const within = (offset + done) % blockSize;
        const count = Math.min(blockSize - within, length - done);
        if (block !== 0) content.set(read(block * blockSize + within, count), done);
        done += count;
      }
      return content;
    }

    function readChildren(): Map<string, Node> {
      if (parents.includes(number)) throw fault("is a directory that contains itself");
      if (size > LARGEST_DIRECTORY) throw fault(`is a directory of ${size} bytes`);
      const content = readAt(0, size);
      const children = new Map<string, Node>();
      const above = [...parents, number];
      let pieces: Uint8Array[] = [];
      for (let slot = 0; slot + SLOT <= size; slot += SLOT) {
        const child = viewOf(content).getUint16(slot, true);
        pieces.push(content.subarray(slot + 2, slot + SLOT));
        if (child === CONTINUED && type.startsWith("E")) continue;
        const name = decodeName(concatenate(pieces));
        pieces = [];
        if (child !== 0 && !/^\.{0,2}$|\//.test(name)) children.set(name, nodeAt(child, above));
      }
      return children;
    }

    let children: Map<string, Node> | undefined;
    return {
      kind,
      size,
      mode: mode & 0o7777,
      uid: inode.getUint16(4, true),
      gid: inode.getUint16(6, true),
      inode: number,
      device: deviceOf(mode, inode.getUint16(12, true)),
      modified: inode.getUint32(56, true),
      readAt,
      children: () => children ??= readChildren(),
      linkTarget: () => decodeName(readAt(0, Math.min(size, 4096))),
    };
  }

  const top = nodeAt(ROOT, []);
  if (top.kind !== "directory") {
    throw damage(file, start + 2 * blockSize + INODE, "the root is no directory; the file system is damaged");
  }
  // Any change to a file shows in its inode. The time of last access is left out, since reading changes that.
  return sourceOf(top, function* () {
    const inodes = read(2 * blockSize, Math.min((firstData - 2) * blockSize, INODE << 16));
    for (let at = 0; at < inodes.length; at += INODE) inodes.fill(0, at + 52, at + 56);
    yield inodes;
  });
}
