// How cf.d/sdevice stands to sdevice.d. The last build wrote it, so it is also the last record of rows that worked.
import type { Draft } from "../../change/draft.ts";
import { type Controller, SDEVICE } from "../../formats/sdevice.ts";
import { syncJoined } from "./edit_rows.ts";
import type { Finding } from "./finding.ts";
import type { ControllerRow, LinkKit } from "./kit.ts";
import { straySystems } from "./stray_files.ts";

/** The drivers that are party to an error which no repair removes. */
function driversAtFault(kit: LinkKit, findings: readonly Finding[]): Set<unknown> {
  const scsiNames = new Map<unknown, string[]>(kit.scsiDevices.map((row) => [row, [row.adapter, row.driver]]));
  const repeated = new Set<unknown>(
    findings.filter(({ rule }) => rule === "repeated").map(({ at }) => "row" in at && at.row),
  );
  return new Set(
    findings.filter(({ severity, fix }) => severity === "error" && !fix).flatMap(({ at, against }) =>
      "row" in at && !repeated.has(at.row)
        ? [against, "name" in at.row ? at.row.name : scsiNames.get(at.row)?.[at.field]]
        : []
    ),
  );
}

/** `findings` are all the others: rows that are at fault there are not copied. */
export function* joinedFaults(kit: LinkKit, findings: readonly Finding[]): Generator<Finding> {
  const { joined, layout } = kit;
  if (!joined) return;
  const file = joined.text.name;
  const strays = new Set(straySystems(kit).filter(({ isSecond }) => isSecond).map(({ sheet }) => sheet));
  const doubled = new Set([...strays].flatMap(({ rows }) => rows.map(({ name }) => name)));
  const sources = Map.groupBy(kit.systems.flatMap((sheet) => strays.has(sheet) ? [] : sheet.rows), (row) => row.name);
  const copies = Map.groupBy(joined.rows, (row) => row.name);
  const printed = (rows: readonly Controller[] = []): string =>
    rows.map((row) => SDEVICE.print(row).join(" ")).join("\n");
  const isSound = (rows: readonly ControllerRow[] = []): boolean => rows.every((row) => !row.faulty);
  const stale = [...sources].filter(([name, rows]) =>
    isSound(rows) && (!isSound(copies.get(name)) || printed(rows) !== printed(copies.get(name)))
  ).map(([name]) => name);
  const atFault = driversAtFault(kit, findings);
  const sound = new Set(stale.filter((name) => !atFault.has(name) && !doubled.has(name)));
  const fix = (draft: Draft): void => syncJoined(draft, layout, sound);

  if (copies.size === 0 && stale.length > 0) {
    const message = "is missing or empty, which does no harm: each build makes it anew from sdevice.d";
    yield {
      rule: "stale",
      severity: "note",
      message,
      at: { file },
      fix: sound.size === sources.size ? fix : undefined,
    };
    return;
  }
  for (const name of stale) {
    const row = copies.get(name)?.[0];
    const message = `the rows of ${name} differ from those in sdevice.d, which the next build takes`;
    const at = row ? { row, field: 0 } : { file };
    yield { rule: "stale", severity: "warning", message, at, fix: sound.has(name) ? fix : undefined };
  }
  const dropped = [...copies].flatMap(([name, [row]]) =>
    row && !sources.has(name) && (kit.drivers.has(name) || kit.svr5Modules.has(name)) ? [row] : []
  );
  if (sources.size === 0 && dropped.length > 1) {
    const message = "sdevice.d is missing or has no row, so the next build drops every row of this file";
    yield { rule: "stale", severity: "error", message, at: { file } };
    return;
  }
  for (const row of dropped) {
    const message = `${row.name} has no file in sdevice.d, so the next build drops this row`;
    yield { rule: "stale", severity: "warning", message, at: { row, field: 0 } };
  }
}
