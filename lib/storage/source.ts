// A volume that is only ever read: an archive, or a file system in an image. Its back end supplies a tree of nodes.
import { Refusal } from "../text/errors.ts";
import type { Device, OpenFile, Status, Volume } from "./volume.ts";

/** The raw bytes of an archive or image. */
export type Bytes = Pick<OpenFile, "size" | "readAt" | "nextData">;

export interface Node extends Status {
  children(): ReadonlyMap<string, Node>;
  /** Of a file's content, within its size. */
  readAt(offset: number, length: number): Uint8Array;
  nextData?(offset: number): number;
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

/** The size without the run of `filler` at the end. It looks at no more than the last `longest` bytes. */
export function sizeWithout(bytes: Bytes, filler: number | undefined, longest: number): number {
  const start = Math.max(0, bytes.size() - longest);
  return start + bytes.readAt(start, longest).findLastIndex((byte) => byte !== filler) + 1;
}

/** A stretch of other bytes. */
export function bytesIn(bytes: Bytes, start: number, size: number): Bytes {
  return {
    size: () => size,
    readAt: (offset, length) => bytes.readAt(start + offset, Math.max(0, Math.min(length, size - offset))),
  };
}

/** One after the other. */
export function joined(parts: readonly Bytes[]): Bytes {
  let size = 0;
  return spread(parts.map((bytes) => ({ bytes, position: (size += bytes.size()) - bytes.size() })), size);
}

export interface Stretch {
  readonly position: number;
  readonly bytes: Bytes;
}

/** Bytes that are zeros but for these stretches, which come in order. */
export function spread(given: readonly Stretch[], size: number): Required<Bytes> {
  const stretches = given.map(({ position, bytes }) => ({ position, bytes, end: position + bytes.size() }));
  const firstEndingAfter = (offset: number): number => {
    let low = 0;
    let high = stretches.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((stretches[middle]?.end ?? 0) > offset) high = middle;
      else low = middle + 1;
    }
    return low;
  };
  return {
    size: () => size,
    nextData: (offset) => Math.max(offset, stretches[firstEndingAfter(offset)]?.position ?? size),
    readAt(offset, length) {
      const content = new Uint8Array(Math.max(0, Math.min(length, size - offset)));
      const end = offset + content.length;
      for (let index = firstEndingAfter(offset); (stretches[index]?.position ?? end) < end; index++) {
        const { position, bytes } = stretches[index] as Stretch;
        const from = Math.max(offset, position);
        content.set(bytes.readAt(from - position, end - from), from - offset);
      }
      return content;
    },
  };
}

export const PIECE = 1 << 22;

export function* piecesIn(bytes: Bytes): Generator<Uint8Array> {
  const size = bytes.size();
  for (let at = 0; at < size; at += PIECE) yield bytes.readAt(at, PIECE);
}

const WINDOW = 1 << 16;

/** For many small reads near each other. What it gives must not be changed. */
export function windowed(bytes: Bytes): Bytes {
  const size = bytes.size();
  let start = 0;
  let window: Uint8Array = new Uint8Array();
  return {
    size: () => size,
    readAt(offset, length) {
      if (length > WINDOW / 4) return bytes.readAt(offset, length);
      if (offset < start || offset + length > start + window.length) {
        // After a leap, the next read is likely to be far away too.
        const isNear = offset >= start && offset < start + window.length + 1024;
        window = bytes.readAt(start = offset, isNear ? WINDOW : Math.max(length, 1024));
      }
      return window.subarray(offset - start, offset - start + length);
    },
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
        nextData: (offset) => node.nextData?.(offset) ?? offset,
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

/** `number` has the major in its high byte, as on every old system. Undefined if the mode is not that of a device. */
export function deviceOf(mode: number, number: number): Device | undefined {
  const type = mode >> 12 & 15;
  return type === 2 || type === 6 ? { isBlock: type === 6, major: number >> 8, minor: number & 255 } : undefined;
}
