// The records of a tar archive: V7 with SCO's additions, ustar, GNU and pax.
import { fromCodeUnits } from "../../text/bytes.ts";
import { nameIn } from "../../text/names.ts";
import type { Bytes } from "../source.ts";
import type { Kind } from "../volume.ts";
import { type ArchiveFormat, type ArchiveRecord, LONGEST_HEADING, type Member, roundedUp } from "./member.ts";
import { sparseByPax, sparseOf } from "./sparse.ts";

export const BLOCK = 512;
const KINDS: Readonly<Record<string, Kind>> = {
  2: "link",
  3: "device node",
  4: "device node",
  5: "directory",
  6: "FIFO",
  D: "directory",
};

/** What extended headers say about the member that follows them, by pax's names. */
type Extensions = Readonly<Record<string, string>>;

/** Octal, padded with blanks or zeros; or GNU's base 256. NaN if it is neither. */
function numberAt(header: Uint8Array, at: number, length: number): number {
  const end = at + length;
  const isBinary = header[at] === 0x80;
  let index = isBinary ? at + 1 : at;
  let value = 0;
  const isPadding = (): boolean => !isBinary && (header[index] === 32 || header[index] === 0);
  while (index < end && isPadding()) index++;
  for (; index < end && !isPadding(); index++) {
    const byte = header[index] ?? 0;
    if (isBinary) value = value * 256 + byte;
    else value = isOctalDigit(byte) ? value * 8 + byte - 48 : NaN;
  }
  return value;
}

function isOctalDigit(byte = 0): boolean {
  return byte >= 48 && byte < 56;
}

function textAt(header: Uint8Array, at: number, length: number): string {
  return nameIn(header.subarray(at, at + length));
}

/** Some old programs summed signed bytes. V7 has no other signature. */
export function isTarHeader(header: Uint8Array): boolean {
  let unsigned = 0;
  let signed = 0;
  for (let at = 0; at < header.length; at++) {
    const byte = at >= 148 && at < 156 ? 32 : header[at] ?? 0;
    unsigned += byte;
    signed += byte << 24 >> 24;
  }
  return header.length === BLOCK && [unsigned, signed].includes(numberAt(header, 148, 8));
}

/** Each record is its own length, a blank, and `key=value` with a newline. */
function paxRecords(bytes: Uint8Array): Extensions | undefined {
  const records: [string, string][] = [];
  for (let at = 0; at < bytes.length && bytes[at] !== 0;) {
    const blank = bytes.indexOf(32, at);
    const equals = bytes.indexOf(61, at);
    const end = at + Number(nameIn(bytes.subarray(at, blank)));
    if (!(at < blank && blank < equals && equals < end && end <= bytes.length)) return undefined;
    records.push([nameIn(bytes.subarray(blank + 1, equals)), nameIn(bytes.subarray(equals + 1, end - 1))]);
    at = end;
  }
  // The oldest form of a sparse file repeats these two keys.
  const map = records.filter(([key]) => /^GNU\.sparse\.(offset|numbytes)$/.test(key)).map(([, value]) => value);
  return { ...Object.fromEntries(records), ...map.length > 0 && { "GNU.sparse.map": map.join() } };
}

function extensionsIn(type: string, content: Uint8Array): Extensions | undefined {
  if (type === "L") return { path: nameIn(content) };
  if (type === "K") return { linkpath: nameIn(content) };
  return type === "g" ? {} : paxRecords(content);
}

/**
 * SCO's tar has four fields where ustar has its magic. Other old programs leave garbage there, so a piece is believed
 * only if the fields agree with each other.
 */
function scoFields(header: Uint8Array, size: number): Pick<Member, "piece" | "isPacked" | "wholeSize"> {
  const number = numberAt(header, 257, 4);
  const total = numberAt(header, 261, 4);
  const isPiece = number >= 1 && total >= 2 && number <= total && numberAt(header, 265, 12) >= size;
  return {
    piece: isPiece ? `piece-${number}-of-${total}` : undefined,
    wholeSize: isPiece ? numberAt(header, 265, 12) : undefined,
    isPacked: !"\0 0".includes(fromCodeUnits(header.subarray(277, 278))),
  };
}

function memberOf(header: Uint8Array, extended: Extensions, offset: number, size: number): Member {
  const type = textAt(header, 156, 1);
  const magic = textAt(header, 257, 6);
  const prefix = magic === "ustar" ? textAt(header, 345, 155) : "";
  const ownName = prefix ? `${prefix}/${textAt(header, 0, 100)}` : textAt(header, 0, 100);
  const name = extended["GNU.sparse.name"] ?? extended.path ?? ownName;
  const target = extended.linkpath ?? textAt(header, 157, 100);
  const field = (key: string, at: number, length: number): number =>
    Math.abs(Math.trunc(Number(extended[key] ?? numberAt(header, at, length)))) || 0;
  return {
    name,
    kind: KINDS[type] ?? (name.endsWith("/") ? "directory" : "file"),
    size,
    offset,
    mode: numberAt(header, 100, 8) & 0o7777,
    uid: field("uid", 108, 8),
    gid: field("gid", 116, 8),
    modified: field("mtime", 136, 12),
    target: type === "2" ? target : undefined,
    sameAs: type === "1" ? target : undefined,
    device: type === "3" || type === "4"
      ? { isBlock: type === "4", major: numberAt(header, 329, 8) || 0, minor: numberAt(header, 337, 8) || 0 }
      : undefined,
    piece: type === "M" ? `piece-from-byte-${numberAt(header, 369, 12)}` : undefined,
    ...type !== "M" && !magic.startsWith("ustar") && scoFields(header, size),
  };
}

/** GNU's old sparse files have further blocks of their map between the header and the content. */
function contentStart(bytes: Bytes, at: number, header: Uint8Array): number {
  let offset = at + BLOCK;
  let goesOn = textAt(header, 156, 1) === "S" && header[482];
  for (; goesOn; offset += BLOCK) goesOn = bytes.readAt(offset, BLOCK)[504];
  return offset;
}

/** The old form has four stretches in its header, and 21 in each further block. */
function oldSparse(bytes: Bytes, at: number, header: Uint8Array, { offset, size }: Member): Partial<Member> {
  const numbersIn = (block: Uint8Array, start: number, count: number): number[] =>
    Array.from({ length: 2 * count }, (_, index) => numberAt(block, start + 12 * index, 12));
  const numbers = numbersIn(header, 386, 4);
  for (let next = at + BLOCK; next < offset; next += BLOCK) {
    numbers.push(...numbersIn(bytes.readAt(next, BLOCK), 0, 21));
  }
  return sparseOf(numbers, numberAt(header, 483, 12), offset, offset + size);
}

export interface Continuation {
  /** Of the headers that say so. */
  readonly length: number;
  /** Absent if there is only a label. The name may be cut short. */
  readonly name?: string;
  /** How much of the file the earlier volumes have. */
  readonly done?: number;
}

/** What GNU tar says at the start of a further volume. */
export function continuationOf(bytes: Bytes): Continuation {
  const typeAt = (at: number): string =>
    isTarHeader(bytes.readAt(at, BLOCK)) ? textAt(bytes.readAt(at, BLOCK), 156, 1) : "";
  const label = typeAt(0) === "V" || typeAt(0) === "g" ? recordAt(bytes, 0)?.next ?? 0 : 0;
  const global = typeAt(0) === "g" && label <= LONGEST_HEADING
    ? paxRecords(bytes.readAt(BLOCK, label - BLOCK))
    : undefined;
  const name = global?.["GNU.volume.filename"];
  const member = name !== undefined || typeAt(label) === "M" ? recordAt(bytes, label)?.member : undefined;
  if (!member) return { length: label };
  const done = global?.["GNU.volume.offset"] ?? numberAt(bytes.readAt(label, BLOCK), 369, 12);
  return { length: member.offset, name: name ?? member.name, done: Number(done) };
}

/** Two blocks of zeros, or one if the archive ends after it. One that is followed by more is a wiped header. */
function endAt(bytes: Bytes, start: number): ArchiveRecord | undefined {
  const mark = bytes.readAt(start, 2 * BLOCK);
  return mark.length >= BLOCK && !mark.some(Boolean) ? { start, next: start + mark.length, isEnd: true } : undefined;
}

function recordAt(bytes: Bytes, start: number): ArchiveRecord | undefined {
  let extended: Extensions = {};
  for (let at = start;;) {
    const header = bytes.readAt(at, BLOCK);
    if (!isTarHeader(header)) return at === start ? endAt(bytes, start) : undefined;
    const type = textAt(header, 156, 1);
    const isExtension = /[LKxXg]/.test(type);
    // Old programs give a link the size of its file, and still write no content.
    const size = /[1-6]/.test(type) ? 0 : Number(!isExtension && extended.size || numberAt(header, 124, 12));
    if (!Number.isSafeInteger(size) || size < 0) return undefined;
    const offset = contentStart(bytes, at, header);
    const next = offset + roundedUp(size, BLOCK);
    if (type === "V" || (type === "g" && at === start)) return { start, next };
    if (!isExtension) {
      const member = memberOf(header, extended, offset, size);
      const sparse = type === "S" ? oldSparse(bytes, at, header, member) : sparseByPax(bytes, extended, offset, size);
      return { start, next, member: sparse ? { ...member, ...sparse } : member };
    }
    const more = size <= LONGEST_HEADING && extensionsIn(type, bytes.readAt(offset, size));
    if (!more) return undefined;
    extended = { ...extended, ...more };
    at = next;
  }
}

function mayStartAt(window: Uint8Array, index: number): boolean {
  // The checksum has a digit there in every program's spelling, and ends in a blank or a NUL.
  const last = window[index + 155];
  if ((last !== 0 && last !== 32) || !isOctalDigit(window[index + 153])) return false;
  // A sum stays the same if the header is read one byte too early, but its name and its mode then start wrongly.
  return window[index] !== 0 && window[index + 100] !== 0 && isTarHeader(window.subarray(index, index + BLOCK));
}

export const TAR: ArchiveFormat = { name: "tar", recordAt, mayStartAt };
