// What the readers of file systems share: the bytes of one file system, and the rules that keep damage from spreading.
import { unlessRefused } from "../../text/errors.ts";
import { type Bytes, damage, type Node } from "../source.ts";

export const LARGEST_DIRECTORY = 1 << 26;

export class Slab {
  constructor(private readonly image: Bytes, private readonly start: number, private readonly file: string) {}

  /** Refuses to give less than is asked for. */
  read(offset: number, length: number): Uint8Array {
    const end = this.start + offset + length;
    if (length === 0) return new Uint8Array();
    const bytes = end <= this.image.size() ? this.image.readAt(this.start + offset, length) : undefined;
    if (bytes?.length === length) return bytes;
    // The image of a VM that is cut short may lack any part of its disk.
    const last = bytes ? this.start + offset + bytes.length : this.image.size();
    throw damage(this.file, last, `the image ends before byte ${end}; it is truncated or damaged`);
  }

  fault(offset: number, cause: string): Error {
    return damage(this.file, this.start + offset, `${cause}; the file system is damaged`);
  }
}

/** Without the names that no file can have. */
export function childrenOf(entries: Iterable<readonly [string, () => Node]>): Map<string, Node> {
  const children = new Map<string, Node>();
  for (const [name, node] of entries) if (!/^\.{0,2}$|\//.test(name)) children.set(name, node());
  return children;
}

/** For a file system that keeps no table of all its inodes in one place. What cannot be read counts for nothing. */
export function* describeTree(node: Node, path = "", seen = new Set<number | undefined>()): Generator<string> {
  yield `${JSON.stringify([path, node.kind, node.size, node.modified])}\n`;
  if (node.kind !== "directory" || seen.has(node.inode)) return;
  seen.add(node.inode);
  for (const [name, child] of unlessRefused(() => node.children()) ?? []) {
    yield* describeTree(child, `${path}/${name}`, seen);
  }
}
