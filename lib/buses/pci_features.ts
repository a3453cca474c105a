// What the capabilities of a PCI function say of its link, its interrupts and its virtual functions.
import { viewOf } from "../text/bytes.ts";
import { hex } from "../text/numbers.ts";
import { type Capability, PCI_EXPRESS } from "./pci_capabilities.ts";

/** Speeds are in GT/s, and 0 where unknown. A link that is down has the width 0. */
export interface Link {
  readonly speed: number;
  readonly width: number;
  readonly bestSpeed: number;
  readonly bestWidth: number;
  /** It runs below its best. A port's link never counts as that, since it can only match the card below it. */
  readonly downgraded: boolean;
}

export interface Features {
  readonly link?: Link;
  readonly msi?: { readonly enabled: boolean; readonly vectors: number; readonly mostVectors: number };
  readonly msix?: { readonly enabled: boolean; readonly vectors: number };
  readonly sriov?: {
    readonly enabled: boolean;
    readonly functions: number;
    readonly mostFunctions: number;
    /** Of the first virtual function's address from this function's, and then of each from the last. */
    readonly offset: number;
    readonly stride: number;
    /** The device ID of the virtual functions, which their own configuration space does not tell. */
    readonly device: string;
  };
}

const MSI = 0x05;
const MSI_X = 0x11;
const SR_IOV = 0x10;
const SPEEDS = [0, 2.5, 5, 8, 16, 32, 64];
/** By device type: the root port, the downstream port and the bridge to PCI Express; the parts of the root complex. */
const PORTS = [4, 6, 8];
const LINKLESS = [9, 10];

export function linkOf(link: Omit<Link, "downgraded">, isPort: boolean): Link {
  const { speed, width, bestSpeed, bestWidth } = link;
  return { ...link, downgraded: !isPort && width > 0 && ((speed > 0 && speed < bestSpeed) || width < bestWidth) };
}

export function decodeFeatures(
  config: Uint8Array,
  standard: readonly Capability[],
  extended: readonly Capability[],
): Features {
  const view = viewOf(config);
  /** `decode` gets the capability's 16-bit words by their offsets, if the dump has its first `size` bytes. */
  const read = <T>(
    list: readonly Capability[],
    id: number,
    size: number,
    decode: (word: (at: number) => number) => T,
  ): T | undefined => {
    const { offset = Infinity } = list.find((capability) => capability.id === id) ?? {};
    return offset + size <= config.length ? decode((at) => view.getUint16(offset + at, true)) : undefined;
  };
  return {
    link: read(standard, PCI_EXPRESS, 0x14, (word) => {
      const type = (word(2) >> 4) & 15;
      const best = word(0x0c);
      const now = word(0x12);
      const speed = SPEEDS[now & 15] ?? 0;
      const bestSpeed = SPEEDS[best & 15] ?? 0;
      const link = { speed, width: (now >> 4) & 63, bestSpeed, bestWidth: (best >> 4) & 63 };
      return LINKLESS.includes(type) ? undefined : linkOf(link, PORTS.includes(type));
    }),
    msi: read(standard, MSI, 4, (word) => ({
      enabled: (word(2) & 1) !== 0,
      vectors: 1 << ((word(2) >> 4) & 7),
      mostVectors: 1 << ((word(2) >> 1) & 7),
    })),
    msix: read(standard, MSI_X, 4, (word) => ({ enabled: word(2) >= 0x8000, vectors: (word(2) & 0x7ff) + 1 })),
    sriov: read(extended, SR_IOV, 0x1c, (word) => ({
      enabled: (word(8) & 1) !== 0,
      functions: word(0x10),
      mostFunctions: word(0x0e),
      offset: word(0x14),
      stride: word(0x16),
      device: hex(word(0x1a), 4),
    })),
  };
}
