// Buses, and the spellings of board IDs in bcfg, Drvmap and the resource manager.
import { hex, parseHex } from "../text/numbers.ts";

export const BUSES = ["ISA", "EISA", "MCA", "PCI", "PCCARD", "I2O"] as const;
export type Bus = typeof BUSES[number];

const HEX_DIGITS: Readonly<Partial<Record<Bus, number>>> = { PCI: 8, MCA: 4, I2O: 4, PCCARD: 10 };

export const ID_FORMS: Readonly<Record<Bus, { pattern: RegExp; form: string }>> = {
  ISA: { pattern: /^[A-Z]{3}[\dA-F]{4}$/i, form: "three letters and four hex digits, for a Plug and Play board" },
  EISA: { pattern: /^[A-Z@]{3}[\dA-F]{4}$/i, form: "three letters and four hex digits" },
  MCA: { pattern: /^0x[\dA-F]{4}$/i, form: "0x and four hex digits" },
  PCI: { pattern: /^(0x[\dA-F]{8}|CLASSx[\dA-F]{4})$/i, form: "0x and eight hex digits, or CLASSx and four" },
  PCCARD: { pattern: /^0x[\dA-F]{10}$/i, form: "0x and ten hex digits" },
  I2O: { pattern: /^0x[\dA-F]{4}$/i, form: "0x and four hex digits" },
};

/** An EISA ID register, read as a little-endian number: three letters of five bits, then the product. */
function expandEisa(register: number): string {
  const letters = ((register & 0xff) << 8) | ((register >>> 8) & 0xff);
  const vendor = [10, 5, 0].map((shift) => String.fromCharCode(64 + ((letters >> shift) & 31))).join("");
  return (vendor + hex((register >>> 16) & 0xff, 2) + hex(register >>> 24, 2)).toUpperCase();
}

/** One spelling for each board, so that IDs compare as text. Real files drop zeros, mix case and compress EISA IDs. */
export function canonicalId(bus: Bus, id: string): string {
  if (bus === "EISA" && /^(0x[\da-f]{1,8}|[\da-f]{8})$/i.test(id)) return expandEisa(parseInt(id, 16));
  const digits = HEX_DIGITS[bus];
  const number = digits === undefined ? undefined : parseHex(bus === "PCI" ? id.replace(/^PC/i, "") : id);
  return number === undefined ? id.toUpperCase() : `0x${hex(number, digits).toUpperCase()}`;
}
