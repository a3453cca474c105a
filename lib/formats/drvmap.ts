// Drvmap: a driver line and then a line for each board, with fields divided by `|`.
import { type Diagnostic, quoted } from "../text/diagnostic.ts";
import { faultsOf } from "../text/faults.ts";
import type { TextFile } from "../text/text_file.ts";
import { type Bus, BUSES, canonicalId } from "./board_id.ts";

export interface Drvmap {
  readonly text: TextFile;
  readonly driver?: {
    readonly name: string;
    /** Y: it has a verify routine. V: the routine must also be called before a board is assigned. */
    readonly verify: string;
    readonly category: string;
    readonly line: number;
  };
  readonly boards: readonly { readonly bus: Bus; readonly id: string; readonly line: number }[];
  readonly diagnostics: readonly Diagnostic[];
}

export function parseDrvmap(text: TextFile): Drvmap {
  const faults = faultsOf(text);
  const boards: Drvmap["boards"][number][] = [];
  let driver: Drvmap["driver"];
  for (const [index, { text: source }] of text.lines.entries()) {
    const line = index + 1;
    if (/^\s*$/.test(source) || (!driver && /^\s*[#*]/.test(source))) continue;
    const [first = "", second = "", third = "", ...rest] = source.split("|").map((field) => field.trim());
    const bus = BUSES.find((bus) => bus === second.toUpperCase());
    if (!driver) {
      driver = { name: first, verify: third.toUpperCase(), category: rest[0] ?? "", line };
      if (!first || !/^[YN]$/i.test(second) || !/^[YNV]$/i.test(third) || rest.length === 0) {
        faults.error("the driver line must read name|Y or N|Y, N or V|category|brand", line);
      }
    } else if (first !== "" || rest.length === 0) {
      faults.error("a board line must read |bus|ID|name; comments may only come before the driver line", line);
    } else if (bus) boards.push({ bus, id: canonicalId(bus, third), line });
    else {
      faults.error(
        `the bus is ${quoted(second)}; it must be one of ${BUSES.join(", ")}`,
        line,
        source.indexOf("|") + 2,
      );
    }
  }
  if (!driver) faults.error("there is no driver line");
  return { text, driver, boards, diagnostics: faults.list };
}
