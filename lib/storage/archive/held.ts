// A file, link or directory of an archive. Its content stays in the archive until it is asked for.
import { concatenate } from "../../text/bytes.ts";
import { LIMITS } from "../../text/limits.ts";
import { type Bytes, bytesIn, damage, type Node, PIECE, spread } from "../source.ts";
import type { Device, Kind } from "../volume.ts";
import { uncompress } from "./lzw.ts";
import type { Member } from "./member.ts";

export interface Archive {
  readonly bytes: Bytes;
  readonly file: string;
}

const NO_CHILDREN: ReadonlyMap<string, Node> = new Map();

function added(total: number, bytes: Uint8Array): number {
  for (let index = 0; index < bytes.length; index++) total += bytes[index] as number;
  return total % 2 ** 32;
}

/** A class, and without its name, since there may be hundreds of thousands. */
export class Held implements Node {
  kind: Kind = "directory";
  mode? = 0o755;
  uid? = 0;
  gid? = 0;
  modified?: number;
  below?: Map<string, Held>;
  #size = 0;
  #offset = 0;
  #rare?: Pick<Member, "target" | "sum" | "obstacle" | "isPacked" | "device"> & { readonly stored?: Required<Bytes> };
  #unpacked?: { readonly size: number; readonly content: WeakRef<Uint8Array> };

  constructor(private readonly archive: Archive) {}

  take(member: Member): this {
    const { kind, size, mode, uid, gid, modified, offset, target, sum, obstacle, isPacked, device, extents } = member;
    this.kind = kind;
    this.mode = mode;
    this.uid = uid;
    this.gid = gid;
    this.modified = modified;
    this.#size = size;
    this.#offset = offset;
    const isUsual = (target ?? sum ?? obstacle ?? device ?? extents) === undefined && !isPacked;
    const stretches = extents?.map(({ position, offset, size }) => ({
      position,
      bytes: bytesIn(this.archive.bytes, offset, size),
    }));
    const stored = stretches && spread(stretches, member.wholeSize ?? size);
    this.#rare = isUsual ? undefined : { target, sum, obstacle, isPacked, device, stored };
    return this;
  }

  get size(): number {
    return this.#rare?.isPacked
      ? this.#unpacked?.size ?? this.#unpack().length
      : this.#rare?.stored?.size() ?? this.#size;
  }

  /** The names of one file have the same. */
  get inode(): number | undefined {
    return this.kind === "file" ? this.#offset : undefined;
  }

  get device(): Device | undefined {
    return this.#rare?.device;
  }

  nextData(offset: number): number {
    return this.#rare?.isPacked ? offset : this.#rare?.stored?.nextData(offset) ?? offset;
  }

  /** As the archive has it, which for a compressed file is less than its size. */
  get storedSize(): number {
    return this.#size;
  }

  children(): ReadonlyMap<string, Node> {
    return this.below ?? NO_CHILDREN;
  }

  linkTarget(): string {
    return this.#rare?.target ?? "";
  }

  readAt(offset: number, length: number): Uint8Array {
    const { sum, obstacle, isPacked, stored } = this.#rare ?? {};
    if (obstacle) throw this.#damage(`the file here cannot be read: ${obstacle}`);
    if (isPacked) return this.#unpack().subarray(offset, offset + length);
    const content = stored?.readAt(offset, length) ?? this.archive.bytes.readAt(this.#offset + offset, length);
    if (sum === undefined) return content;
    const found = length === this.#size ? added(0, content) : this.#sum();
    if (found !== sum) throw this.#damage("the file here has a wrong checksum; the archive is damaged");
    // A large file is read in pieces, and is summed only for the first.
    this.#rare = undefined;
    return content;
  }

  #sum(): number {
    let total = 0;
    for (let at = 0; at < this.#size; at += PIECE) {
      total = added(total, this.archive.bytes.readAt(this.#offset + at, Math.min(PIECE, this.#size - at)));
    }
    return total;
  }

  #unpack(): Uint8Array {
    const known = this.#unpacked?.content.deref();
    if (known) return known;
    const pieces: Uint8Array[] = [];
    let size = 0;
    const stored = this.#rare?.stored ?? bytesIn(this.archive.bytes, this.#offset, this.#size);
    for (const piece of uncompress(stored, this.archive.file, this.#offset)) {
      size += piece.length;
      if (size > LIMITS.unpackedBytes) {
        throw this.#damage(`the file here unpacks to more than ${LIMITS.unpackedBytes} bytes`);
      }
      pieces.push(piece);
    }
    const content = concatenate(pieces);
    this.#unpacked = { size, content: new WeakRef(content) };
    return content;
  }

  #damage(cause: string): Error {
    return damage(this.archive.file, this.#offset, cause);
  }
}
