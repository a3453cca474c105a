// Switches drivers on and off in sdevice.d.
import type { Draft } from "../../change/draft.ts";
import { Refusal } from "../../text/errors.ts";
import { suggestion } from "../../text/suggest.ts";
import { writeControllers } from "./edit_rows.ts";
import { type ControllerRow, controllersOf, type LinkKit, loadKit } from "./kit.ts";
import type { Layout } from "./layout.ts";
import { requireSound } from "./sheet.ts";

/** Why a driver cannot be switched on, if it cannot. */
export function whyUnavailable(kit: LinkKit, name: string): string | undefined {
  if (!kit.drivers.has(name)) return `${name} is not in the link kit`;
  return controllersOf(kit, name).length === 0 ? `${name} has no sdevice row` : undefined;
}

/** Gives the rows that `choose` picks that state. Returns whether any had another. */
function setRows(
  draft: Draft,
  kit: LinkKit,
  name: string,
  enabled: boolean,
  choose: (row: ControllerRow, index: number) => boolean,
): boolean {
  const rows = controllersOf(kit, name);
  const changed = rows.filter((row, index) => row.enabled !== enabled && choose(row, index));
  if (changed.length === 0) return false;
  requireSound(rows, kit.diagnostics);
  writeControllers(draft, kit, name, rows.map((row) => changed.includes(row) ? { ...row, enabled } : row));
  return true;
}

/** Sees to it that a driver has its controller of that number, from 0, as far as it has a row for each. */
export function switchOn(draft: Draft, layout: Layout, name: string, number = 0): boolean {
  const kit = loadKit(draft, layout);
  const lack = whyUnavailable(kit, name);
  if (lack) throw new Refusal(`${lack}${kit.drivers.has(name) ? "" : suggestion(name, kit.drivers.keys())}`);
  const isEnough = controllersOf(kit, name).filter((row) => row.enabled).length > number;
  return !isEnough && setRows(draft, kit, name, true, (_, index) => index <= number);
}

export function switchOff(draft: Draft, layout: Layout, { name, text, line }: ControllerRow): void {
  setRows(draft, loadKit(draft, layout), name, false, (row) => row.text.name === text.name && row.line === line);
}
