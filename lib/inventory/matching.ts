// Which drivers fit which boards.
import { listOf } from "../formats/bcfg.ts";
import { type Bus, canonicalId } from "../formats/board_id.ts";
import type { Offer } from "../packages/catalogue.ts";
import { Refusal } from "../text/errors.ts";
import { firstFree, parseRange } from "../text/numbers.ts";
import { choices, suggestion } from "../text/suggest.ts";
import type { Boards, Entry } from "./database.ts";
import { busAt, elementAt, valuesAt } from "./parameters.ts";

/** The IDs that a board answers to: its own and, on PCI, that of its class. */
export function idsAt(entry: Entry, bus: Bus): string[] {
  const byClass = valuesAt(entry, "SCLASSID").map((code) => code.replace(/^0x(..)(..)$/i, "CLASSX$2$1").toUpperCase());
  return [...valuesAt(entry, "BRDID").map((id) => canonicalId(bus, id)), ...byClass];
}

/** An ISA board without an ID can only be told by its ports, so any driver that can use them is a candidate. */
export function fitsBcfg(offer: Offer, entry: Entry): boolean {
  if (busAt(entry) !== offer.bus) return false;
  const ids = idsAt(entry, offer.bus);
  if (offer.bus !== "ISA" || (ids.length > 0 && offer.boardIds.length > 0)) {
    return ids.some((id) => offer.boardIds.includes(id));
  }
  const starts = valuesAt(entry, "IOADDR").map((ports) => parseRange(ports)?.start);
  return listOf(offer, "PORT").some((ports) => starts.includes(parseRange(ports)?.start));
}

export function elementsOf(database: Boards): string[] {
  return database.entries.flatMap((entry) => elementAt(entry) ?? []).sort();
}

export function noSuchElement(element: string, known: readonly string[]): Refusal {
  return new Refusal(
    `there is no element ${element}; ${known.length > 0 ? `there are ${choices(known)}` : "no adapter is installed"}${
      suggestion(element, known)
    }`,
  );
}

/** The first `netX` that is not one of `taken`. */
export function freeElement(taken: readonly string[]): string {
  return `net${firstFree(0, { has: (number) => taken.includes(`net${number}`) })}`;
}
