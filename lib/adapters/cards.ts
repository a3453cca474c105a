// A mover's first question: which of the recorded cards have a driver in this tree?
import { deviceName, vendorName } from "../buses/pci_names.ts";
import type { Draft } from "../change/draft.ts";
import { parseDrvmap } from "../formats/drvmap.ts";
import type { Database, Entry } from "../resmgr/database.ts";
import { boardAt, describeEntry } from "../resmgr/import.ts";
import { busAt, driverAt, valuesAt } from "../resmgr/parameters.ts";
import { collecting } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import type { Offer } from "./catalogue.ts";
import { fitsBcfg, idsAt } from "./matching.ts";

export interface CardReport {
  readonly key: number;
  readonly board: string;
  readonly name: string;
  readonly state: "claimed" | "available" | "no driver" | "gone";
  readonly drivers: readonly string[];
  readonly network: boolean;
}

export function boardName(entry: Entry): string {
  const board = boardAt(entry);
  const id = board?.bus === "PCI" && /^0x[\dA-F]{8}$/.test(board.id ?? "") ? Number(board.id) : undefined;
  return board?.name ?? (id === undefined ? "" : `${vendorName(id >>> 16)} ${deviceName(id >>> 16, id & 0xffff)}`);
}

const DRVMAPS = "etc/conf/drvmap.d";

/** Network and storage controllers always, and any other card that a bcfg file or an installed Drvmap names. */
export function reportCards(draft: Draft, database: Database, offers: readonly Offer[]): CardReport[] {
  const drvmaps = draft.root.list(DRVMAPS).flatMap((name) =>
    collecting([], () => parseDrvmap(draft.root.text(join(DRVMAPS, name)))) ?? []
  );
  return database.entries.flatMap((entry): CardReport[] => {
    const [bus, claimant] = [busAt(entry), driverAt(entry)];
    if (!bus) return [];
    const ids = idsAt(entry, bus);
    const mapped = drvmaps.filter(({ boards }) => boards.some((board) => board.bus === bus && ids.includes(board.id)));
    const candidates = [
      ...offers.filter((offer) => fitsBcfg(offer, entry)).map(({ driver }) => driver),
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
      }]
      : [];
  });
}

export function describeCard({ key, board, name, state, drivers }: CardReport): string {
  const verdict = {
    claimed: `is claimed by ${drivers}`,
    available: `has a driver in this tree: ${drivers.join(", ")}`,
    "no driver": /^PCI \S+$/.test(board)
      ? "has no known ID, so no driver can be matched; import the output of lspci -nn"
      : "has no driver: no bcfg or Drvmap file of this tree names it",
    gone: `is gone, but still claimed by ${drivers}; ndcfg idremove takes that away`,
  };
  return `key ${key}, ${board}${name && `, ${name},`} ${verdict[state]}`;
}
