// The drivers and controllers of a link kit, read into plain data.
import { type Draft, note } from "../../change/draft.ts";
import type { ControllerModel } from "../../formats/controller_table.ts";
import { type Driver, has, MDEVICE } from "../../formats/mdevice.ts";
import { MSCSI, type ScsiDevice } from "../../formats/mscsi.ts";
import { type Controller, isSvr5, SDEVICE, SVR5_SYSTEM } from "../../formats/sdevice.ts";
import { type Module, parseSvr5Master, type Svr5Master } from "../../formats/svr5_master.ts";
import { parseTable, type Row } from "../../formats/table.ts";
import { asWarning, diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { collecting } from "../../text/errors.ts";
import { join } from "../../text/paths.ts";
import { loadModels } from "./controller_models.ts";
import { inConf, type Layout } from "./layout.ts";
import { listed, readSheet, type Sheet } from "./sheet.ts";

export type DriverRow = Driver & Row;
export type ControllerRow = Controller & Row;
export type ScsiRow = ScsiDevice & Row;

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
  /** The lines that name those modules. */
  readonly svr5Masters: readonly (Module & Row)[];
  /** UnixWare's rows in sdevice.d. They hold resources like any other, but `configure` does not edit them. */
  readonly svr5Controllers: readonly ControllerRow[];
  readonly scsiDevices: readonly ScsiRow[];
  /** The controllers whose drivers are known. */
  readonly models: readonly ControllerModel[];
  /** The files of sdevice.d that cannot be read at all, such as a link to what the tree lacks. */
  readonly unread: readonly string[];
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
  const files = listed(draft, layout.systems).map((name) => join(layout.systems, name))
    .map((path) => ({ path, sheet: readSystem(path) }));
  const sheets = files.flatMap(({ sheet }) => sheet ?? []);
  const systems = sheets.filter((sheet) => !isSvr5(sheet.text));
  const built = draft.root.kind(layout.mdevice) ? readSystem(layout.joined) : undefined;
  const joined = built && !isSvr5(built.text) ? built : undefined;
  const mscsi = collecting(unreadable, () => readSheet(draft, layout.mscsi, MSCSI));
  const models = loadModels(draft, unreadable);

  const modules = listed(draft, inConf(layout, "mdevice.d"));
  const masterOf = (name: string): Svr5Master | undefined =>
    collecting(unreadable, () => parseSvr5Master(draft.root.text(inConf(layout, "mdevice.d", name))));

  const rows = systems.flatMap((sheet) => sheet.rows);
  const mentioned = new Set(rows.map((row) => row.name));
  return {
    layout,
    mdevice,
    drivers: new Map(mdevice.rows.filter((row) => !has(row, "extendedMinor")).reverse().map((row) => [row.name, row])),
    systems,
    joined,
    controllers: rows.concat(joined?.rows.filter((row) => !mentioned.has(row.name)) ?? []),
    svr5Modules: new Set(modules),
    svr5Masters: modules.flatMap((name) => masterOf(name)?.module ?? []),
    svr5Controllers: sheets.filter((sheet) => isSvr5(sheet.text)).flatMap((sheet) => sheet.rows),
    scsiDevices: mscsi?.rows ?? [],
    models,
    unread: files.filter(({ path, sheet }) => !sheet || (sheet.rows.length === 0 && !draft.root.kind(path)))
      .map(({ path }) => draft.root.name(path)),
    diagnostics: unreadable.concat([mdevice, ...sheets, joined, mscsi].flatMap((sheet) => sheet?.diagnostics ?? [])),
  };
}

export function mdeviceRows(kit: LinkKit, name: string): DriverRow[] {
  return kit.mdevice.rows.filter((row) => row.name === name);
}

export function controllersOf(kit: LinkKit, name: string): ControllerRow[] {
  return kit.controllers.filter((row) => row.name === name);
}

export function isEnabled(kit: LinkKit, name: string): boolean {
  return kit.drivers.has(name) && kit.controllers.some((row) => row.enabled && row.name === name);
}

/** Every controller that is built into the kernel. */
export function enabledControllers(kit: LinkKit): ControllerRow[] {
  return kit.controllers.concat(kit.svr5Controllers).filter((row) => row.enabled);
}

const MOST_WARNINGS = 20;

/** Warns of the faults that are in the files already, which may bear on any answer or change. */
export function showFaults(draft: Draft, kit: LinkKit, others: readonly Diagnostic[] = []): void {
  const named = new Set(kit.diagnostics.map(({ file }) => file));
  const faults = kit.diagnostics.concat(
    kit.unread.filter((file) => !named.has(file))
      .map((file) => diagnose("warning", "is a link to what this root lacks, so what it holds is unknown", { file })),
    others,
  );
  draft.diagnostics.push(...faults.slice(0, MOST_WARNINGS).map(asWarning));
  if (faults.length > MOST_WARNINGS) note(draft, `drvkit check lists all ${faults.length} faults`);
}
