// Plans edits to mscsi. Each reads the file anew, so that they can follow one another in one plan.
import { type Draft, warn } from "../../change/draft.ts";
import { ANY_ADAPTER, describeAddress, DISK_DRIVER, MSCSI, type ScsiDevice } from "../../formats/mscsi.ts";
import { layOut } from "../../formats/table.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { Refusal, refuseErrors } from "../../text/errors.ts";
import { choices } from "../../text/suggest.ts";
import { editLines } from "../../text/text_file.ts";
import { needsPci, PCI_DRIVER } from "./controller_models.ts";
import { diagnosticOf } from "./finding.ts";
import { guarded, noteRelink } from "./guard.ts";
import { idleTapeFaults } from "./idle_tape.ts";
import { type LinkKit, loadKit, type ScsiRow } from "./kit.ts";
import type { Layout } from "./layout.ts";
import { adapterDriver, deviceFaults, firstDisk } from "./scsi_rules.ts";
import { editSheet, readSheet, requireSound, rowAt } from "./sheet.ts";
import { switchOn } from "./switches.ts";

/** Adds a row before that line, or last. It has a bus column if its neighbours have. Returns it as written. */
export function insertRow(draft: Draft, layout: Layout, device: ScsiDevice, before?: number): ScsiDevice {
  const { text, rows, path } = readSheet(draft, layout.mscsi, MSCSI);
  const model = rows.findLast(({ faulty }) => !faulty);
  const row = { ...device, bus: model && model.bus === undefined ? device.bus || undefined : device.bus ?? 0 };
  const line = layOut(MSCSI.print(row), model && text.lines[model.line - 1]?.text);
  const next = before && text.lines[before - 1];
  draft.root.writeText(path, editLines(text, new Map(next ? [[before, [line, next]]] : []), next ? [] : [line]));
  return row;
}

/** Rewrites the fields that differ in the row at each device's line. */
export function changeRows(draft: Draft, layout: Layout, wanted: readonly ScsiRow[]): void {
  const sheet = readSheet(draft, layout.mscsi, MSCSI);
  const old = sheet.rows.filter(({ line }) => wanted.some((row) => row.line === line));
  requireSound(old, sheet.diagnostics);
  // A row that gains the bus column is written anew, as a malformed one is.
  const gains = ({ line, bus }: ScsiRow): boolean =>
    bus === undefined && wanted.some((row) => row.line === line && row.bus !== undefined);
  editSheet(draft, sheet, MSCSI, old.map((row) => ({ ...row, faulty: gains(row) })), wanted);
}

/** Turns rows into comments, so that they can be read later. */
export function commentOutRows(draft: Draft, layout: Layout, rows: readonly ScsiRow[]): void {
  const text = draft.root.text(layout.mscsi);
  const comments = new Map(rows.map(({ line }) => [line, [`*${text.lines[line - 1]?.text}`]]));
  draft.root.writeText(layout.mscsi, editLines(text, comments));
}

/** The drivers that a row needs in the kernel. A kit without `pci` is older than that bus. */
export function driversFor(kit: LinkKit, { adapter, driver }: ScsiDevice): string[] {
  const name = adapterDriver(kit, adapter);
  return [
    ...name === ANY_ADAPTER ? [] : [name],
    ...needsPci(kit.models, name) && kit.drivers.has(PCI_DRIVER) ? [PCI_DRIVER] : [],
    driver,
  ];
}

export interface ScsiChange {
  readonly devices: readonly ScsiDevice[];
  readonly switchedOn: readonly string[];
}

/** `edit` returns the rows that it has written, whose drivers are then switched on. */
function withDrivers(draft: Draft, layout: Layout, edit: (kit: LinkKit) => readonly ScsiDevice[]): ScsiChange {
  let change: ScsiChange = { devices: [], switchedOn: [] };
  guarded(draft, layout, (kit) => {
    const devices = edit(kit);
    refuseErrors(devices.flatMap((device) => deviceFaults(kit, device)).map(([, text]) => diagnose("error", text)));
    const switchedOn = devices.flatMap((device) =>
      driversFor(kit, device).filter((name) =>
        switchOn(draft, layout, name, name === adapterDriver(kit, device.adapter) ? device.number : 0)
      )
    );
    change = { devices, switchedOn };
    return [...new Set(devices.flatMap((device) => driversFor(kit, device)))];
  });
  noteRelink(draft, layout);
  return change;
}

export function isSameDevice(a: ScsiDevice, b: ScsiDevice): boolean {
  return a.driver === b.driver && describeAddress(a) === describeAddress(b);
}

/** A row that is there already only gets its drivers switched on. */
export function addDevice(draft: Draft, layout: Layout, device: ScsiDevice): ScsiChange {
  return withDrivers(draft, layout, (kit) => [
    kit.scsiDevices.find((row) => !row.faulty && isSameDevice(row, device)) ?? insertRow(draft, layout, device),
  ]);
}

export function moveDevices(draft: Draft, layout: Layout, from: string, to: string): ScsiChange {
  return withDrivers(draft, layout, (kit) => {
    const rows = kit.scsiDevices.filter(({ adapter }) => adapterDriver(kit, adapter) === adapterDriver(kit, from));
    if (rows.length === 0) {
      const used = [...new Set(kit.scsiDevices.map(({ adapter }) => adapter))];
      const rest = used.length > 0 ? `its rows are on ${choices(used)}` : "it has no row at all";
      throw new Refusal(`no row is on ${from}; ${rest}`, { file: draft.root.name(layout.mscsi) });
    }
    const moved = rows.map((row) => ({ ...row, adapter: to }));
    changeRows(draft, layout, moved);
    return moved;
  });
}

/** `isRoot` says whether the first disk is, or may be, the root disk. */
export function removeDevice(draft: Draft, layout: Layout, row: ScsiRow, isRoot: boolean, force: boolean): void {
  const kit = loadKit(draft, layout);
  const isRepeat = kit.scsiDevices.some((other) => other.line === row.line + 1 && isSameDevice(other, row));
  if (isRoot && !isRepeat && firstDisk(kit)?.line === row.line) {
    const message = `${rowAt(row)} is the root disk's row, without which the system panics`;
    if (!force) throw new Refusal(`${message}; drvkit scsi move takes it to another adapter`);
    warn(draft, message);
  }
  const later = kit.scsiDevices.filter(({ driver, line }) => driver === row.driver && line > row.line);
  if (later.length > 0) {
    const what = row.driver === DISK_DRIVER ? "disks" : `${row.driver} devices`;
    warn(draft, `the ${what} after it each get a number lower by one, so their device nodes name other hardware`);
  }
  editSheet(draft, readSheet(draft, layout.mscsi, MSCSI), MSCSI, [row], []);
  if (row.driver !== DISK_DRIVER) {
    draft.diagnostics.push(...idleTapeFaults(draft, loadKit(draft, layout)).map(diagnosticOf));
  }
  noteRelink(draft, layout);
}
