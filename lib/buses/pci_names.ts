// Names from the PCI ID table. The table is searched in place and never parsed whole.
import { readAsset } from "../../data/assets.ts";
import { hex } from "../text/numbers.ts";

let table: Uint8Array | undefined;
/** For each vendor or class that has been asked about, the names below it by their keys. */
const sections = new Map<string, ReadonlyMap<string, string>>();

const [NEWLINE, TAB, HASH] = [0x0a, 0x09, 0x23];

/** The start of the first vendor or class line at or after `offset`. */
function headAfter(bytes: Uint8Array, offset: number): number {
  let at = offset;
  while (at < bytes.length && (bytes[at - 1] !== NEWLINE || bytes[at] === TAB || bytes[at] === HASH)) {
    at = bytes.indexOf(NEWLINE, at) + 1 || bytes.length;
  }
  return at;
}

/** The lines of one vendor or class, by bisection: vendors are in order, and the classes follow them. */
function linesOf(key: string): Uint8Array {
  const bytes = table ??= readAsset("pci.ids");
  const rank = (head: string): string => head.startsWith("C ") || head === "" ? `z${head || "z"}` : head;
  let [low, high] = [0, bytes.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const head = headAfter(bytes, middle);
    if (rank(String.fromCharCode(...bytes.subarray(head, head + 4))) < rank(key)) low = head + 1;
    else high = middle;
  }
  const start = headAfter(bytes, low);
  return bytes.subarray(
    start,
    String.fromCharCode(...bytes.subarray(start, start + 4)) === key ? headAfter(bytes, start + 1) : start,
  );
}

/** Its own name is under the empty key, a device's under its ID, and a subsystem's under both IDs. */
function sectionOf(key: string): ReadonlyMap<string, string> {
  const known = sections.get(key);
  if (known) return known;
  const names = new Map<string, string>();
  let device = "";
  for (const line of new TextDecoder().decode(linesOf(key)).split("\n").slice(0, -1)) {
    const gap = line.indexOf("  ");
    const isNested = line.startsWith("\t\t");
    if (line.startsWith("\t") && !isNested) device = line.slice(1, gap);
    names.set(isNested ? `${device} ${line.slice(2, gap)}` : device, line.slice(gap + 2));
  }
  sections.set(key, names);
  return names;
}

/** Only the vendor's own line is decoded. */
export function knownVendor(vendor: number): string | undefined {
  const key = hex(vendor, 4);
  const lines = linesOf(key);
  return new TextDecoder().decode(lines.subarray(key.length + 2, lines.indexOf(NEWLINE))) || undefined;
}

/** Like the others below, this gives the number where the table has no name. */
export function vendorName(vendor: number): string {
  return sectionOf(hex(vendor, 4)).get("") ?? `Vendor ${hex(vendor, 4)}`;
}

export function deviceName(vendor: number, device: number): string {
  return sectionOf(hex(vendor, 4)).get(hex(device, 4)) ?? `Device ${hex(device, 4)}`;
}

export function subsystemName(vendor: number, device: number, subvendor: number, subdevice: number): string {
  const name = sectionOf(hex(vendor, 4)).get([device, subvendor, subdevice].map((id) => hex(id, 4)).join(" "));
  return `${vendorName(subvendor)} ${name ?? `Device ${hex(subdevice, 4)}`}`;
}

/** `code` is the base class and the subclass. An unlisted subclass takes the name of its class. */
export function className(code: number): string {
  const names = sectionOf(`C ${hex(code >> 8, 2)}`);
  return names.get(hex(code & 0xff, 2)) ?? names.get("") ?? `Class ${hex(code, 4)}`;
}
