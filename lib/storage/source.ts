// A volume that is only ever read: an archive, or a file system in an image. Its back end supplies a tree of nodes.
import { Refusal } from "../text/errors.ts";
import type { OpenFile, Status, Volume } from "./volume.ts";

/** The raw bytes of an archive or image. */
export type Bytes = Pick<OpenFile, "size" | "readAt">;

export interface Node extends Status {
  children(): ReadonlyMap<string, Node>;
  /** Of a file's content, within its size. */
  readAt(offset: number, length: number): Uint8Array;
  linkTarget(): string;
}

export interface Source extends Pick<Volume, "stat" | "list" | "read" | "readLink"> {
  open(path: string): OpenFile;
  /** Changes when its files do, and not when they are merely packed or copied anew. */
  fingerprint(): Iterable<string | Uint8Array>;
  /** The same bytes as earlier releases have read them, for the overlays that those have made. */
  earlierReadings?(): readonly Source[];
}

export function bytesOf(content: Uint8Array): Bytes {
  return { size: () => content.length, readAt: (offset, length) => content.subarray(offset, offset + length) };
}

/** A stretch of other bytes. */
export function bytesIn(bytes: Bytes, start: number, size: number): Bytes {
  return {
    size: () => size,
    readAt: (offset, length) => bytes.readAt(start + offset, Math.max(0, Math.min(length, size - offset))),
  };
}

export function systemError(code: "ENOENT" | "EEXIST" | "ENOTEMPTY"): Error {
  const reasons = { ENOENT: "no such file or directory", EEXIST: "file exists", ENOTEMPTY: "directory not empty" };
  return Object.assign(new Error(reasons[code]), { code });
}

/** What is wrong at a place in an archive or image. */
export function damage(file: string, offset: number, cause: string): Refusal {
  return new Refusal(`at byte ${offset}: ${cause}`, { file });
}

export function readOnly(bytes: Bytes): OpenFile {
  const refuse = (): never => {
    throw new Refusal("an archive or image is never written");
  };
  return { ...bytes, writeAt: refuse, resize: refuse, [Symbol.dispose](): void {} };
}

export function nodeAt(top: Node, path: string): Node | undefined {
  let node: Node | undefined = top;
  for (const name of path.split("/")) {
    if (name !== "") node = node?.kind === "directory" ? node.children().get(name) : undefined;
  }
  return node;
}

export function sourceOf(top: Node, fingerprint: Source["fingerprint"]): Source {
  const find = (path: string): Node | undefined => nodeAt(top, path);
  const at = (path: string): Node => {
    const node = find(path);
    if (!node) throw systemError("ENOENT");
    return node;
  };
  return {
    fingerprint,
    stat: find,
    list: (path) => [...at(path).children()].map(([name, { kind }]) => ({ name, kind })),
    read(path, limit): Uint8Array | undefined {
      const node = at(path);
      return node.size > limit ? undefined : node.readAt(0, node.size);
    },
    readLink: (path) => at(path).linkTarget(),
    open(path): OpenFile {
      const node = at(path);
      return readOnly({
        size: () => node.size,
        // Even a read of no bytes goes to the node, which may know that the file is lost and not empty.
        readAt: (offset, length) => node.readAt(offset, Math.max(0, Math.min(length, node.size - offset))),
      });
    },
  };
}

/** The kind of file that the top bits of a System V mode stand for. XENIX's semaphores count as device nodes. */
export function kindOfMode(mode: number): Status["kind"] {
  const kinds: Readonly<Record<number, Status["kind"]>> = {
    1: "FIFO",
    4: "directory",
    8: "file",
    10: "link",
    12: "socket",
  };
  return kinds[mode >> 12 & 15] ?? "device node";
}
