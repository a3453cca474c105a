// A zip file as a wrapper. One that holds a single archive or image gives that, and any other gives a tar of its files.
// deno-lint-ignore-file no-process-global -- importing node:zlib would slow every start.
import { concatenate, fromCodeUnits, viewOf } from "../../text/bytes.ts";
import { type Diagnostic, quoted } from "../../text/diagnostic.ts";
import { diagnosticsOf, Refusal } from "../../text/errors.ts";
import { LIMITS } from "../../text/limits.ts";
import { nameIn } from "../../text/names.ts";
import { viewAt } from "../disk/area.ts";
import { type Bytes, bytesIn, damage, kindOfMode, piecesIn } from "../source.ts";
import { inflateAsFarAsPossible } from "./gzip.ts";
import { endMark, padding, tarHeading, type Written } from "./tar_writer.ts";

const IS_IN_ZIP64 = 0xffffffff;
const MADE_ON_UNIX = 3;
/** A member up to this size is checked before any of it is given, so that its loss costs no other. */
const SMALL = 1 << 24;

interface Zipped extends Written {
  readonly header: number;
  readonly packedSize: number;
  readonly method: number;
  readonly isEncrypted: boolean;
  readonly sum: number;
}

function directoryOf(bytes: Bytes, file: string): { start: number; count: number } {
  const tailStart = Math.max(0, bytes.size() - (1 << 17));
  const found = fromCodeUnits(bytes.readAt(tailStart, 1 << 17)).lastIndexOf("PK\x05\x06");
  if (found < 0) {
    throw new Refusal("is a zip file without its table; it is truncated, and zip -FF may mend it", { file });
  }
  const end = viewAt(bytes, tailStart + found, 22);
  const locator = viewAt(bytes, Math.max(0, tailStart + found - 20), 20);
  if (end.getUint16(4, true) % 0xffff !== 0) {
    throw new Refusal("is a part of a split zip file; zip -s 0 joins those", { file });
  }
  if (locator.getUint32(0, true) !== 0x07064b50) {
    return { start: end.getUint32(16, true), count: end.getUint16(10, true) };
  }
  const large = viewAt(bytes, Math.min(bytes.size(), Number(locator.getBigUint64(8, true))), 56);
  return {
    start: Math.min(bytes.size(), Number(large.getBigUint64(48, true))),
    count: Number(large.getBigUint64(32, true)),
  };
}

function extraFields(bytes: Uint8Array): Map<number, DataView> {
  const fields = new Map<number, DataView>();
  for (let at = 0; at + 4 <= bytes.length;) {
    const length = viewOf(bytes).getUint16(at + 2, true);
    fields.set(viewOf(bytes).getUint16(at, true), viewOf(bytes.subarray(at + 4, at + 4 + length)));
    at += 4 + length;
  }
  return fields;
}

/** DOS knows no time zone. */
function secondsOf(time: number, date: number): number {
  return Date.UTC(1980 + (date >> 9), (date >> 5 & 15) - 1, date & 31, time >> 11, time >> 5 & 63, (time & 31) * 2) /
    1000;
}

function memberOf(head: DataView, name: string, extra: ReadonlyMap<number, DataView>): Zipped {
  const large = extra.get(1);
  let taken = 0;
  // Those that are too large for their field follow each other, in the order in which they are asked for here.
  const numberAt = (at: number): number => {
    const value = head.getUint32(at, true);
    if (value !== IS_IN_ZIP64 || !large || large.byteLength < taken + 8) return value;
    taken += 8;
    return Number(large.getBigUint64(taken - 8, true));
  };
  const size = numberAt(24);
  const packedSize = numberAt(20);
  const header = numberAt(42);
  const mode = head.getUint8(5) === MADE_ON_UNIX ? head.getUint16(40, true) : 0;
  const kind = name.endsWith("/") ? "directory" : kindOfMode(mode) === "link" ? "link" : "file";
  const stamp = extra.get(0x5455);
  return {
    name: name.replace(/\/$/, ""),
    kind,
    size,
    packedSize,
    header,
    mode: mode & 0o7777 || (kind === "directory" ? 0o755 : 0o644),
    modified: stamp && stamp.byteLength >= 5
      ? stamp.getUint32(1, true)
      : secondsOf(head.getUint16(12, true), head.getUint16(14, true)),
    method: head.getUint16(10, true),
    isEncrypted: (head.getUint16(8, true) & 1) !== 0,
    sum: head.getUint32(16, true),
  };
}

function membersOf(bytes: Bytes, file: string): Zipped[] {
  const { start, count } = directoryOf(bytes, file);
  if (count > LIMITS.members) throw new Refusal(`it passes the limit of ${LIMITS.members} members`, { file });
  let at = start;
  return Array.from({ length: count }, () => {
    const head = viewAt(bytes, at, 46);
    if (head.getUint32(0, true) !== 0x02014b50) throw damage(file, at, "the table of the zip file is damaged");
    const nameLength = head.getUint16(28, true);
    const extraLength = head.getUint16(30, true);
    const commentLength = head.getUint16(32, true);
    const rest = bytes.readAt(at + 46, nameLength + extraLength);
    at += 46 + nameLength + extraLength + commentLength;
    const name = nameIn(rest.subarray(0, nameLength));
    return memberOf(
      head,
      head.getUint8(5) === MADE_ON_UNIX ? name : name.replaceAll("\\", "/"),
      extraFields(rest.subarray(nameLength)),
    );
  });
}

async function* contentOf(bytes: Bytes, file: string, member: Zipped): AsyncGenerator<Uint8Array> {
  const { name, header, method, packedSize } = member;
  const fault = (cause: string): Refusal => damage(file, header, `${quoted(name)} ${cause}`);
  if (member.isEncrypted) throw fault("is encrypted; unzip asks for the password");
  if (method !== 0 && method !== 8) {
    throw fault(`is packed by method ${method}, and not by deflate; unzip may know that`);
  }
  const local = viewAt(bytes, Math.min(header, bytes.size()), 30);
  const start = header + 30 + local.getUint16(26, true) + local.getUint16(28, true);
  if (start + packedSize > bytes.size()) throw fault("lies beyond the end of the file");
  const { crc32 } = process.getBuiltinModule("node:zlib");
  let sum = 0;
  let size = 0;
  for await (
    const piece of method === 0
      ? piecesIn(bytesIn(bytes, start, packedSize))
      : inflateAsFarAsPossible(bytesIn(bytes, 0, start + packedSize), file, start)
  ) {
    sum = crc32(piece, sum);
    if ((size += piece.length) > member.size) break;
    // The last piece of a damaged member is held back, so that what has been given cannot pass for the whole.
    if (size < member.size || sum === member.sum) yield piece;
  }
  if (size !== member.size || sum !== member.sum) throw fault("has a wrong checksum; it is damaged");
}

async function* asTar(bytes: Bytes, file: string, members: readonly Zipped[]): AsyncGenerator<Uint8Array> {
  const faults: Diagnostic[] = [];
  let total = 0;
  for (const member of members) {
    const content = contentOf(bytes, file, member);
    const isLarge = member.size > SMALL && member.kind === "file";
    const whole = isLarge ? [] : await Array.fromAsync(content).catch((error) => {
      if (!(error instanceof Refusal)) throw error;
      faults.push(...diagnosticsOf(error));
    });
    if (!whole) continue;
    const heading = tarHeading({ ...member, target: member.kind === "link" ? nameIn(concatenate(whole)) : undefined });
    const size = member.kind === "file" ? member.size : 0;
    yield concatenate([heading, ...size > 0 ? whole : []]);
    if (isLarge) yield* content;
    yield padding(size);
    total += heading.length + size + padding(size).length;
  }
  yield endMark(total);
  if (faults.length > 0) throw new Refusal(faults);
}

/** So much shows the tables of a disk. */
const TELLING_BYTES = 1 << 17;

/** `isMedium` judges by the start of a file. */
export async function* unzip(
  bytes: Bytes,
  file: string,
  isMedium: (start: Uint8Array) => boolean,
): AsyncGenerator<Uint8Array> {
  const members = membersOf(bytes, file);
  const [only, another] = members.filter(({ kind }) => kind !== "directory");
  const start: Uint8Array[] = [];
  for await (const piece of only && !another ? contentOf(bytes, file, only) : []) {
    start.push(piece);
    if (concatenate(start).length >= TELLING_BYTES) break;
  }
  yield* only && start.length > 0 && isMedium(concatenate(start))
    ? contentOf(bytes, file, only)
    : asTar(bytes, file, members);
}
