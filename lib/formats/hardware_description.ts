// The JSON file in which a user describes boards that no dump shows, and hot-plug sockets.
import * as v from "valibot";
import type { Diagnostic } from "../text/diagnostic.ts";
import { formatRange, parseRange } from "../text/numbers.ts";
import type { TextFile } from "../text/text_file.ts";
import { ID_FORMS } from "./board_id.ts";
import { parseDescription } from "./description.ts";
import { exactObject } from "./document.ts";
import { formatPciAddress, parsePciAddress } from "./pci_address.ts";

export const SOCKET_STATES = [
  "EMPTY",
  "POWER_ON",
  "GENERAL_FAULT",
  "PRSNT_PIN1",
  "PRSNT_PIN2",
  "POWER_FAULT",
  "ATTENTION_STATE",
  "HOTPLUG_CAPABLE",
  "CONFIG_FAULT",
  "BAD_FREQUENCY",
  "INTER_LOCKED",
] as const;

function upTo(most: number): v.GenericSchema<unknown, number> {
  const message = `expected a whole number from 0 to ${most}`;
  return v.pipe(v.number(message), v.integer(message), v.minValue(0, message), v.maxValue(most, message));
}

/** A string that `convert` turns into its one spelling. */
function spelt(convert: (text: string) => string | undefined, form: string): v.GenericSchema<unknown, string> {
  return v.pipe(v.string(`expected ${form}`), v.transform(convert), v.string(`expected ${form}`));
}

function rangeUpTo(most: number): v.GenericSchema<unknown, string> {
  return spelt((text) => {
    const range = parseRange(text);
    return range && range.end <= most ? formatRange(range) : undefined;
  }, 'a hexadecimal range such as "300-31f"');
}

const Upper = v.pipe(v.string(), v.toUpperCase());

const Board = v.pipe(
  exactObject({
    bus: v.pipe(
      Upper,
      v.picklist(
        ["ISA", "EISA", "MCA", "I2O", "PCCARD"],
        "expected ISA, EISA, MCA, I2O or PCCARD; PCI comes from an lspci dump",
      ),
    ),
    slot: v.optional(upTo(4095)),
    id: v.optional(v.string()),
    name: v.optional(v.string()),
    irq: v.optional(upTo(255)),
    ports: v.optional(rangeUpTo(0xffff)),
    memory: v.optional(rangeUpTo(0xffffffff)),
    dma: v.optional(upTo(7)),
    pos: v.optional(
      spelt(
        (text) => /^\s*([\da-f]{2}\s*){1,6}$/i.test(text) ? text.replace(/\s/g, "").toLowerCase() : undefined,
        "up to six hexadecimal bytes",
      ),
    ),
  }),
  v.check((board) => board.bus !== "ISA" || board.ports !== undefined, "an ISA board needs its ports"),
  v.check(
    (board) => board.bus === "ISA" || (board.slot !== undefined && board.id !== undefined),
    "this board needs its slot and its id",
  ),
  v.check(
    (board) => board.id === undefined || ID_FORMS[board.bus].pattern.test(board.id),
    ({ input }) => `the id of a board on ${input.bus} is ${ID_FORMS[input.bus].form}`,
  ),
);

const Socket = exactObject({
  controller: v.string(),
  label: v.string(),
  address: spelt((text) => {
    const address = parsePciAddress(`${text}.0`);
    return address && formatPciAddress(address).slice(0, -2);
  }, 'a PCI address without the function, such as "00:03"'),
  state: v.optional(v.array(v.pipe(Upper, v.picklist(SOCKET_STATES))), []),
});

const Description = exactObject({ boards: v.optional(v.array(Board), []), sockets: v.optional(v.array(Socket)) });

export type HardwareDescription = v.InferOutput<typeof Description>;

export function parseHardwareDescription(text: TextFile, warnings: Diagnostic[]): HardwareDescription {
  return parseDescription(text, Description, warnings);
}
