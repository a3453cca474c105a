// `drvkit driver on` and `off`, on either system.
import { type Draft, note } from "../../change/draft.ts";
import { SVR5_SYSTEM } from "../../formats/sdevice.ts";
import { readLinkInput } from "../../objects/link_input.ts";
import { Refusal } from "../../text/errors.ts";
import { suggestion } from "../../text/suggest.ts";
import { diagnosticOf } from "./finding.ts";
import { writeControllers } from "./edit_rows.ts";
import { guarded } from "./guard.ts";
import { controllersOf, type LinkKit, loadKit } from "./kit.ts";
import { inConf, type Layout, requireEitherKit } from "./layout.ts";
import { predictLink } from "./link_check.ts";
import { editSheet, readSheet, requireSound } from "./sheet.ts";

export function requireDriver(kit: LinkKit, name: string): void {
  if (kit.drivers.has(name) || kit.svr5Modules.has(name)) return;
  throw new Refusal(
    `the link kit has no driver ${name}${suggestion(name, [...kit.drivers.keys(), ...kit.svr5Modules])}`,
  );
}

/** Refuses if one of these drivers has a Driver.o that no relink could use. */
export function requireLinkable(draft: Draft, layout: Layout, names: readonly string[]): void {
  const files = names.map((name) => inConf(layout, "pack.d", name, "Driver.o"));
  for (const path of files) {
    const bytes = draft.root.read(path);
    if (bytes) readLinkInput(draft.root.name(path), bytes);
  }
  const shown = files.map((path) => draft.root.name(path));
  const faults = predictLink(draft, loadKit(draft, layout)).findings.filter(({ rule }) => rule === "object").map(
    diagnosticOf,
  )
    .filter(({ file = "", severity }) => shown.includes(file) && severity === "error");
  if (faults.length > 0) throw new Refusal(faults);
}

function switchModule(draft: Draft, kit: LinkKit, name: string, enabled: boolean): void {
  const sheet = readSheet(draft, `${kit.layout.systems}/${name}`, SVR5_SYSTEM);
  if (sheet.rows.length === 0) throw new Refusal(`has no row for ${name}`, { file: sheet.text.name });
  requireSound(sheet.rows, sheet.diagnostics);
  editSheet(draft, sheet, SVR5_SYSTEM, sheet.rows, sheet.rows.map((row) => ({ ...row, enabled })));
  const isHardware = kit.svr5Masters.some((module) => module.name === name && module.flags.includes("h"));
  if (isHardware && sheet.rows.some((row) => row.enabled !== enabled)) {
    note(draft, `on UnixWare, idconfupdate rewrites these rows by the resource manager; dcu changes ${name} there too`);
  }
}

/**
 * The work of switching, for a caller that holds it to the rules. A driver that is on already keeps its rows as they
 * are, since those that are off may be for boards that are not there.
 */
export function switchRows(draft: Draft, kit: LinkKit, name: string, enabled: boolean): void {
  const rows = controllersOf(kit, name);
  if (enabled && [...rows, ...kit.svr5Controllers].some((row) => row.name === name && row.enabled)) return;
  if (!kit.drivers.has(name)) return switchModule(draft, kit, name, enabled);
  if (rows.length === 0 && enabled) {
    throw new Refusal(`${name} has no sdevice row; configure -a -Y -h ${name} makes one`);
  }
  requireSound(rows, kit.diagnostics);
  writeControllers(draft, kit, name, rows.map((row) => ({ ...row, enabled })));
}

export function switchDriver(draft: Draft, layout: Layout, name: string, enabled: boolean, force: boolean): void {
  requireEitherKit(draft, layout);
  guarded(draft, layout, (kit) => {
    requireDriver(kit, name);
    switchRows(draft, kit, name, enabled);
    return name;
  }, force);
  if (enabled && !force) requireLinkable(draft, layout, [name]);
}
