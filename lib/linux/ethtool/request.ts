// The SIOCETHTOOL ioctl. Every structure that it takes starts with the number of the command.
import type { HostStep, Values } from "../../change/plan.ts";
import type { Verified } from "../../change/step_kind.ts";
import { cString, utf8 } from "../../text/bytes.ts";
import { call, openSocket, type Socket, unlessAbsent } from "../system/libc.ts";
import { CardDetails } from "./details.ts";
import { ETHTOOL } from "./layout.ts";

const SIOCETHTOOL = 0x8946n;
const AF_NETLINK = 16;
const SOCK_RAW = 3;
const NAME_BYTES = 16;

/** A set of settings that the kernel reads and writes with one pair of commands. */
export interface Group {
  /** The kind of its host steps. */
  readonly kind: string;
  /**
   * Undefined if the driver has no such settings. A value that cannot be known just now is left out. Where several
   * words can describe one state, it is given in those of the first of `expected` that fits.
   */
  read(name: string, expected?: readonly Values[]): Values | undefined;
  /** Reads, changes the values given, and writes back. */
  write(name: string, values: Values, details: CardDetails): void;
  /** The reasons not to go to these values just now, which an undo heeds. */
  hazards?(name: string, wanted: Values): string[];
  /** What it takes to come back from a change to these values. */
  wayBack?(name: string, wanted: Values): CardDetails;
  /** Once the values have been read back: what else the step has done, or could not bring back. */
  aftermath?(step: HostStep<CardDetails>): Verified<CardDetails>;
}

let socket: Socket | undefined;
const ifreq = new Uint8Array(40);
// One fixed buffer, since the kernel is given its address and a small array's storage can move.
const scratch = new Uint32Array(new ArrayBuffer(1 << 16));

function connect(): Socket {
  const opened = openSocket(AF_NETLINK, SOCK_RAW, 0);
  new BigUint64Array(ifreq.buffer, NAME_BYTES, 1)[0] = Deno.UnsafePointer.value(Deno.UnsafePointer.of(scratch));
  return opened;
}

/** Sends `words`, and overwrites them with the kernel's answer. */
export function request(name: string, command: number, words: Uint32Array): Uint32Array {
  const { descriptor } = socket ??= connect();
  ifreq.fill(0, 0, NAME_BYTES).set(utf8(name).subarray(0, NAME_BYTES - 1));
  scratch.set(words);
  scratch[0] = command;
  call(({ ioctl }) => ioctl(descriptor, SIOCETHTOOL, ifreq));
  words.set(scratch.subarray(0, words.length));
  return words;
}

/** Like `request`, but undefined where the driver does not have the command or the interface is gone. */
export function query(name: string, command: number, words: Uint32Array): Uint32Array | undefined {
  return unlessAbsent(name, () => request(name, command, words));
}

/** One of the kernel's or a driver's lists of names; empty if it has none such. */
export function stringSet(name: string, set: number): string[] {
  const { ETHTOOL_GSSET_INFO, ETHTOOL_GSTRINGS, ETH_GSTRING_LEN: length } = ETHTOOL;
  const count = query(name, ETHTOOL_GSSET_INFO, new Uint32Array([0, 0, 1 << set, 0, 0]))?.[4] ?? 0;
  const words = new Uint32Array(3 + count * length / 4);
  words.set([0, set, count]);
  return count > 0 && query(name, ETHTOOL_GSTRINGS, words)
    ? Array.from({ length: count }, (_, index) => cString(new Uint8Array(words.buffer, 12 + index * length, length)))
    : [];
}

export interface DriverInfo {
  readonly driver: string;
  readonly version: string;
  /** The PCI address, for a PCI card. */
  readonly bus: string;
}

export function driverInfo(name: string): DriverInfo | undefined {
  const words = query(name, 0x03, new Uint32Array(49));
  const field = (offset: number): string => cString(new Uint8Array(words?.buffer ?? new ArrayBuffer(196), offset, 32));
  return words && { driver: field(4), version: field(36), bus: field(100) };
}

export function onOff(flag: boolean | number | undefined): string {
  return flag ? "ON" : "OFF";
}

/** For a group whose labels come and go: an expected label that is not there has the value `absent`. */
export function withAbsent(present: Values, expected: readonly Values[], absent: string): Values {
  const labels = expected.flatMap((values) => Object.keys(values));
  return { ...Object.fromEntries(labels.map((label) => [label, absent])), ...present };
}
