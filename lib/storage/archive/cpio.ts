// The records of a cpio archive: binary in both byte orders, odc, newc and crc.
import { fromCodeUnits, viewOf } from "../../text/bytes.ts";
import { nameIn } from "../../text/names.ts";
import { type Bytes, deviceOf, kindOfMode } from "../source.ts";
import type { Device } from "../volume.ts";
import { type ArchiveFormat, type ArchiveRecord, LONGEST_HEADING, type Member, roundedUp } from "./member.ts";

const LONGEST_HEADER = 110;
const LONGEST_NAME = 1 << 16;
const BINARY_MAGIC = 0o70707;
const TRAILER = "TRAILER!!!";

interface Header {
  readonly length: number;
  /** The name and the content each end on a multiple of this. */
  readonly alignment: number;
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  readonly modified: number;
  readonly nameSize: number;
  readonly size: number;
  readonly links?: number;
  readonly identity?: string;
  readonly twinMark?: string;
  readonly device?: Device;
  readonly sum?: number;
}

function odcHeader(text: string): Header {
  const field = (at: number, digits: number): number => parseInt(text.slice(at, at + digits), 8);
  return {
    length: 76,
    alignment: 1,
    mode: field(18, 6),
    uid: field(24, 6),
    gid: field(30, 6),
    modified: field(48, 11),
    nameSize: field(59, 6),
    size: field(65, 11),
    twinMark: field(36, 6) > 1 ? text.slice(6, 18) : undefined,
    device: deviceOf(field(18, 6), field(42, 6)),
  };
}

function newHeader(text: string): Header {
  const field = (index: number): number => parseInt(text.slice(6 + 8 * index, 14 + 8 * index), 16);
  const links = field(4);
  const device = deviceOf(field(1), 0);
  return {
    length: 110,
    alignment: 4,
    mode: field(1),
    uid: field(2),
    gid: field(3),
    modified: field(5),
    size: field(6),
    nameSize: field(11),
    links,
    device: device && { ...device, major: field(9), minor: field(10) },
    identity: links > 1 ? `${field(7)} ${field(8)} ${field(0)}` : undefined,
    sum: text.startsWith("070702") ? field(12) : undefined,
  };
}

function binaryHeader(bytes: Uint8Array): Header | undefined {
  if (bytes.length < 26) return undefined;
  const view = viewOf(bytes);
  const isLittleEndian = view.getUint16(0, true) === BINARY_MAGIC;
  const word = (index: number): number => view.getUint16(index * 2, isLittleEndian);
  const long = (index: number): number => word(index) * 65536 + word(index + 1);
  if (word(0) !== BINARY_MAGIC) return undefined;
  return {
    length: 26,
    alignment: 2,
    mode: word(3),
    uid: word(4),
    gid: word(5),
    modified: long(8),
    nameSize: word(10),
    size: long(11),
    twinMark: word(6) > 1 ? `${word(1)} ${word(2)}` : undefined,
    device: deviceOf(word(3), word(7)),
  };
}

function headerIn(bytes: Uint8Array): Header | undefined {
  const text = fromCodeUnits(bytes.subarray(0, LONGEST_HEADER));
  if (/^070707[0-7]{70}/.test(text)) return odcHeader(text);
  if (/^07070[12][\da-f]{104}/i.test(text)) return newHeader(text);
  return binaryHeader(bytes);
}

export function isCpioHeader(start: Uint8Array): boolean {
  return headerIn(start) !== undefined;
}

/** SCO's cpio puts a size that does not fit the header into the name field, after the name's NUL. */
function largeSizeIn(nameField: Uint8Array): number | undefined {
  if (nameField.indexOf(0) === nameField.length - 1) return undefined;
  const rest = fromCodeUnits(nameField.subarray(nameField.indexOf(0) + 1));
  const digits = /^size=([\da-f]{16})/i.exec(rest)?.[1];
  return digits === undefined ? undefined : parseInt(digits, 16);
}

function recordAt(bytes: Bytes, start: number): ArchiveRecord | undefined {
  const header = headerIn(bytes.readAt(start, LONGEST_HEADER));
  if (!header || header.nameSize < 2 || header.nameSize > LONGEST_NAME) return undefined;
  const { length, alignment, mode, uid, gid, modified, nameSize, links, identity, twinMark, device, sum } = header;
  const nameField = bytes.readAt(start + length, nameSize);
  const largeSize = largeSizeIn(nameField);
  // Some programs pad the name with further NULs. Anything else after the first one is a sign of damage.
  const isEnded = nameField.length === nameSize && !nameField.subarray(nameField.indexOf(0)).some(Boolean);
  if (!isEnded && largeSize === undefined) return undefined;
  const name = nameIn(nameField);
  // Alignment counts from the header, which damage before it may have shifted.
  const offset = start + roundedUp(length + nameSize, alignment);
  if (name === TRAILER) return { start, next: offset, isEnd: true };
  const size = largeSize ?? header.size;
  // No checksum covers a header, so these are the only signs that it is none.
  if (name === "" || mode >> 12 === 0 || !Number.isSafeInteger(offset + size)) return undefined;
  const kind = kindOfMode(mode);
  const member: Member = {
    name,
    kind,
    size,
    offset,
    mode: mode & 0o7777,
    uid,
    gid,
    modified,
    target: kind === "link" ? nameIn(bytes.readAt(offset, Math.min(size, LONGEST_HEADING))) : undefined,
    device,
    links: kind === "file" ? links : undefined,
    identity: kind === "file" ? identity : undefined,
    twinMark: kind === "file" ? twinMark : undefined,
    sum: kind === "file" ? sum : undefined,
  };
  return { start, next: offset + roundedUp(size, alignment), member };
}

function startsInText(window: Uint8Array, index: number): boolean {
  return window[index] === 0x30 && window[index + 1] === 0x37 && window[index + 2] === 0x30 &&
    window[index + 3] === 0x37;
}

function startsInBinary(window: Uint8Array, index: number): boolean {
  const first = window[index];
  if (first !== 0xc7 && first !== 0x71) return false;
  const header = binaryHeader(window.subarray(index, index + 26));
  if (!header || header.nameSize > 256) return false;
  // Two bytes of magic turn up in any large file, so the name has to look like one too.
  const name = window.subarray(index + 26, index + 26 + header.nameSize - 1);
  return name.every((byte) => byte >= 0x20);
}

export const CPIO: ArchiveFormat = {
  name: "cpio",
  recordAt,
  mayStartAt: (window, index) => startsInText(window, index) || startsInBinary(window, index),
};
