// The drivers and controllers of a link kit, read into plain data.
import type { Draft } from "../change/draft.ts";
import { type Driver, has, MDEVICE } from "../formats/mdevice.ts";
import { type Controller, isSvr5, SDEVICE, SVR5_SYSTEM } from "../formats/sdevice.ts";
import { MSCSI, type ScsiDevice } from "../formats/small_tables.ts";
import { parseTable, type Row } from "../formats/table.ts";
import type { Diagnostic } from "../text/diagnostic.ts";
import { collecting } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { inConf, type Layout } from "./layout.ts";
import { listed, readSheet, type Sheet } from "./sheet.ts";

export type DriverRow = Driver & Row;
export type ControllerRow = Controller & Row;

export interface LinkKit {
  readonly layout: Layout;
  readonly mdevice: Sheet<Driver>;
  /** Each driver's first mdevice row that is not an extended-minor row. */
  readonly drivers: ReadonlyMap<string, DriverRow>;
  /** The OpenServer files of sdevice.d. */
  readonly systems: readonly Sheet<Controller>[];
  /** Absent if cf.d/sdevice cannot be read, or belongs to UnixWare. */
  readonly joined?: Sheet<Controller>;
  /** The rows of `systems`, and the rows of cf.d/sdevice for drivers that sdevice.d does not mention. */
  readonly controllers: readonly ControllerRow[];
  /** The names in mdevice.d, where UnixWare keeps its Master files and ndcfg installs. */
  readonly svr5Modules: ReadonlySet<string>;
  /** UnixWare's rows in sdevice.d. They hold resources like any other, but `configure` does not edit them. */
  readonly svr5Controllers: readonly ControllerRow[];
  readonly scsiDevices: readonly (ScsiDevice & Row)[];
  /** Faults that were in the files already. */
  readonly diagnostics: readonly Diagnostic[];
}

export function loadKit(draft: Draft, layout: Layout): LinkKit {
  const unreadable: Diagnostic[] = [];
  // On UnixWare, cf.d/mdevice is only the build's copy of mdevice.d.
  const sheet = readSheet(draft, layout.mdevice, MDEVICE);
  const mdevice = isSvr5(sheet.text) ? { ...sheet, rows: [], diagnostics: [] } : sheet;
  const readSystem = (path: string): Sheet<Controller> | undefined =>
    collecting(unreadable, () => {
      const text = draft.root.text(path);
      return { path, ...parseTable(text, isSvr5(text) ? SVR5_SYSTEM : SDEVICE) };
    });
  const sheets = listed(draft, layout.systems).flatMap((name) => readSystem(join(layout.systems, name)) ?? []);
  const systems = sheets.filter((sheet) => !isSvr5(sheet.text));
  const built = draft.root.kind(layout.mdevice) ? readSystem(layout.joined) : undefined;
  const joined = built && !isSvr5(built.text) ? built : undefined;
  const mscsi = collecting(unreadable, () => readSheet(draft, inConf(layout, "cf.d/mscsi"), MSCSI));

  const rows = systems.flatMap((sheet) => sheet.rows);
  const mentioned = new Set(rows.map((row) => row.name));
  return {
    layout,
    mdevice,
    drivers: new Map(mdevice.rows.filter((row) => !has(row, "extendedMinor")).reverse().map((row) => [row.name, row])),
    systems,
    joined,
    controllers: rows.concat(joined?.rows.filter((row) => !mentioned.has(row.name)) ?? []),
    svr5Modules: new Set(listed(draft, inConf(layout, "mdevice.d"))),
    svr5Controllers: sheets.filter((sheet) => isSvr5(sheet.text)).flatMap((sheet) => sheet.rows),
    scsiDevices: mscsi?.rows ?? [],
    diagnostics: unreadable.concat([mdevice, ...sheets, joined, mscsi].flatMap((sheet) => sheet?.diagnostics ?? [])),
  };
}

export function mdeviceRows(kit: LinkKit, name: string): DriverRow[] {
  return kit.mdevice.rows.filter((row) => row.name === name);
}

export function controllersOf(kit: LinkKit, name: string): ControllerRow[] {
  return kit.controllers.filter((row) => row.name === name);
}

/** Every controller that is built into the kernel. */
export function enabledControllers(kit: LinkKit): ControllerRow[] {
  return kit.controllers.concat(kit.svr5Controllers).filter((row) => row.enabled);
}
