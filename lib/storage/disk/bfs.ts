// UnixWare's boot file system, which holds /stand. It has one directory, and each file lies in one stretch.
import { viewOf } from "../../text/bytes.ts";
import { nameIn } from "../../text/names.ts";
import { type Bytes, type Node, sourceOf } from "../source.ts";
import { type FileSystem, SECTOR, viewAt } from "./area.ts";
import { childrenOf, describeTree, LARGEST_DIRECTORY, Slab } from "./slab.ts";

const MAGIC = 0x1badface;
const ROOT = 2;
const INODE = 64;
const SLOT = 16;

function nodeOf(slab: Slab, number: number, end: number): Node {
  const at = SECTOR + (number - ROOT) * INODE;
  const inode = viewOf(slab.read(at, INODE));
  const start = inode.getUint32(4, true) * SECTOR;
  const size = start === 0 ? 0 : Math.max(0, inode.getUint32(12, true) + 1 - start);
  const readAt = (offset: number, length: number): Uint8Array => {
    if (inode.getUint16(0, true) !== number || start + size > end) throw slab.fault(at, `inode ${number} is not sound`);
    return slab.read(start + offset, length);
  };
  function* entries(): Generator<[string, () => Node]> {
    const content = readAt(0, Math.min(size, LARGEST_DIRECTORY));
    for (let slot = 0; slot + SLOT <= content.length; slot += SLOT) {
      const child = viewOf(content).getUint16(slot, true);
      if (child > ROOT) yield [nameIn(content.subarray(slot + 2, slot + SLOT)), () => nodeOf(slab, child, end)];
    }
  }
  let children: Map<string, Node> | undefined;
  return {
    kind: number === ROOT ? "directory" : "file",
    size,
    mode: inode.getUint32(20, true) & 0o7777,
    uid: inode.getUint32(24, true),
    gid: inode.getUint32(28, true),
    modified: inode.getUint32(40, true),
    inode: number,
    readAt,
    children: () => children ??= childrenOf(entries()),
    linkTarget: () => "",
  };
}

export function bfsAt(image: Bytes, start: number): FileSystem | undefined {
  const superblock = viewAt(image, start, 12);
  const size = superblock.getUint32(8, true) + 1;
  if (superblock.getUint32(0, true) !== MAGIC) return undefined;
  return {
    type: "bfs",
    size,
    open(file) {
      const top = nodeOf(new Slab(image, start, file), ROOT, size);
      top.children();
      return sourceOf(top, () => describeTree(top));
    },
  };
}
