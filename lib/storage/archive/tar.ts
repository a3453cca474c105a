// The members of a tar archive: V7, ustar, GNU and pax.
import { quoted } from "../../text/diagnostic.ts";
import { type Bytes, damage } from "../source.ts";
import type { Kind } from "../volume.ts";
import { LONGEST_HEADING, type Member, textIn } from "./member.ts";

export const BLOCK = 512;
const KINDS: Readonly<Record<string, Kind>> = {
  2: "link",
  3: "device node",
  4: "device node",
  5: "directory",
  6: "FIFO",
  D: "directory",
};

/** Octal, padded with blanks or zeros; or GNU's base 256. NaN if it is neither. */
function numberAt(header: Uint8Array, at: number, length: number): number {
  const [end, isBinary] = [at + length, header[at] === 0x80];
  let [index, value] = [isBinary ? at + 1 : at, 0];
  const isPadding = (): boolean => !isBinary && (header[index] === 32 || header[index] === 0);
  while (index < end && isPadding()) index++;
  for (; index < end && !isPadding(); index++) {
    const byte = header[index] ?? 0;
    value = isBinary ? value * 256 + byte : byte >= 48 && byte < 56 ? value * 8 + byte - 48 : NaN;
  }
  return value;
}

/** Some old programs summed signed bytes. V7 has no other signature. */
export function isTarHeader(header: Uint8Array): boolean {
  let [unsigned, signed] = [0, 0];
  for (let at = 0; at < header.length; at++) {
    const byte = at >= 148 && at < 156 ? 32 : header[at] ?? 0;
    unsigned += byte;
    signed += byte << 24 >> 24;
  }
  return header.length === BLOCK && [unsigned, signed].includes(numberAt(header, 148, 8));
}

/** Each record is its own length, a blank, and `key=value` with a newline. */
function paxRecords(bytes: Uint8Array): Record<string, string> | undefined {
  const records: [string, string][] = [];
  for (let at = 0; at < bytes.length && bytes[at] !== 0;) {
    const [blank, equals] = [bytes.indexOf(32, at), bytes.indexOf(61, at)];
    const end = at + Number(textIn(bytes.subarray(at, blank)));
    if (!(at < blank && blank < equals && equals < end && end <= bytes.length)) return undefined;
    records.push([textIn(bytes.subarray(blank + 1, equals)), textIn(bytes.subarray(equals + 1, end - 1))]);
    at = end;
  }
  return Object.fromEntries(records);
}

export function* tarMembers(bytes: Bytes, file: string): Generator<Member> {
  const total = bytes.size();
  let extended: Record<string, string> = {};
  for (let at = 0; at < total;) {
    const header = bytes.readAt(at, BLOCK);
    // What follows the end is the padding of a tape or floppy.
    if (!header.some(Boolean)) return;
    if (header.length < BLOCK) throw damage(file, total, "the archive ends inside a header; it is truncated");
    if (!isTarHeader(header)) throw damage(file, at, "the header here has a wrong checksum; the archive is damaged");
    const text = (start: number, length: number): string => textIn(header.subarray(start, start + length));
    const type = text(156, 1);
    const prefix = text(257, 6) === "ustar" ? text(345, 155) : "";
    const isMeta = /[LKxXg]/.test(type);
    const name = extended["GNU.sparse.name"] ?? extended.path ?? (prefix ? `${prefix}/${text(0, 100)}` : text(0, 100));
    // Old programs give a link the size of its file, and still write no content.
    const size = /[1-6]/.test(type) ? 0 : Number(!isMeta && extended.size || numberAt(header, 124, 12));
    if (!Number.isSafeInteger(size) || size < 0) throw damage(file, at, `the size of ${quoted(name)} is no number`);
    let offset = at + BLOCK;
    for (let goesOn = type === "S" && header[482]; goesOn; offset += BLOCK) goesOn = bytes.readAt(offset, BLOCK)[504];
    if (offset + size > total) {
      throw damage(
        file,
        total,
        `the archive ends inside ${quoted(name)}; it is truncated, or goes on in another volume`,
      );
    }
    if (isMeta) {
      const content = size <= LONGEST_HEADING ? bytes.readAt(offset, size) : undefined;
      const records = content &&
        (type === "L" ? { path: textIn(content) } : type === "K" ? { linkpath: textIn(content) } : paxRecords(content));
      if (!records) throw damage(file, at, "the extended header here is malformed, or larger than 1 MiB");
      if (type !== "g") extended = { ...extended, ...records };
    } else if (type !== "V") {
      const target = extended.linkpath ?? text(157, 100);
      const isSparse = type === "S" || Object.keys(extended).some((key) => key.startsWith("GNU.sparse."));
      const field = (key: string, start: number, length: number): number =>
        Math.abs(Math.trunc(Number(extended[key] ?? numberAt(header, start, length)))) || 0;
      yield {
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
        obstacle: isSparse
          ? "it is stored as a sparse file; GNU tar unpacks that"
          : type === "M"
          ? "it starts in an earlier volume"
          : undefined,
      };
      extended = {};
    }
    at = offset + Math.ceil(size / BLOCK) * BLOCK;
  }
}
