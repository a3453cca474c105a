// Holds an ISA board's resources against those that other entries of the resource manager have.
import { interruptLine } from "../../formats/sdevice.ts";
import type { Database, Entry } from "../../inventory/database.ts";
import { describeEntry } from "../../inventory/import.ts";
import { driverAt, valuesAt } from "../../inventory/parameters.ts";
import { RESOURCE_LISTS, resourceChoices } from "../../inventory/values.ts";
import type { Offer } from "../../packages/catalogue.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { refuseErrors } from "../../text/errors.ts";
import { formatRange, overlaps, parseRange } from "../../text/numbers.ts";
import { RESERVED_PORTS } from "../linkkit/holders.ts";

function collide(name: string, a: string, b: string): boolean {
  const first = parseRange(a);
  const second = parseRange(b);
  if (name.endsWith("ADDR")) return first !== undefined && second !== undefined && overlaps(first, second);
  return name === "IRQ" ? interruptLine(Number(a)) === interruptLine(Number(b)) : a === b;
}

/** ITYPE 2 shares within one driver, and 3 and 4 with any driver of the same kind. */
function sharesLine(entry: Entry, other: Entry): boolean {
  const typeOf = (one: Entry): number => Number(valuesAt(one, "ITYPE")[0] ?? 1);
  const type = typeOf(entry);
  if (type !== typeOf(other)) return false;
  return type === 2 ? driverAt(entry) === driverAt(other) : type > 2;
}

/** Who has a resource that `entry` wants, if anyone. */
function holderOf(database: Database, entry: Entry, name: string, value: string): string | undefined {
  const reserved = name === "IOADDR"
    ? RESERVED_PORTS.map(formatRange).find((range) => collide(name, range, value))
    : undefined;
  if (reserved) return `the main board (${reserved})`;
  const other = database.entries.find((other) =>
    other.key !== entry.key && !other.missing && valuesAt(other, name).some((held) => collide(name, held, value)) &&
    !(name === "IRQ" && sharesLine(entry, other))
  );
  return other &&
    `key ${other.key}, ${
      [driverAt(other), describeEntry(other)].filter((part, index, all) => part && part !== all[index - 1]).join(" on ")
    }`;
}

/** `heldByKit` tells whether the link kit has a resource, so that the value suggested is really free. */
export function requireFreeResources(
  database: Database,
  entry: Entry,
  offer: Offer,
  names: readonly string[],
  heldByKit: (name: string, value: string) => string | undefined,
): void {
  const holder = (name: string, value: string): string | undefined =>
    holderOf(database, entry, name, value) ?? heldByKit(name, value);
  refuseErrors(
    names.filter((name) => RESOURCE_LISTS.has(name)).flatMap((name) =>
      valuesAt(entry, name).flatMap((value) => {
        const owner = holder(name, value);
        const free = owner && resourceChoices(offer, name).find((choice) => !holder(name, choice));
        return owner
          ? [
            diagnose(
              "error",
              `${name} ${value} is held by ${owner}; ${
                free ? `${name}=${free} is free` : "no other value that the bcfg file lists is free"
              }`,
            ),
          ]
          : [];
      })
    ),
  );
}
