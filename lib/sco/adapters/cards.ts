// A mover's first question: which of the recorded cards have a driver in this tree?
import type { Draft } from "../../change/draft.ts";
import { parseDrvmap } from "../../formats/drvmap.ts";
import { boardName } from "../../inventory/board_name.ts";
import type { Database } from "../../inventory/database.ts";
import { describeEntry } from "../../inventory/import.ts";
import { fitsBcfg, idsAt } from "../../inventory/matching.ts";
import { busAt, driverAt, valuesAt } from "../../inventory/parameters.ts";
import { netconfigAdvice, type Offer } from "../../packages/catalogue.ts";
import { unlessRefused } from "../../text/errors.ts";
import { join } from "../../text/paths.ts";
import { OWN_TABLE } from "../linkkit/controller_models.ts";
import { isEnabled, type LinkKit } from "../linkkit/kit.ts";
import { systemOf } from "../linkkit/system.ts";

export interface CardReport {
  readonly key: number;
  readonly board: string;
  readonly name: string;
  readonly state: "claimed" | "available" | "no driver" | "gone";
  readonly drivers: readonly string[];
  readonly network: boolean;
  /** On OpenServer: why it has no driver, or what its driver still needs. */
  readonly advice?: string;
}

const DRVMAPS = "etc/conf/drvmap.d";

/** The driver that the table names, where the kit has it, and what there is to say of the card. */
function onOpenServer(
  kit: LinkKit,
  ids: readonly string[],
  fitting: readonly Offer[],
): { drivers: string[]; advice?: string } {
  const named = kit.models.filter(({ id }) => id && ids.includes(id)).map(({ driver }) => driver);
  const drivers = named.filter((name) => kit.drivers.has(name));
  const [offer] = fitting;
  if ([...drivers, ...fitting.map(({ driver }) => driver)].some((name) => isEnabled(kit, name))) return { drivers };
  if (offer) return { drivers, advice: netconfigAdvice(offer) };
  if (drivers.length > 0) return { drivers, advice: "it is switched off" };
  const advice = named.length > 0
    ? `it needs ${named.join(" or ")}, which this tree lacks`
    : `no AOF file of this tree names it, nor does a row of ${OWN_TABLE}`;
  return { drivers, advice };
}

/** Network and storage controllers always, and any other card that a package or an installed Drvmap names. */
export function reportCards(draft: Draft, kit: LinkKit, database: Database, offers: readonly Offer[]): CardReport[] {
  const isOpenServer = systemOf(draft, kit) === "OpenServer";
  const drvmaps = draft.root.list(DRVMAPS).flatMap((name) =>
    unlessRefused(() => parseDrvmap(draft.root.text(join(DRVMAPS, name)))) ?? []
  );
  return database.entries.flatMap((entry): CardReport[] => {
    const bus = busAt(entry);
    const claimant = driverAt(entry);
    if (!bus) return [];
    const ids = idsAt(entry, bus);
    const mapped = drvmaps.filter(({ boards }) => boards.some((board) => board.bus === bus && ids.includes(board.id)));
    const fitting = offers.filter((offer) => fitsBcfg(offer, entry));
    const known = isOpenServer && !claimant ? onOpenServer(kit, ids, fitting) : undefined;
    const candidates = [
      ...fitting.map(({ driver }) => driver),
      ...known?.drivers ?? [],
      ...mapped.flatMap(({ driver }) => driver?.name ?? []),
    ];
    const baseClass = valuesAt(entry, "SCLASSID")[0]?.slice(2, 4);
    const matters = candidates.length > 0 || entry.missing ||
      (baseClass === undefined ? !claimant : ["01", "02"].includes(baseClass));
    const state = entry.missing ? "gone" : claimant ? "claimed" : candidates.length > 0 ? "available" : "no driver";
    const drivers = claimant ? [claimant] : [...new Set(candidates)];
    return matters
      ? [{
        key: entry.key,
        board: describeEntry(entry),
        name: boardName(entry),
        state,
        drivers,
        network: baseClass === "02",
        advice: known?.advice,
      }]
      : [];
  });
}

export function describeCard({ key, board, name, state, drivers, advice }: CardReport): string {
  const verdict = {
    claimed: `is claimed by ${drivers}`,
    available: `has a driver in this tree: ${drivers.join(", ")}${advice ? `; ${advice}` : ""}`,
    "no driver": /^PCI \S+$/.test(board)
      ? "has no known ID, so no driver can be matched; import the output of lspci -nn"
      : `has no driver: ${advice ?? "no bcfg or Drvmap file of this tree names it"}`,
    gone: `is gone, but still claimed by ${drivers}; ndcfg idremove takes that away`,
  };
  return `key ${key}, ${board}${name && `, ${name},`} ${verdict[state]}`;
}
