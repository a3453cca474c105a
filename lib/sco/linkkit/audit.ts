// `drvkit check` on a link kit: the rules that bind every change, and leftovers and references to what is missing.
import type { Draft } from "../../change/draft.ts";
import { has, MDEVICE } from "../../formats/mdevice.ts";
import { NODE } from "../../formats/small_tables.ts";
import type { Row, WritableFormat } from "../../formats/table.ts";
import { STUNE } from "../../formats/tune.ts";
import type { Diagnostic } from "../../text/diagnostic.ts";
import { collecting, unlessRefused } from "../../text/errors.ts";
import { join } from "../../text/paths.ts";
import { suggestion } from "../../text/suggest.ts";
import { conflicts, crowdedVectors } from "./conflicts.ts";
import { writeControllers } from "./edit_rows.ts";
import type { Finding } from "./finding.ts";
import { idleTapeFaults } from "./idle_tape.ts";
import { joinedFaults } from "./joined_rules.ts";
import { type LinkKit, loadKit } from "./kit.ts";
import { inConf, type Layout } from "./layout.ts";
import { requiredFaults } from "./required.ts";
import { rootModuleFaults } from "./root_modules.ts";
import { rowFaults } from "./row_rules.ts";
import { scsiFaults } from "./scsi_rules.ts";
import { editSheet, listed, readSheet, rowAt, type Sheet } from "./sheet.ts";
import { strayFaults } from "./stray_files.ts";
import { foreignFaults, type KitKind, systemOf } from "./system.ts";
import { kindFault, loadTunables, rangeFault, sharingLimit, type Tunables } from "./tunables.ts";

function isKnown(kit: LinkKit, name: string): boolean {
  return kit.drivers.has(name) || kit.svr5Modules.has(name);
}

/** Rows that say exactly what an earlier row says, with that row. */
function repeatsIn<T>(rows: readonly (T & Row)[], format: WritableFormat<T>): [T & Row, Row][] {
  const groups = Map.groupBy(rows.filter((row) => !row.faulty), (row) => format.print(row).join(" "));
  return [...groups.values()].flatMap(([first, ...rest]) =>
    first ? rest.map((row): [T & Row, Row] => [row, first]) : []
  );
}

function repeatedRows<T extends object>(
  sheet: Sheet<T>,
  format: WritableFormat<T>,
  repeats: [T & Row, Row][],
): Finding[] {
  const fix = (draft: Draft): void => editSheet(draft, sheet, format, repeats.map(([row]) => row), []);
  return repeats.map(([row, first]) => ({
    rule: "repeated",
    severity: "warning",
    message: `repeats ${rowAt(first)}`,
    at: { row, field: 0 },
    fix,
  }));
}

function* orphanRows(draft: Draft, kit: LinkKit): Generator<Finding> {
  const rows = kit.controllers.concat(kit.svr5Controllers).filter((row) => !isKnown(kit, row.name) && !row.faulty);
  // A near name may be a slip of the hand, and a malformed mdevice row may be this driver's.
  const mayFix = rows.length <= 100 && kit.mdevice.rows.every((row) => !row.faulty);
  // With no driver left to compare with, it is mdevice that has been lost.
  const isKitWhole = kit.controllers.some((row) => kit.drivers.has(row.name)) &&
    listed(draft, inConf(kit.layout, "pack.d")).length > 0;
  for (const [name, own] of Map.groupBy(rows, (row) => row.name)) {
    const near = mayFix ? suggestion(name, kit.drivers.keys()) : "";
    const isSlip = near !== "" && !own.some((row) => row.text.name.endsWith(`/${name}`));
    const isGone = mayFix && isKitWhole && !isSlip && own[0]?.dma === undefined &&
      !kit.scsiDevices.some(({ adapter, driver }) => adapter === name || driver === name) &&
      !draft.root.kind(inConf(kit.layout, "pack.d", name));
    const fix = (draft: Draft): void => writeControllers(draft, loadKit(draft, kit.layout), name, []);
    for (const row of own) {
      const message = `${name} has an sdevice row but no mdevice row${isSlip ? near : ""}`;
      yield {
        rule: "leftover",
        severity: row.enabled ? "error" : "warning",
        message,
        at: { row, field: 0 },
        fix: isGone ? fix : undefined,
      };
    }
  }
}

function* missingParts(draft: Draft, kit: LinkKit): Generator<Finding> {
  const controllers = Map.groupBy(kit.controllers, (row) => row.name);
  const packs = new Set(listed(draft, inConf(kit.layout, "pack.d")));
  for (const name of packs) {
    const file = draft.root.name(inConf(kit.layout, "pack.d", name));
    // The kernel's own objects stand in pack.d without being a driver.
    if (isKnown(kit, name) || name === "kernel") continue;
    yield { rule: "leftover", severity: "warning", message: `left over: mdevice has no row for ${name}`, at: { file } };
  }
  for (const name of kit.svr5Modules) {
    const row = kit.svr5Controllers.find((row) => row.name === name && row.enabled);
    if (!row || packs.has(name) || packs.size === 0) continue;
    yield {
      rule: "missing",
      severity: "warning",
      message: `${name} is switched on, but has no pack.d/${name}`,
      at: { row, field: 0 },
    };
  }
  const lacksAll = packs.size === 0 && kit.drivers.size > 1;
  if (lacksAll) {
    const file = draft.root.name(inConf(kit.layout, "pack.d"));
    yield { rule: "missing", severity: "warning", message: "is missing or empty, so no driver has code", at: { file } };
  }
  for (const [name, row] of kit.drivers) {
    const own = controllers.get(name);
    const at = { row, field: 0 };
    if (!own && !has(row, "required")) {
      yield { rule: "missing", severity: "warning", message: `${name} has no sdevice row`, at };
    }
    if (lacksAll || !own?.some(({ enabled }) => enabled) || has(row, "ignorePack")) continue;
    const hasCode = packs.has(name) &&
      ["Driver.o", "stubs.c", "space.c"].some((file) => draft.root.kind(inConf(kit.layout, "pack.d", name, file)));
    if (!hasCode) {
      yield {
        rule: "missing",
        severity: "warning",
        message: `${name} is switched on, but pack.d/${name} has no Driver.o`,
        at,
      };
    }
  }
}

function* brokenLinks(draft: Draft, layout: Layout): Generator<Finding> {
  for (const directory of ["cf.d", "sdevice.d", "node.d", "pack.d"].map((name) => inConf(layout, name))) {
    for (const path of listed(draft, directory).map((name) => join(directory, name))) {
      if (draft.root.kind(path, false) !== "link" || unlessRefused(() => draft.root.kind(path))) continue;
      // The links in cf.d to the commands, such as those of `drvkit link`, are no concern of the kernel.
      const isData = !directory.endsWith("cf.d") || /\/[ms](device|tune|event|scsi)$/.test(path);
      const message = "is a symbolic link to something that this root lacks";
      if (isData) yield { rule: "missing", severity: "error", message, at: { file: draft.root.name(path) } };
    }
  }
}

function* nodeFaults(draft: Draft, kit: LinkKit, syntax: Diagnostic[]): Generator<Finding> {
  for (const name of listed(draft, inConf(kit.layout, "node.d"))) {
    const sheet = collecting(syntax, () => readSheet(draft, inConf(kit.layout, "node.d", name), NODE));
    syntax.push(...sheet?.diagnostics ?? []);
    const row = sheet?.rows.find((row) => !row.faulty && !isKnown(kit, row.name) && row.name !== "clone");
    if (row) {
      yield {
        rule: "leftover",
        severity: "warning",
        message: `${row.name} has device nodes but no mdevice row`,
        at: { row, field: 0 },
      };
    }
  }
}

function* tunableFaults(tunables: Tunables, system: KitKind): Generator<Finding> {
  const { stune, byName, settings } = tunables;
  if (byName.size === 0 && stune.rows.length > 1) {
    const message = "is missing or defines no tunable, so none of the settings in stune can be built";
    yield { rule: "tunable", severity: "error", message, at: { file: tunables.definitions[0]?.text.name ?? "" } };
    return;
  }
  const disputed = new Set(
    stune.rows.filter((row) => row.value !== settings.get(row.name)?.value).map(({ name }) => name),
  );
  yield* repeatedRows(
    stune,
    STUNE,
    repeatsIn(stune.rows, STUNE).filter(([row]) => !disputed.has(row.name)),
  );
  for (const row of stune.rows.filter(({ faulty }) => !faulty)) {
    const tunable = byName.get(row.name);
    const last = settings.get(row.name);
    if (!tunable) {
      const message = `${row.name} is not defined in mtune${
        stune.rows.length <= 1000 ? suggestion(row.name, byName.keys()) : ""
      }`;
      yield { rule: "tunable", severity: "error", message, at: { row, field: 0 } };
    } else if (last && last.value !== row.value) {
      yield {
        rule: "tunable",
        severity: "warning",
        message: `${row.name} is set again at ${rowAt(last)}, which counts`,
        at: { row, field: 1 },
      };
    } else if (!tunable.faulty) {
      const message = kindFault(tunable, row.value) ?? rangeFault(tunable, row.value);
      if (message) yield { rule: "tunable", severity: "error", message, at: { row, field: 1 } };
    }
  }
  // On UnixWare, cf.d/mtune is only the build's copy of mtune.d.
  for (const row of tunables.definitions.slice(system === "UnixWare" ? 1 : 0).flatMap((sheet) => sheet.rows)) {
    const last = byName.get(row.name);
    if (!last || last === row) continue;
    yield {
      rule: "tunable",
      severity: "warning",
      message: `${row.name} is defined again at ${rowAt(last)}, which counts`,
      at: { row, field: 0 },
    };
  }
}

export interface Audit {
  readonly kit: LinkKit;
  readonly system: KitKind;
  readonly tunables?: Tunables;
  readonly syntax: readonly Diagnostic[];
  readonly findings: readonly Finding[];
}

export function auditKit(draft: Draft, layout: Layout): Audit {
  const kit = loadKit(draft, layout);
  const system = systemOf(draft, kit);
  const syntax = [...kit.diagnostics];
  const tunables = collecting(syntax, () => loadTunables(draft, layout));
  syntax.push(...tunables?.diagnostics ?? []);
  const findings = [
    ...repeatedRows(kit.mdevice, MDEVICE, repeatsIn(kit.mdevice.rows, MDEVICE)),
    ...rowFaults(kit),
    ...conflicts(kit),
    ...tunables ? [...crowdedVectors(kit, sharingLimit(tunables)), ...tunableFaults(tunables, system)] : [],
    ...scsiFaults(kit),
    ...orphanRows(draft, kit),
    ...missingParts(draft, kit),
    ...brokenLinks(draft, layout),
    ...nodeFaults(draft, kit, syntax),
    ...requiredFaults(kit),
    ...strayFaults(draft, kit),
    ...idleTapeFaults(draft, kit),
    ...rootModuleFaults(draft, kit),
    ...foreignFaults(kit, system),
  ].filter(({ severity }) => severity !== "note");
  return { kit, system, tunables, syntax, findings: [...findings, ...joinedFaults(kit, findings)] };
}

/** Plans the repairs that have only one right answer, all or those of one rule, and returns what they remove. */
export function planFixes(draft: Draft, layout: Layout, only?: string): Finding[] {
  const fixable = auditKit(draft, layout).findings.filter(({ rule, fix }) => fix && (only ?? rule) === rule);
  for (const fix of new Set(fixable.map((finding) => finding.fix))) fix?.(draft);
  return fixable;
}
