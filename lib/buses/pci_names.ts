// Names from the PCI ID table. The table is searched in place and never parsed whole.
import { readAsset } from "../../data/assets.ts";
import { hex } from "../text/numbers.ts";

let table: string | undefined;
const found = new Map<string, Section | undefined>();

/** An entry's name, and the more deeply indented lines below it. */
interface Section {
  readonly name: string;
  readonly body: string;
}

const ENDS = [/\n[^\t]/g, /\n\t[^\t]/g, /\n/g];

function sectionIn(text: string, depth: number, key: string): Section | undefined {
  const head = `\n${"\t".repeat(depth)}${key}  `;
  const start = text.indexOf(head);
  const end = ENDS[depth];
  if (start < 0 || !end) return undefined;
  end.lastIndex = start + 1;
  const whole = `${text.slice(start + head.length, end.exec(text)?.index)}\n`;
  return { name: whole.slice(0, whole.indexOf("\n")), body: whole.slice(whole.indexOf("\n")) };
}

/** Follows keys down the levels of the table, remembering each answer. */
function lookUp(...keys: string[]): Section | undefined {
  const path = keys.join("/");
  if (!found.has(path)) {
    const above = keys.length > 1
      ? lookUp(...keys.slice(0, -1))?.body
      : table ??= new TextDecoder().decode(readAsset("pci.ids"));
    found.set(path, above === undefined ? undefined : sectionIn(above, keys.length - 1, keys.at(-1) ?? ""));
  }
  return found.get(path);
}

export function knownVendor(vendor: number): string | undefined {
  return lookUp(hex(vendor, 4))?.name;
}

/** Like the others below, this gives the number where the table has no name. */
export function vendorName(vendor: number): string {
  return knownVendor(vendor) ?? `Vendor ${hex(vendor, 4)}`;
}

export function deviceName(vendor: number, device: number): string {
  return lookUp(hex(vendor, 4), hex(device, 4))?.name ?? `Device ${hex(device, 4)}`;
}

export function subsystemName(vendor: number, device: number, subvendor: number, subdevice: number): string {
  const name = lookUp(hex(vendor, 4), hex(device, 4), `${hex(subvendor, 4)} ${hex(subdevice, 4)}`)?.name;
  return `${vendorName(subvendor)} ${name ?? `Device ${hex(subdevice, 4)}`}`;
}

/** `code` is the base class and the subclass. An unlisted subclass takes the name of its class. */
export function className(code: number): string {
  const base = `C ${hex(code >> 8, 2)}`;
  return (lookUp(base, hex(code & 0xff, 2)) ?? lookUp(base))?.name ?? `Class ${hex(code, 4)}`;
}
