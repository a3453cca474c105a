// Names from the PCI ID table. Only the sections that are asked for are parsed.
import { hex } from "../text/numbers.ts";
import { pciTables } from "./pci_table.ts";

/** For each vendor or class that has been asked about, the names below it by their keys. */
const sections = new Map<string, ReadonlyMap<string, string>>();

const ENTRY = /^(\t*)((?:C )?[\da-f]+(?: [\da-f]{4}(?= {2}))?) +(.*\S)/gim;

/** Its own name is under the empty key, a device's under its ID, and a subsystem's under both IDs. */
function sectionOf(key: string): ReadonlyMap<string, string> {
  const known = sections.get(key);
  if (known) return known;
  const names = new Map<string, string>();
  let device = "";
  for (const table of pciTables().toReversed()) {
    const text = table.section(key);
    for (let entry; (entry = ENTRY.exec(text));) {
      const { 1: tabs = "", 2: id = "", 3: name = "" } = entry;
      if (tabs.length < 2) device = tabs ? id.toLowerCase() : "";
      names.set(tabs.length < 2 ? device : `${device} ${id.toLowerCase()}`, name);
    }
  }
  sections.set(key, names);
  return names;
}

/** Only the vendor's own line is parsed. */
export function knownVendor(vendor: number): string | undefined {
  return pciTables().map((table) => /^\w+ +(.*\S)/.exec(table.section(hex(vendor, 4), 1024))?.[1]).find(Boolean);
}

/** Like the others below, this gives the number where the table has no name. */
export function vendorName(vendor: number): string {
  return sectionOf(hex(vendor, 4)).get("") ?? `Vendor ${hex(vendor, 4)}`;
}

export function deviceName(vendor: number, device: number): string {
  return sectionOf(hex(vendor, 4)).get(hex(device, 4)) ?? `Device ${hex(device, 4)}`;
}

export function subsystemName(vendor: number, device: number, subvendor: number, subdevice: number): string {
  const name = sectionOf(hex(vendor, 4)).get(`${hex(device, 4)} ${hex(subvendor, 4)} ${hex(subdevice, 4)}`);
  return `${vendorName(subvendor)} ${name ?? `Device ${hex(subdevice, 4)}`}`;
}

/** `code` is the base class and the subclass. An unlisted subclass takes the name of its class. */
export function className(code: number): string {
  const names = sectionOf(`C ${hex(code >> 8, 2)}`);
  return names.get(hex(code & 0xff, 2)) ?? names.get("") ?? `Class ${hex(code, 4)}`;
}
