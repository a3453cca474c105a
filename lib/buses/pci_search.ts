// From names to IDs.
import { wordsOf } from "../text/columns.ts";
import { allPciTables, type PciTable, pciTables } from "./pci_table.ts";

/** A vendor or class, or one of its devices or subclasses. */
export interface Named {
  /** `8086` or `8086:100e`; for a class `C 02` or `C 02:00`. */
  readonly id: string;
  readonly owner: string;
  readonly name?: string;
}

function* entriesOf(table: PciTable): Generator<Named> {
  let owner: Named | undefined;
  for (const [, tab, key = "", name = ""] of table.text().matchAll(/^(\t?)((?:C )?[\da-f]{2,4}) +(.*\S)/gim)) {
    const id = key.replace(/[\da-f]+$/i, (digits) => digits.toLowerCase());
    if (!tab) yield owner = { id, owner: name };
    else if (owner) yield { id: `${owner.id}:${id}`, owner: owner.owner, name };
  }
}

/**
 * The vendors whose name has all the words, and the devices of other vendors whose full name has them; or the device
 * with that ID.
 */
export function searchNames(text: string): Named[] {
  const words = wordsOf(text.toLowerCase());
  const matches = (name: string): boolean => words.every((word) => name.toLowerCase().includes(word));
  const entries = new Map(
    pciTables().toReversed().flatMap((table) => [...entriesOf(table)]).map((one) => [one.id, one]),
  );
  const byId = entries.get(words.join(" ").replaceAll("0x", "").replace(/^([\da-f]{4})([\da-f]{4})$/, "$1:$2"));
  if (byId?.name) return [byId];
  return [...entries.values()].filter(({ id, owner, name }) =>
    !id.startsWith("C ") && (name === undefined ? matches(owner) : !matches(owner) && matches(`${owner} ${name}`))
  ).sort((a, b) => a.id < b.id ? -1 : 1);
}

let idsByName: ReadonlyMap<string, readonly Named[]> | undefined;

function idsOf(name: string): string[] {
  const spelt = (text: string): string => wordsOf(text).join(" ");
  idsByName ??= Map.groupBy(
    allPciTables().flatMap((table) => [...entriesOf(table)]),
    ({ id, owner, name }) => spelt(id.startsWith("C ") ? `C ${name ?? owner}` : `${owner} ${name ?? ""}`),
  );
  return [...new Set(idsByName.get(spelt(name))?.map(({ id }) => id))];
}

/** The IDs, as in `8086:100e`, that lspci prints as this vendor's and device's name. */
export function devicesNamed(name: string): string[] {
  const [, vendor, known, device] = /^(.*?) ?Device (?:([\da-f]{4}):)?([\da-f]{4})$/.exec(name) ?? [];
  if (device === undefined) return idsOf(name).filter((id) => id.includes(":"));
  const number = known ?? /^Vendor ([\da-f]{4})$/.exec(vendor ?? "")?.[1];
  return (number ? [number] : idsOf(vendor ?? "")).map((id) => `${id}:${device}`);
}

/** The four digits of the class that lspci prints as this name, if there is only one such. */
export function classNamed(name: string): string | undefined {
  const codes = idsOf(`C ${name}`).filter((id) => id.includes(":"));
  return /^Class ([\da-f]{4})$/.exec(name)?.[1] ?? (codes.length === 1 ? codes[0]?.replace(/^C |:/g, "") : undefined);
}
