// The commands that list the boards of a bus.
import type { Board } from "../../lib/buses/board.ts";
import { boardDetails } from "../../lib/buses/board_details.ts";
import { note } from "../../lib/change/draft.ts";
import type { Bus } from "../../lib/formats/board_id.ts";
import { parsePciAddress, pciOrdinal } from "../../lib/formats/pci_address.ts";
import { type Entry, entryAt } from "../../lib/inventory/database.ts";
import { boardAt, describeEntry } from "../../lib/inventory/import.ts";
import type { Row } from "../../lib/inventory/machine.ts";
import { driverAt, valuesAt } from "../../lib/inventory/parameters.ts";
import { RESOURCE_LISTS } from "../../lib/inventory/values.ts";
import { Refusal } from "../../lib/text/errors.ts";
import { type Fields, pciLong, pciShort } from "./pci_listing.ts";
import type { Call, Command, Result } from "./session.ts";

interface Found {
  readonly entry: Entry;
  readonly board: Board;
}

function boardsOn({ machine, draft, words: [key] }: Call, bus: Bus): Found[] {
  const database = machine.inventory.boards(draft);
  const chosen = key === undefined ? undefined : entryAt(database, key);
  const found = (chosen ? [chosen] : database.entries).flatMap((entry) => {
    const board = boardAt(entry);
    const address = board && parsePciAddress(board.location);
    return board?.bus === bus && !entry.missing
      ? [{ entry, board, order: address ? pciOrdinal(address) : Number(board.location) || 0 }]
      : [];
  });
  if (chosen && found.length === 0) {
    throw new Refusal(`key ${key}, ${describeEntry(chosen)}, is ${chosen.missing ? "gone" : `not on the ${bus} bus`}`);
  }
  if (found.length === 0) note(draft, machine.inventory.whyEmpty(bus));
  return found.sort((a, b) => a.order - b.order);
}

function shortRow({ entry, board }: Found): Row {
  return board.bus === "PCI"
    ? pciShort(board, entry.key)
    : { slot: board.location || null, id: board.id ?? null, name: board.name ?? null, key: entry.key };
}

function longForm({ entry, board }: Found): { fields: Fields; data(): object } {
  if (board.bus === "PCI") return pciLong(board);
  const resources: Fields = [...RESOURCE_LISTS.keys()].map((
    name,
  ) => [name.toLowerCase(), valuesAt(entry, name).join(" ")]);
  const fields = [...boardDetails(board), ...resources.filter(([, value]) => value)];
  return { fields, data: () => Object.fromEntries(fields) };
}

/** A board of a dump has no driver until something is set at its key, and working out its parameters is not free. */
function driverOf({ entry }: Found): string | undefined {
  return entry.listed || entry.changes.length > 0 ? driverAt(entry) : undefined;
}

function fieldsOf(found: Found): Fields {
  const driver = driverOf(found);
  const { fields } = longForm(found);
  if (driver) fields.unshift(["driver", driver]);
  fields.unshift(["key", String(found.entry.key)]);
  return fields;
}

function* longText(boards: readonly Found[]): Generator<string> {
  for (const found of boards) {
    if (found !== boards[0]) yield "";
    yield Object.values(shortRow(found)).slice(0, -1).filter(Boolean).join(" ");
    for (const field of fieldsOf(found)) yield `\t${field[0]}: ${field[1]}`;
  }
}

function longRows(found: Found): Row[] {
  const fields: Fields = [["id", String(shortRow(found).id ?? "")], ...fieldsOf(found)];
  return fields.map(([field, value]) => ({ location: found.board.location, field, value }));
}

function longListing(call: Call, bus: Bus): Result {
  const boards = boardsOn(call, bus);
  if (call.context.json) {
    return {
      data: {
        boards: boards.map((found) => ({ ...shortRow(found), driver: driverOf(found), ...longForm(found).data() })),
      },
    };
  }
  return call.session.tcl || call.session.tabs ? { rows: boards.flatMap(longRows) } : { text: longText(boards) };
}

function listings(name: string, bus: Bus, title: string): Command[] {
  return [
    {
      names: [`${name}short`],
      operands: "[KEY]",
      summary: `list the ${title} boards, one to a line`,
      run: (call) => ({ rows: boardsOn(call, bus).map(shortRow) }),
    },
    {
      names: [`${name}long`],
      operands: "[KEY]",
      summary: `show all that is known of the ${title} boards`,
      run: (call) => longListing(call, bus),
    },
  ];
}

export const BUS_COMMANDS: readonly Command[] = [
  ...listings("pci", "PCI", "PCI"),
  ...listings("eisa", "EISA", "EISA"),
  ...listings("mca", "MCA", "Micro Channel"),
  ...listings("i2o", "I2O", "I2O"),
  ...listings("pccard", "PCCARD", "PC Card"),
];
