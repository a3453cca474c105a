// Names from the PCI ID table. Only the sections that are asked for are parsed.
import { hex } from "../text/numbers.ts";
import { pciTables } from "./pci_table.ts";

/** A vendor or a class, with the lines of each of its devices or subclasses by their ID. */
interface Section {
  readonly name?: string;
  readonly entries: ReadonlyMap<string, string>;
}

const sections = new Map<string, Section>();

/** What follows the ID on the first line. */
function nameIn(lines = ""): string | undefined {
  return /^(?:C )?[\da-f]+ +(.*\S)/i.exec(lines)?.[1];
}

function sectionOf(key: string): Section {
  const known = sections.get(key);
  if (known) return known;
  const entries = new Map<string, string>();
  let name: string | undefined;
  for (const table of pciTables().toReversed()) {
    const [heading, ...parts] = table.section(key).split(/\n\t(?!\t)/);
    name = nameIn(heading) ?? name;
    for (const lines of parts) {
      const id = lines.slice(0, lines.indexOf(" ")).toLowerCase();
      // The embedded table still names the subsystems that the other one lacks.
      entries.set(id, entries.has(id) ? `${lines}\n${entries.get(id)}` : lines);
    }
  }
  sections.set(key, { name, entries });
  return { name, entries };
}

/** Only the vendor's own line is parsed. */
export function knownVendor(vendor: number): string | undefined {
  return pciTables().map((table) => nameIn(table.section(hex(vendor, 4), 1024))).find(Boolean);
}

/** Like the others below, this gives the number where the table has no name. */
export function vendorName(vendor: number): string {
  return sectionOf(hex(vendor, 4)).name ?? `Vendor ${hex(vendor, 4)}`;
}

export function deviceName(vendor: number, device: number): string {
  return nameIn(sectionOf(hex(vendor, 4)).entries.get(hex(device, 4))) ?? `Device ${hex(device, 4)}`;
}

export function subsystemName(vendor: number, device: number, subvendor: number, subdevice: number): string {
  const lines = sectionOf(hex(vendor, 4)).entries.get(hex(device, 4)) ?? "";
  const name = new RegExp(`^\\t\\t${hex(subvendor, 4)} ${hex(subdevice, 4)} +(.*\\S)`, "im").exec(lines)?.[1];
  return `${vendorName(subvendor)} ${name ?? `Device ${hex(subdevice, 4)}`}`;
}

/** `code` is the base class and the subclass. An unlisted subclass takes the name of its class. */
export function className(code: number): string {
  const { name, entries } = sectionOf(`C ${hex(code >> 8, 2)}`);
  return nameIn(entries.get(hex(code & 0xff, 2))) ?? name ?? `Class ${hex(code, 4)}`;
}
