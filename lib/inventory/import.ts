// Merges newly recorded hardware into the database. A claim outlives its board, and follows a board that has moved.
import { type Board, describeBoard } from "../buses/board.ts";
import { type Bus, canonicalId } from "../formats/board_id.ts";
import { formatPciAddress } from "../formats/pci_address.ts";
import type { ListedEntry } from "../formats/resmgr_listing.ts";
import { type Database, type Entry, unusedKey } from "./database.ts";
import { busAt, driverAt, valuesAt } from "./parameters.ts";
import type { Recording } from "./recording.ts";

export interface Event {
  readonly event: "added" | "changed" | "moved" | "gone";
  readonly key: number;
  readonly board: string;
  readonly detail: string;
}

export interface Imported {
  readonly database: Database;
  readonly events: readonly Event[];
}

/** What a listed entry tells of its board. The location is empty if the listing lacks the columns for it. */
function sketchOf(entry: Entry): Board | undefined {
  const bus = busAt(entry);
  if (!bus) return undefined;
  const first = (name: string): string | undefined => valuesAt(entry, name)[0];
  const id = first("BRDID");
  const slot = first("SLOT");
  const ports = first("IOADDR");
  const number = Number(first("BUSNUM"));
  const device = Number(first("DEVNUM"));
  const fn = Number(first("FUNCNUM"));
  const address = number + device + fn >= 0
    ? formatPciAddress({ domain: 0, bus: number, device, function: fn })
    : undefined;
  return {
    bus,
    location: (bus === "PCI" ? address : bus === "ISA" ? ports?.split("-")[0] : slot) ?? "",
    id: id && canonicalId(bus, id),
  };
}

/** The entry's board, or what its parameters tell of one. */
export function boardAt(entry: Entry): Board | undefined {
  return entry.board ?? sketchOf(entry);
}

export function describeEntry(entry: Entry): string {
  const board = boardAt(entry);
  return board ? describeBoard(board) : driverAt(entry) ?? "an entry without a board";
}

/** Pairs new items with old entries, trying each kind of identity in turn. */
function pairUp<T>(
  items: readonly T[],
  old: readonly Entry[],
  identities: readonly [(item: T) => string | undefined, (entry: Entry) => string | undefined][],
): Map<T, Entry> {
  const pairs = new Map<T, Entry>();
  for (const [ofItem, ofEntry] of identities) {
    const taken = new Set(pairs.values());
    const waiting = Map.groupBy(old.filter((entry) => !taken.has(entry)), ofEntry);
    for (const item of items) {
      const identity = pairs.has(item) ? undefined : ofItem(item);
      const entry = identity === undefined ? undefined : waiting.get(identity)?.shift();
      if (entry) pairs.set(item, entry);
    }
  }
  return pairs;
}

/** Tells a board by where it is, and what. */
export function place(board: Board | undefined): string | undefined {
  return board?.location ? `${board.bus} ${board.location} ${board.bus === "ISA" ? "" : board.id}` : undefined;
}

/** Tells a board by what it is. */
export function model(board: Board | undefined): string | undefined {
  return board?.id && `${board.bus} ${board.id}`;
}

function eventOf(event: Event["event"], entry: Entry, detail = ""): Event {
  return { event, key: entry.key, board: describeEntry(entry), detail };
}

/** Entries whose board has gone: a claimed one stays, marked, so that `idremove` can still take its driver away. */
function departures(gone: readonly Entry[], events: Event[]): Entry[] {
  return gone.flatMap((entry) => {
    const driver = driverAt(entry);
    if (!entry.missing) events.push(eventOf("gone", entry, driver ? `still claimed by ${driver}` : ""));
    return driver ? [{ ...entry, missing: true }] : [];
  });
}

function importBoards(database: Database, buses: readonly Bus[], boards: readonly Board[]): Imported {
  // An ISA board cannot be seen by any scan, so only one that an earlier description had can be found missing.
  const concerned = database.entries.filter((entry) => buses.some((bus) => bus === boardAt(entry)?.bus));
  const pairs = pairUp(boards, concerned, [[place, (entry) => place(boardAt(entry))], [
    model,
    (entry) => model(boardAt(entry)),
  ]]);
  const paired = new Set(pairs.values());
  const gone = concerned.filter((entry) => !paired.has(entry) && (entry.board || busAt(entry) !== "ISA"));
  const replaced = new Map(
    gone.filter((entry) => !entry.missing).map((
      entry,
    ) => [`${boardAt(entry)?.bus} ${boardAt(entry)?.location}`, entry]),
  );
  const events: Event[] = [];
  let key = unusedKey(database.entries);
  const arrivals = boards.map((given): Entry => {
    const old = pairs.get(given);
    const from = old && boardAt(old)?.location;
    const hasMoved = Boolean(from) && from !== given.location;
    // A listing tells less than the dump of the same board did.
    const board = given.listing && !hasMoved && old?.board?.config ? old.board : given;
    // The listing gave a moved board's old place and resources; only its claim still holds.
    const listed = hasMoved
      ? old?.listed?.filter(({ name }) => !/^(BUSNUM|DEVNUM|FUNCNUM|SLOT|IRQ|IOADDR|MEMADDR)$/.test(name))
      : old?.listed;
    const entry = { ...old ?? { key: key++, changes: [] }, board, listed, missing: undefined };
    const predecessor = old ? undefined : replaced.get(`${board.bus} ${board.location}`);
    if (!old) {
      events.push(predecessor ? eventOf("changed", entry, `was ${boardAt(predecessor)?.id}`) : eventOf("added", entry));
    } else if (hasMoved) events.push(eventOf("moved", entry, `was at ${from}`));
    else if (old.missing) events.push(eventOf("added", entry, "is back"));
    else if (
      old.board &&
      JSON.stringify([old.board.config, old.board.settings]) !== JSON.stringify([board.config, board.settings])
    ) {
      events.push(eventOf("changed", entry, "its settings differ"));
    }
    return entry;
  });
  const settled = new Set([...paired, ...gone]);
  const entries = [
    ...database.entries.filter((entry) => !settled.has(entry)),
    ...arrivals,
    ...departures(gone, events),
  ];
  return { database: { ...database, entries }, events };
}

/** A listing brings the machine's own keys, so any other entry that has one of them moves aside. */
function importListing(database: Database, listing: readonly ListedEntry[]): Imported {
  const fresh = listing.map(({ key, parameters }): Entry => ({ key, listed: parameters, changes: [] }));
  const boardless = (entry: Entry): string | undefined =>
    entry.listed && !model(boardAt(entry)) ? String(entry.key) : undefined;
  const both = (
    identity: (entry: Entry) => string | undefined,
  ): [typeof identity, typeof identity] => [identity, identity];
  const pairs = pairUp(fresh, database.entries, [
    both((entry) => place(boardAt(entry))),
    both((entry) => model(boardAt(entry)) && `${model(boardAt(entry))} ${entry.key}`),
    both((entry) => model(boardAt(entry))),
    both(boardless),
  ]);
  const events: Event[] = [];
  const arrivals = fresh.map((listed): Entry => {
    const old = pairs.get(listed);
    const entry = { ...old, ...listed, changes: old?.changes ?? [], missing: undefined };
    if (!old) events.push(eventOf("added", entry));
    else if (old.key !== entry.key) events.push(eventOf("moved", entry, `was key ${old.key}`));
    else if (old.listed && JSON.stringify(old.listed) !== JSON.stringify(entry.listed)) {
      events.push(eventOf("changed", entry, "its parameters differ"));
    }
    return entry;
  });
  const paired = new Set(pairs.values());
  const rest = database.entries.filter((entry) => !paired.has(entry));
  // What only an older listing claimed goes with that listing; a claim made through drvkit stays.
  const gone = departures(rest.filter((entry) => entry.listed), events).filter((entry) => entry.installation);
  const keys = new Set(fresh.map(({ key }) => key));
  let spare = unusedKey([...database.entries, ...fresh]);
  const kept = [...rest.filter((entry) => !entry.listed), ...gone].map((entry) => {
    if (!keys.has(entry.key)) return entry;
    const moved = { ...entry, key: spare++ };
    events.push(eventOf("moved", moved, `was key ${entry.key}`));
    return moved;
  });
  return { database: { ...database, entries: [...kept, ...arrivals] }, events };
}

export function importRecording(database: Database, recording: Recording): Imported {
  if ("listing" in recording) return importListing(database, recording.listing);
  return importBoards(
    { ...database, sockets: recording.sockets ?? database.sockets },
    recording.buses,
    recording.boards,
  );
}
