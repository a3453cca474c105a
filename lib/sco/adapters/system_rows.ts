// The row that each installed board has in its driver's System file.
import type { Draft } from "../../change/draft.ts";
import { type Controller, isSvr5, SVR5_SYSTEM } from "../../formats/sdevice.ts";
import type { Entry } from "../../inventory/database.ts";
import { busAt, valuesAt } from "../../inventory/parameters.ts";
import { Refusal } from "../../text/errors.ts";
import { parseRange } from "../../text/numbers.ts";
import { channelHolders, rangeHolders, vectorHolders } from "../linkkit/holders.ts";
import { destinationOf } from "../linkkit/installer.ts";
import type { LinkKit } from "../linkkit/kit.ts";
import type { Layout } from "../linkkit/layout.ts";
import { editSheet, readSheet, requireSound, rowAt, type Sheet } from "../linkkit/sheet.ts";

function printed(row: Controller): string {
  return SVR5_SYSTEM.print(row).join(" ");
}

function systemOf(draft: Draft, layout: Layout, driver: string): Sheet<Controller> {
  return readSheet(draft, destinationOf(layout, "unixWare", driver, "System"), SVR5_SYSTEM);
}

/** The row that gives a new board its priority level and interrupt type. */
export function templateRow(draft: Draft, layout: Layout, driver: string): Controller {
  const sheet = systemOf(draft, layout, driver);
  const [first] = sheet.rows;
  if (!first || !isSvr5(sheet.text)) {
    throw new Refusal(`should be the System file of ${driver}, but has no UnixWare row`, { file: sheet.text.name });
  }
  requireSound([first], sheet.diagnostics);
  return first;
}

/** Only an ISA board's resources are written down; the others get theirs at boot. */
function rowFor(template: Controller, entry: Entry): Controller {
  const value = (name: string): string | undefined => busAt(entry) === "ISA" ? valuesAt(entry, name)[0] : undefined;
  return {
    name: template.name,
    enabled: true,
    unit: Number(valuesAt(entry, "UNIT")[0] ?? 0),
    ipl: template.ipl,
    scheme: Number(value("ITYPE") ?? template.scheme),
    vector: Number(value("IRQ") ?? 0),
    ports: parseRange(value("IOADDR") ?? ""),
    memory: parseRange(value("MEMADDR") ?? ""),
    dma: Number(value("DMAC") ?? -1),
  };
}

/**
 * Adds or updates a board's row, and returns it as the installation records it. `isFresh` drops the package's own rows.
 */
export function writeRow(draft: Draft, layout: Layout, driver: string, entry: Entry, isFresh = false): string {
  const row = rowFor(templateRow(draft, layout, driver), entry);
  const sheet = systemOf(draft, layout, driver);
  const old = isFresh
    ? sheet.rows
    : sheet.rows.filter((other) => printed(other) === entry.installation?.row).slice(0, 1);
  editSheet(draft, sheet, SVR5_SYSTEM, old, [{ ...row, line: old[0]?.line }]);
  return printed(row);
}

/** A row that the target has rewritten since is found by its unit number. */
export function removeRow(draft: Draft, layout: Layout, driver: string, entry: Entry): void {
  const sheet = systemOf(draft, layout, driver);
  const own = sheet.rows.find((row) => printed(row) === entry.installation?.row) ??
    sheet.rows.find((row) => row.enabled && String(row.unit) === valuesAt(entry, "UNIT")[0]);
  // A System file needs a row, so the last one is only switched off.
  if (own) editSheet(draft, sheet, SVR5_SYSTEM, [own], sheet.rows.length > 1 ? [] : [{ ...own, enabled: false }]);
}

/** Who in the link kit holds a resource, leaving aside the driver's own rows, which the resource manager has too. */
export function kitHolder(kit: LinkKit, driver: string, name: string, value: string): string | undefined {
  const rows = name === "IRQ"
    ? vectorHolders(kit).get(Number(value))?.filter(({ scheme }) => scheme !== 3 && scheme !== 4)
    : name === "DMAC"
    ? channelHolders(kit).get(Number(value))?.map(({ row }) => row)
    : rangeHolders(kit, name === "IOADDR" ? "ports" : "memory", parseRange(value)).map(({ row }) => row);
  const row = rows?.find((row) => row.name !== driver);
  return row && `${row.name} (${rowAt(row)})`;
}
