// Plans edits to a driver's rows in mdevice and sdevice.d, and keeps cf.d/sdevice in step.
import type { Draft } from "../../change/draft.ts";
import { type Driver, MDEVICE } from "../../formats/mdevice.ts";
import { type Controller, isSvr5, SDEVICE } from "../../formats/sdevice.ts";
import { inPlaceOf, type Row } from "../../formats/table.ts";
import { Refusal } from "../../text/errors.ts";
import { join } from "../../text/paths.ts";
import { type DriverRow, type LinkKit, loadKit } from "./kit.ts";
import type { Layout } from "./layout.ts";
import { isRequired } from "./required.ts";
import { editSheet, readSheet } from "./sheet.ts";
import { requireNoCopy } from "./stray_files.ts";

/** A value that carries the text and line of a row replaces that row; any other is new. */
export type Wanted<T> = T & Partial<Row>;

export function asNew<T>(value: T): Wanted<T> {
  return { ...value, text: undefined, line: undefined };
}

export function writeDrivers(
  draft: Draft,
  kit: LinkKit,
  old: readonly DriverRow[],
  wanted: readonly Wanted<Driver>[],
): void {
  const { text } = kit.mdevice;
  if (isSvr5(text)) throw new Refusal("belongs to UnixWare, whose drivers ndcfg installs", { file: text.name });
  editSheet(draft, kit.mdevice, MDEVICE, old, wanted);
}

/**
 * Makes the rows of the named drivers in cf.d/sdevice those of sdevice.d. A missing file gets every row. A required
 * driver that is being switched off keeps its rows here, as the way back.
 */
export function syncJoined(draft: Draft, layout: Layout, names: ReadonlySet<string>): void {
  const { joined, systems, drivers } = loadKit(draft, layout);
  if (!joined) return;
  const enabled = new Set(systems.flatMap(({ rows }) => rows).filter((row) => row.enabled).map((row) => row.name));
  const isKept = (name: string): boolean => isRequired(drivers.get(name)) && !enabled.has(name);
  const concerned = ({ name }: Controller): boolean =>
    (names.has(name) && !isKept(name)) || !draft.root.kind(layout.joined);
  const old = joined.rows.filter(concerned);
  const places = Map.groupBy(old, (row) => row.name);
  const sources = Map.groupBy(
    systems.flatMap((sheet) => sheet.rows).filter((row) => concerned(row) && !row.faulty),
    (row) => row.name,
  );
  const wanted = [...sources].flatMap(([name, rows]) => inPlaceOf(places.get(name) ?? [], rows));
  editSheet(draft, joined, SDEVICE, old, wanted);
}

/** Gives a driver exactly these controllers. Its own file in sdevice.d takes the new ones, and goes with the last. */
export function writeControllers(
  draft: Draft,
  kit: LinkKit,
  name: string,
  wanted: readonly Wanted<Controller>[],
): void {
  requireNoCopy(kit, name);
  const ownPath = join(kit.layout.systems, name);
  const fresh = wanted.filter((row) => !kit.systems.some(({ text }) => text === row.text)).map(asNew);
  const own = kit.systems.find(({ path }) => path === ownPath);
  if (!own && fresh.length > 0 && draft.root.kind(ownPath)) {
    throw new Refusal("is not an OpenServer System file, so it cannot take a row", { file: draft.root.name(ownPath) });
  }
  for (const sheet of own || fresh.length === 0 ? kit.systems : [...kit.systems, readSheet(draft, ownPath, SDEVICE)]) {
    const old = sheet.rows.filter((row) => row.name === name);
    const kept = [...wanted.filter((row) => row.text === sheet.text), ...sheet.path === ownPath ? fresh : []];
    if (sheet === own && kept.length === 0 && old.length === sheet.rows.length) draft.root.remove(ownPath);
    else if (old.length + kept.length > 0) editSheet(draft, sheet, SDEVICE, old, kept);
  }
  syncJoined(draft, kit.layout, new Set([name]));
}
