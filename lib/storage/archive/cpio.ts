// The members of a cpio archive: binary in both byte orders, odc, newc and crc.
import { viewOf } from "../../text/bytes.ts";
import { quoted } from "../../text/diagnostic.ts";
import { type Bytes, damage, kindOfMode } from "../source.ts";
import { LONGEST_HEADING, type Member, textIn } from "./member.ts";

const LONGEST_HEADER = 110;

interface Header {
  readonly length: number;
  /** The name and the content each end on a multiple of this. */
  readonly alignment: number;
  readonly fields: Readonly<Record<"mode" | "uid" | "gid" | "modified" | "nameSize" | "size", number>>;
  readonly identity?: string;
  readonly sum?: number;
}

function digitsIn(bytes: Uint8Array, widths: readonly number[], radix: 8 | 16): number[] {
  let at = 6;
  return widths.map((width) =>
    Number(`0${radix === 8 ? "o" : "x"}${String.fromCharCode(...bytes.subarray(at, at += width))}`)
  );
}

function headerIn(bytes: Uint8Array): Header | undefined {
  const magic = String.fromCharCode(...bytes.subarray(0, 6));
  if (magic === "070707" && bytes.length >= 76) {
    const [, , mode = 0, uid = 0, gid = 0, , , modified = 0, nameSize = 0, size = 0] = digitsIn(bytes, [
      6,
      6,
      6,
      6,
      6,
      6,
      6,
      11,
      6,
      11,
    ], 8);
    return { length: 76, alignment: 1, fields: { mode, uid, gid, modified, nameSize, size } };
  }
  if (/^07070[12]$/.test(magic) && bytes.length >= 110) {
    const [inode, mode = 0, uid = 0, gid = 0, links = 0, modified = 0, size = 0, major, minor, , , nameSize = 0, sum] =
      digitsIn(bytes, Array(13).fill(8), 16);
    const identity = links > 1 ? `${major} ${minor} ${inode}` : undefined;
    return {
      length: 110,
      alignment: 4,
      fields: { mode, uid, gid, modified, nameSize, size },
      identity,
      sum: magic === "070702" ? sum : undefined,
    };
  }
  const isLittle = bytes.length < 26
    ? undefined
    : [true, false].find((order) => viewOf(bytes).getUint16(0, order) === 0o70707);
  if (isLittle === undefined) return undefined;
  const word = (index: number): number => viewOf(bytes).getUint16(index * 2, isLittle);
  const long = (index: number): number => word(index) * 65536 + word(index + 1);
  return {
    length: 26,
    alignment: 2,
    fields: { mode: word(3), uid: word(4), gid: word(5), modified: long(8), nameSize: word(10), size: long(11) },
  };
}

export function isCpioHeader(start: Uint8Array): boolean {
  return headerIn(start) !== undefined;
}

export function* cpioMembers(bytes: Bytes, file: string): Generator<Member> {
  const total = bytes.size();
  const truncated = (where: string): Error =>
    damage(file, total, `the archive ends ${where}; it is truncated, or goes on in another volume`);
  for (let at = 0;;) {
    const header = headerIn(bytes.readAt(at, LONGEST_HEADER));
    if (!header && at + LONGEST_HEADER > total) throw truncated("before its trailer");
    if (!header || Object.values(header.fields).some(Number.isNaN) || header.fields.nameSize > LONGEST_HEADING) {
      throw damage(file, at, "a cpio header should start here, and does not; the archive is damaged");
    }
    const { length, alignment, identity, sum, fields: { mode, nameSize, size, ...rest } } = header;
    const aligned = (offset: number): number => Math.ceil(offset / alignment) * alignment;
    const [name, offset, kind] = [
      textIn(bytes.readAt(at + length, nameSize)),
      aligned(at + length + nameSize),
      kindOfMode(mode),
    ];
    if (name === "TRAILER!!!") return;
    if (offset + size > total) throw truncated(`inside ${quoted(name)}`);
    const target = kind === "link" ? textIn(bytes.readAt(offset, Math.min(size, LONGEST_HEADING))) : undefined;
    yield { name, kind, size, offset, mode: mode & 0o7777, ...rest, target, ...kind === "file" && { identity, sum } };
    at = aligned(offset + size);
  }
}
