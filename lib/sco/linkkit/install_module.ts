// Installs and removes the components of a UnixWare module, each of which is a file of its own.
import type { Draft } from "../../change/draft.ts";
import { isSvr5, SVR5_SYSTEM } from "../../formats/sdevice.ts";
import { MODULE, parseSvr5Master } from "../../formats/svr5_master.ts";
import { editTable, parseTable, placeOf } from "../../formats/table.ts";
import { MTUNE, STUNE } from "../../formats/tune.ts";
import { type Component, MASTER, SYSTEM, TUNABLE_TABLE } from "../../packages/components.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { Refusal, refuseErrors } from "../../text/errors.ts";
import { decodeText, plainBytes, type TextFile } from "../../text/text_file.ts";
import { assignMajor, destinationOf, installedForm } from "./installer.ts";
import type { LinkKit } from "./kit.ts";
import type { Layout } from "./layout.ts";
import { editSheet } from "./sheet.ts";
import { loadTunables } from "./tunables.ts";

/**
 * Before DDI 8 a module has majors, which are assigned on installation unless its flag k keeps them. An update keeps
 * those that it had.
 */
export function checkedMaster(kit: LinkKit, driver: string, text: TextFile, namedBy = "DRIVER_NAME"): TextFile {
  const { module, diagnostics } = parseSvr5Master(text);
  refuseErrors(diagnostics);
  if (module?.name !== driver) {
    throw new Refusal(`this is the Master of ${module?.name}, but ${namedBy} is ${driver}`, module && placeOf(module));
  }
  if (module.numbers.length === 0 || module.flags.includes("k")) return text;
  const major = String(assignMajor(kit, "unixWare"));
  const old = kit.svr5Masters.find(({ name }) => name === driver)?.numbers ?? [];
  const numbers = module.numbers.map((number, index) =>
    index > 0 && module.flags.includes("bc".charAt(index - 1)) && number === "0"
      ? (parseInt(old[index] ?? "") > 0 ? old[index] ?? major : major)
      : number
  );
  return editTable({ text, rows: [module], diagnostics }, MODULE, [module], [{ ...module, numbers }]);
}

export function checkSystem(driver: string, text: TextFile, namedBy = "DRIVER_NAME"): void {
  const { rows, diagnostics } = parseTable(text, SVR5_SYSTEM);
  refuseErrors([
    ...diagnostics,
    ...rows.filter((row) => row.name !== driver).map((row) =>
      diagnose("error", `the row is for ${row.name}, but ${namedBy} is ${driver}`, placeOf(row))
    ),
  ]);
  if (rows.length === 0) throw new Refusal(`has no row for ${driver}`, { file: text.name });
}

/** The settings of the tunables that a module no longer defines leave stune. */
export function dropSettings(draft: Draft, layout: Layout, driver: string, kept: readonly string[]): void {
  const { rows } = parseTable(draft.root.text(destinationOf(layout, "unixWare", driver, "Mtune")), MTUNE);
  const { stune } = loadTunables(draft, layout);
  const isGone = (name: string): boolean => !kept.includes(name) && rows.some((row) => row.name === name);
  editSheet(draft, stune, STUNE, stune.rows.filter(({ name }) => isGone(name)), []);
}

export function installModuleFile(
  draft: Draft,
  kit: LinkKit,
  driver: string,
  component: Component,
  file: string,
  bytes: Uint8Array,
): void {
  const path = destinationOf(kit.layout, "unixWare", driver, file);
  if (component === TUNABLE_TABLE) {
    const { rows, diagnostics } = parseTable(decodeText(file, bytes), MTUNE);
    refuseErrors(diagnostics);
    dropSettings(draft, kit.layout, driver, rows.map(({ name }) => name));
  }
  if (component !== MASTER && component !== SYSTEM) {
    return draft.root.write(path, installedForm(file, bytes), /\/(rc|sd)\.d\//.test(path) ? 0o755 : undefined);
  }
  const text = decodeText(file, bytes);
  if (!isSvr5(text)) {
    throw new Refusal("has no $version line, so it is for OpenServer, and this root holds UnixWare", { file });
  }
  if (component === SYSTEM) checkSystem(driver, text, "the name");
  draft.root.write(
    path,
    plainBytes((component === MASTER ? checkedMaster(kit, driver, text, "the name") : text).lines),
  );
}
