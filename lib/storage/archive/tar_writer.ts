// The records of a tar archive in the ustar form, with a pax header where that has no room.
import { concatenate, utf8 } from "../../text/bytes.ts";
import { nameBytes } from "../../text/names.ts";
import type { Status } from "../volume.ts";
import { roundedUp } from "./member.ts";
import { BLOCK } from "./tar.ts";

export interface Written extends Status {
  readonly name: string;
  readonly target?: string;
  /** An earlier member that this is another name of. */
  readonly sameAs?: string;
}

const NAME_BYTES = 100;

export function padding(size: number): Uint8Array {
  return new Uint8Array(roundedUp(size, BLOCK) - size);
}

/** After `size` bytes of members. It fills the last tape record up. */
export function endMark(size: number): Uint8Array {
  return new Uint8Array(roundedUp(size + 2 * BLOCK, 20 * BLOCK) - size);
}

/** A number that has too many digits goes in GNU's base 256. */
function field(value: number, length: number): Uint8Array {
  const digits = value.toString(8).padStart(length - 1, "0");
  return digits.length < length
    ? utf8(digits)
    : Uint8Array.fromHex(`80${value.toString(16).padStart(2 * length - 2, "0")}`);
}

function typeOf({ kind, sameAs, device }: Written): string {
  if (kind === "device node") return device?.isBlock ? "4" : "3";
  return sameAs ? "1" : { link: "2", directory: "5", FIFO: "6", file: "0", socket: "6" }[kind];
}

function block(member: Written, type: string, size: number): Uint8Array {
  const { name, mode = 0o644, uid = 0, gid = 0, modified = 0, device } = member;
  const header = new Uint8Array(BLOCK);
  header.set(nameBytes(name).subarray(0, NAME_BYTES));
  header.set(nameBytes(member.sameAs ?? member.target ?? "").subarray(0, NAME_BYTES), 157);
  const numbers = [
    [mode, 100, 8],
    [uid, 108, 8],
    [gid, 116, 8],
    [size, 124, 12],
    [Math.max(0, Math.floor(modified)), 136, 12],
    [device?.major ?? 0, 329, 8],
    [device?.minor ?? 0, 337, 8],
  ] as const;
  for (const [value, at, length] of numbers) header.set(field(value, length), at);
  header.set(utf8(`ustar\0${"00"}`), 257);
  // The checksum counts its own field as blanks.
  header.set(utf8(" ".repeat(8) + type), 148);
  header.set(utf8(`${header.reduce((sum, byte) => sum + byte, 0).toString(8).padStart(6, "0")}\0`), 148);
  return header;
}

/** It starts with its own length. */
function paxRecord(key: string, value: string): Uint8Array {
  const rest = nameBytes(` ${key}=${value}\n`);
  const digits = String(rest.length + String(rest.length).length).length;
  return concatenate([utf8(String(rest.length + digits)), rest]);
}

/** All that stands before the content. */
export function tarHeading(given: Written): Uint8Array {
  const member = given.kind === "directory" ? { ...given, name: `${given.name}/` } : given;
  const type = typeOf(member);
  const header = block(member, type, type === "0" ? member.size : 0);
  const long = Object.entries({ path: member.name, linkpath: member.sameAs ?? member.target ?? "" })
    .filter(([, text]) => nameBytes(text).length > NAME_BYTES);
  if (long.length === 0) return header;
  const records = concatenate(long.map(([key, text]) => paxRecord(key, text)));
  return concatenate([
    block({ kind: "file", size: 0, name: "PaxHeader" }, "x", records.length),
    records,
    padding(records.length),
    header,
  ]);
}
