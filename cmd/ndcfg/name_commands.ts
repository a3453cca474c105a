// The commands that look up the PCI ID table.
import { knownVendor, vendorName } from "../../lib/buses/pci_names.ts";
import { type Diagnostic, quoted } from "../../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { hex, parseCInteger } from "../../lib/text/numbers.ts";
import { shellWord } from "../../lib/text/quote.ts";
import { tell } from "../cli/context.ts";
import type { Command } from "./session.ts";

/** lspci prints IDs in hexadecimal without 0x, and people copy them from there. */
function hexadecimalHint(word: string): Diagnostic[] {
  const [, digits] = /^([\da-f]{4})(?::[\da-f]{4})?$/i.exec(word) ?? [];
  const name = digits && parseInt(digits, 16) !== parseCInteger(word) && knownVendor(parseInt(digits, 16));
  const message = `an ID as lspci prints it is hexadecimal, and needs 0x: pcivendor 0x${digits} is ${name}`;
  return name ? [{ severity: "note", message }] : [];
}

export const NAME_COMMANDS: readonly Command[] = [
  {
    names: ["pcivendor"],
    operands: "ID",
    summary: "name a PCI vendor; the ID is decimal, or hexadecimal after 0x, or octal after 0",
    runLocally({ context, words: [word = ""] }) {
      const id = parseCInteger(word) ?? -1;
      const hints = hexadecimalHint(word);
      if (id < 0 || id > 0xffff) {
        const form = "a number up to 0xffff, in decimal, in hexadecimal after 0x, or in octal after 0";
        const search: Diagnostic = { severity: "note", message: `pcisearch ${shellWord(word)} looks for a name` };
        throw new UsageError([
          { severity: "error", message: `${quoted(word)} is not a vendor ID: ${form}` },
          ...hints.length === 0 && /^\D/.test(word) ? [search] : hints,
        ]);
      }
      tell(context, hints);
      const known = knownVendor(id);
      return { rows: [{ vendor: known ?? vendorName(id) }], data: { id: hex(id, 4), known: known !== undefined } };
    },
  },
  {
    names: ["pcisearch"],
    operands: "WORD...",
    summary: "list the PCI vendors and devices whose names have all these words (our own addition)",
    async runLocally({ words }) {
      const text = words.join(" ");
      const found = (await import("../../lib/buses/pci_search.ts")).searchNames(text);
      if (found.length === 0) throw new Refusal(`no PCI vendor or device has ${quoted(text)} in its name`);
      return { rows: found.map(({ id, owner, name }) => ({ id, vendor: owner, device: name ?? null })) };
    },
  },
];
