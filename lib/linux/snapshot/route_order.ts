// The order of routes that tie. The kernel uses the first, and falls back on the next when that one goes.
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { unlessRefused } from "../../text/errors.ts";
import { ERRNO, SystemError } from "../system/libc.ts";
import { type Item, keyOf, type Naming, type Request, send, sendRemoval } from "./item.ts";
import { tiedRoutes } from "./route_items.ts";

/** The keys of some routes, in their order. */
export type Tie = readonly string[];

/** The ties in which one of these items takes part. */
export function tiesOf(items: readonly Item[], naming: Naming): Tie[] {
  const own = new Set(items.filter(({ kind }) => kind === "route").map(keyOf));
  if (own.size === 0) return [];
  return tiedRoutes(naming).map((tied) => tied.map(keyOf)).filter((keys) => keys.some((key) => own.has(key)));
}

interface Disorder {
  /** As they are now, with any that have been added since. */
  readonly present: readonly Item[];
  /** Those that the tie knows, as they were. */
  readonly wanted: readonly Item[];
}

function disorders(ties: readonly Tie[], naming: Naming): Disorder[] {
  const tieOf = new Map(ties.flatMap((tie) => tie.map((key) => [key, tie] as const)));
  return (ties.length > 0 ? tiedRoutes(naming) : []).flatMap((present) => {
    const known = present.filter((item) => tieOf.has(keyOf(item)));
    const placeOf = (item: Item): number => tieOf.get(keyOf(item))?.indexOf(keyOf(item)) ?? 0;
    const wanted = known.toSorted((a, b) => placeOf(a) - placeOf(b));
    return wanted.some((item, at) => item !== known[at]) ? [{ present, wanted }] : [];
  });
}

/** The kernel judges a route before it looks for a twin, so "it exists" means that it would take the route again. */
function canBeRemade(request: Request, naming: Naming): boolean {
  try {
    send(request, naming);
    return false;
  } catch (error) {
    return error instanceof SystemError && error.errno === ERRNO.EEXIST;
  }
}

/** A route moves only to the end, by being removed and made again. Meanwhile an earlier one carries its traffic. */
export function restoreOrder(ties: readonly Tie[], naming: Naming): void {
  for (const { present, wanted } of disorders(ties, naming)) {
    const followers = wanted.slice(wanted.findIndex((item, at) => item !== present[at]) + 1);
    const requests = followers.flatMap(({ request }) => request && canBeRemade(request, naming) ? request : []);
    // Someone who has added a route since has chosen its place.
    if (present.length !== wanted.length || requests.length !== followers.length) continue;
    for (const request of requests) {
      unlessRefused(() => {
        sendRemoval(request, naming);
        send(request, naming);
      });
    }
  }
}

export function compareOrder(ties: readonly Tie[], naming: Naming): Diagnostic[] {
  const owners = (items: readonly Item[]): string => items.map(({ owner }) => owner).join(", ");
  return disorders(ties, naming).map(({ present, wanted }) =>
    diagnose(
      "warning",
      `${wanted[0]?.text} has several ways, which were in the order ${owners(wanted)} and are now in another: ` +
        owners(present),
    )
  );
}
