// The commands that list the boards of a bus.
import type { Row } from "../../lib/adapters/machine.ts";
import { RESOURCE_LISTS } from "../../lib/adapters/values.ts";
import type { Board } from "../../lib/buses/board.ts";
import { boardDetails } from "../../lib/buses/board_details.ts";
import { knownVendor, vendorName } from "../../lib/buses/pci_names.ts";
import { note } from "../../lib/change/draft.ts";
import type { Bus } from "../../lib/formats/board_id.ts";
import { parsePciAddress, pciOrdinal } from "../../lib/formats/pci_address.ts";
import { type Entry, entryAt } from "../../lib/resmgr/database.ts";
import { boardAt, describeEntry } from "../../lib/resmgr/import.ts";
import { driverAt, valuesAt } from "../../lib/resmgr/parameters.ts";
import { quoted } from "../../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { hex, parseCInteger } from "../../lib/text/numbers.ts";
import { type Fields, pciLong, pciShort } from "./pci_listing.ts";
import type { Call, Command, Result } from "./session.ts";

interface Found {
  readonly entry: Entry;
  readonly board: Board;
}

function boardsOn({ machine, draft, words: [key] }: Call, bus: Bus): Found[] {
  const database = machine.database(draft);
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
  if (found.length === 0) note(draft, machine.whyEmpty(bus));
  return found.sort((a, b) => a.order - b.order);
}

function shortRow({ entry, board }: Found): Row {
  return board.bus === "PCI"
    ? pciShort(board, entry.key)
    : { slot: board.location || null, id: board.id ?? null, name: board.name ?? null, key: entry.key };
}

function longForm({ entry, board }: Found): { fields: Fields; data: object } {
  if (board.bus === "PCI") return pciLong(board);
  const resources: Fields = [...RESOURCE_LISTS.keys()].map((
    name,
  ) => [name.toLowerCase(), valuesAt(entry, name).join(" ")]);
  const fields = [...boardDetails(board), ...resources.filter(([, value]) => value)];
  return { fields, data: Object.fromEntries(fields) };
}

function longListing(call: Call, bus: Bus): Result {
  const isPlain = !call.context.json && !call.session.tcl && !call.session.tabs;
  const [rows, text, boards]: [Row[], string[], object[]] = [[], [], []];
  for (const found of boardsOn(call, bus)) {
    const [{ key, ...short }, { fields, data }] = [shortRow(found), longForm(found)];
    // A PCI board of a dump has no driver until something is set at its key, and working that out is not free.
    const driver = found.entry.listed || found.entry.changes.length > 0 ? driverAt(found.entry) : undefined;
    const all: Fields = [["key", String(key)], ...driver ? [["driver", driver] as Fields[number]] : [], ...fields];
    if (isPlain) {
      text.push(
        Object.values(short).filter(Boolean).join(" "),
        ...all.map(([field, value]) => `\t${field}: ${value}`),
        "",
      );
    } else {rows.push(
        ...[["id", String(short.id)], ...all].map(([field = "", value = ""]) => ({
          location: found.board.location,
          field,
          value,
        })),
      );}
    boards.push({ ...short, key, driver, ...data });
  }
  return { rows, text: text.slice(0, -1), data: { boards } };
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
  {
    names: ["pcivendor"],
    operands: "ID",
    summary: "name a PCI vendor; the ID is decimal, or hexadecimal after 0x, or octal after 0",
    local: true,
    run({ words: [word = ""] }) {
      const id = parseCInteger(word) ?? -1;
      if (id < 0 || id > 0xffff) {
        throw new UsageError(
          `${
            quoted(word)
          } is not a vendor ID: a number up to 0xffff, in decimal, in hexadecimal after 0x, or in octal after 0`,
        );
      }
      return { rows: [{ vendor: vendorName(id) }], data: { id: hex(id, 4), known: knownVendor(id) !== undefined } };
    },
  },
  ...listings("eisa", "EISA", "EISA"),
  ...listings("mca", "MCA", "Micro Channel"),
  ...listings("i2o", "I2O", "I2O"),
  ...listings("pccard", "PCCARD", "PC Card"),
];
