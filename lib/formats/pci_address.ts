// The address of a PCI function.
import { hex } from "../text/numbers.ts";

export interface PciAddress {
  readonly domain: number;
  readonly bus: number;
  readonly device: number;
  readonly function: number;
}

/** `[domain:]bus:device.function`, in hexadecimal. A domain can be wider than four digits. */
export function parsePciAddress(text: string): PciAddress | undefined {
  const [, domain = "0", bus, device = "", fn = ""] =
    /^(?:([\da-f]{1,8}):)?([\da-f]{1,2}):([01]?[\da-f])\.([0-7])$/i.exec(text) ?? [];
  return bus === undefined
    ? undefined
    : { domain: parseInt(domain, 16), bus: parseInt(bus, 16), device: parseInt(device, 16), function: Number(fn) };
}

export function formatPciAddress(address: PciAddress): string {
  return `${hex(address.domain, 4)}:${hex(address.bus, 2)}:${hex(address.device, 2)}.${address.function}`;
}

/** One number that sorts as the address does. */
export function pciOrdinal(address: PciAddress): number {
  return address.domain * 0x10000 + address.bus * 0x100 + address.device * 8 + address.function;
}
