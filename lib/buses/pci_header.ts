// Decodes the header of a PCI function's configuration space.
import { viewOf } from "../text/bytes.ts";
import { hex } from "../text/numbers.ts";
import { BRIDGE_SUBSYSTEM, standardCapabilities } from "./pci_capabilities.ts";

/** A base address register. Its size can only be learnt by writing to it, so a dump does not have it. */
export interface Region {
  readonly index: number;
  readonly space: "io" | "memory";
  /** Hexadecimal, since it can have 64 bits. */
  readonly address: string;
  readonly bits: 32 | 64;
  readonly prefetchable: boolean;
}

/** Addresses that a bridge passes on. */
export interface Window {
  readonly kind: "io" | "memory" | "prefetchable";
  readonly start: string;
  readonly end: string;
  readonly enabled: boolean;
}

export interface PciHeader {
  readonly revision: number;
  /** Base class, subclass and programming interface, from the high byte down. */
  readonly classCode: number;
  readonly headerType: number;
  readonly multifunction: boolean;
  readonly command: Flags;
  readonly status: Flags;
  readonly subsystem?: { readonly vendor: number; readonly device: number };
  readonly interrupt?: { readonly pin: string; readonly line: number };
  readonly regions: readonly Region[];
  readonly rom?: { readonly address: string; readonly enabled: boolean };
  readonly bridge?: {
    readonly primary: number;
    readonly secondary: number;
    readonly subordinate: number;
    readonly windows: readonly Window[];
  };
}

export interface Flags {
  readonly value: number;
  readonly flags: readonly string[];
}

/** By bit number; - for a bit without a name. */
const COMMAND_BITS =
  "io memory bus-master special-cycles write-invalidate vga-snoop parity-response stepping serr fast-back-to-back intx-disabled"
    .split(" ");
const STATUS_BITS = ("- - - interrupt capabilities 66mhz user-features fast-back-to-back data-parity-error - - " +
  "signalled-target-abort received-target-abort received-master-abort signalled-serr parity-error").split(" ");

const ENDPOINT = 0;
const BRIDGE = 1;
const CARDBUS = 2;

function flagsOf(value: number, names: readonly string[]): Flags {
  return { value, flags: names.filter((name, bit) => name !== "-" && value & (1 << bit)) };
}

function wide(high: number, low: number): string {
  return high ? hex(high) + hex(low >>> 0, 8) : hex(low >>> 0);
}

function regionsOf(view: DataView, count: number): Region[] {
  const regions: Region[] = [];
  const register = (index: number): number => index < count ? view.getUint32(0x10 + index * 4, true) : 0;
  for (let index = 0; index < count; index++) {
    const value = register(index);
    if (value === 0 || value === 0xffffffff) continue;
    if (value & 1) regions.push({ index, space: "io", address: wide(0, value & ~3), bits: 32, prefetchable: false });
    else {
      const bits = (value & 6) === 4 ? 64 : 32;
      regions.push({
        index,
        space: "memory",
        address: wide(bits === 64 ? register(++index) : 0, value & ~15),
        bits,
        prefetchable: (value & 8) !== 0,
      });
    }
  }
  return regions;
}

function windowOf(kind: Window["kind"], start: string, end: string): Window {
  return { kind, start, end, enabled: BigInt(`0x${start}`) <= BigInt(`0x${end}`) };
}

function bridgeWindows(view: DataView): Window[] {
  const word = (offset: number): number => view.getUint16(offset, true);
  const ioEdge = (low: number, high: number, fill: number): string =>
    wide(0, ((view.getUint8(0x1c) & 15) === 1 ? word(high) << 16 : 0) | ((view.getUint8(low) & 0xf0) << 8) | fill);
  const memoryEdge = (low: number, high: number, fill: number): string =>
    wide(high && (word(0x24) & 15) === 1 ? view.getUint32(high, true) : 0, ((word(low) & 0xfff0) << 16) | fill);
  return [
    windowOf("io", ioEdge(0x1c, 0x30, 0), ioEdge(0x1d, 0x32, 0xfff)),
    windowOf("memory", memoryEdge(0x20, 0, 0), memoryEdge(0x22, 0, 0xfffff)),
    windowOf("prefetchable", memoryEdge(0x24, 0x28, 0), memoryEdge(0x26, 0x2c, 0xfffff)),
  ];
}

function cardbusWindows(view: DataView): Window[] {
  return ([["memory", 0x1c, 0xfff], ["memory", 0x24, 0xfff], ["io", 0x2c, 3], ["io", 0x34, 3]] as const).map((
    [kind, offset, fill],
  ) => windowOf(kind, wide(0, view.getUint32(offset, true) & ~fill), wide(0, view.getUint32(offset + 4, true) | fill)));
}

function subsystemOf(config: Uint8Array, headerType: number): PciHeader["subsystem"] {
  const capability = headerType === BRIDGE
    ? standardCapabilities(config).capabilities.find(({ id }) => id === BRIDGE_SUBSYSTEM)
    : undefined;
  const offset = headerType === ENDPOINT ? 0x2c : headerType === CARDBUS ? 0x40 : capability && capability.offset + 4;
  if (offset === undefined || offset + 4 > config.length) return undefined;
  const view = viewOf(config);
  const vendor = view.getUint16(offset, true);
  return vendor === 0 || vendor === 0xffff ? undefined : { vendor, device: view.getUint16(offset + 2, true) };
}

/** Undefined if the bytes do not even cover the header. */
export function decodeHeader(config: Uint8Array): PciHeader | undefined {
  if (config.length < 64) return undefined;
  const view = viewOf(config);
  const headerType = view.getUint8(0x0e) & 0x7f;
  const pin = view.getUint8(0x3d);
  const rom = headerType > BRIDGE ? 0 : view.getUint32(headerType === BRIDGE ? 0x38 : 0x30, true);
  const windows = [undefined, bridgeWindows, cardbusWindows][headerType]?.(view);
  return {
    revision: view.getUint8(0x08),
    classCode: view.getUint32(0x08, true) >>> 8,
    headerType,
    multifunction: (view.getUint8(0x0e) & 0x80) !== 0,
    command: flagsOf(view.getUint16(0x04, true), COMMAND_BITS),
    status: flagsOf(view.getUint16(0x06, true), STATUS_BITS),
    subsystem: subsystemOf(config, headerType),
    interrupt: pin >= 1 && pin <= 4 ? { pin: "ABCD".charAt(pin - 1), line: view.getUint8(0x3c) } : undefined,
    regions: regionsOf(view, [6, 2, 1][headerType] ?? 0),
    rom: rom === 0 || rom === 0xffffffff ? undefined : { address: wide(0, rom & ~0x7ff), enabled: (rom & 1) !== 0 },
    bridge: windows &&
      { primary: view.getUint8(0x18), secondary: view.getUint8(0x19), subordinate: view.getUint8(0x1a), windows },
  };
}
