// The command that looks up the PCI ID table.
import { knownVendor, vendorName } from "../../lib/buses/pci_names.ts";
import { quoted } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { hex, parseCInteger } from "../../lib/text/numbers.ts";
import type { Command } from "./session.ts";

export const NAME_COMMANDS: readonly Command[] = [
  {
    names: ["pcivendor"],
    operands: "ID",
    summary: "name a PCI vendor; the ID is decimal, or hexadecimal after 0x, or octal after 0",
    runLocally({ words: [word = ""] }) {
      const id = parseCInteger(word) ?? -1;
      if (id < 0 || id > 0xffff) {
        throw new UsageError(
          `${
            quoted(word)
          } is not a vendor ID: a number up to 0xffff, in decimal, in hexadecimal after 0x, or in octal after 0`,
        );
      }
      const known = knownVendor(id);
      return { rows: [{ vendor: known ?? vendorName(id) }], data: { id: hex(id, 4), known: known !== undefined } };
    },
  },
];
