// Reading and setting tunables.
import type { Draft } from "../../change/draft.ts";
import { placeOf, type Row } from "../../formats/table.ts";
import { asCString, LEAST_VALUE, MOST_VALUE, MTUNE, type Setting, STUNE, type Tunable } from "../../formats/tune.ts";
import { type Diagnostic, quoted } from "../../text/diagnostic.ts";
import { collecting, Refusal } from "../../text/errors.ts";
import { parseInteger } from "../../text/numbers.ts";
import { suggestion } from "../../text/suggest.ts";
import { inConf, type Layout } from "./layout.ts";
import { editSheet, listed, readSheet, requireSound, rowAt, type Sheet } from "./sheet.ts";

export type TunableRow = Tunable & Row;

export interface Tunables {
  readonly layout: Layout;
  /** mtune, then the files of UnixWare's mtune.d. */
  readonly definitions: readonly Sheet<Tunable>[];
  readonly stune: Sheet<Setting>;
  /** Where a name stands twice, the later row counts, here and in `settings`. */
  readonly byName: ReadonlyMap<string, TunableRow>;
  readonly settings: ReadonlyMap<string, Setting & Row>;
  readonly diagnostics: readonly Diagnostic[];
}

export function loadTunables(draft: Draft, layout: Layout): Tunables {
  const unreadable: Diagnostic[] = [];
  const definitions = [
    readSheet(draft, layout.mtune, MTUNE),
    ...listed(draft, inConf(layout, "mtune.d"))
      .flatMap((name) => collecting(unreadable, () => readSheet(draft, inConf(layout, "mtune.d", name), MTUNE)) ?? []),
  ];
  const stune = readSheet(draft, layout.stune, STUNE);
  return {
    layout,
    definitions,
    stune,
    byName: new Map(definitions.flatMap((sheet) => sheet.rows).map((row) => [row.name, row])),
    settings: new Map(stune.rows.map((row) => [row.name, row])),
    diagnostics: unreadable.concat([...definitions, stune].flatMap((sheet) => sheet.diagnostics)),
  };
}

/** The definition of a tunable, which must be there and well-formed. */
export function findTunable(tunables: Tunables, name: string): TunableRow {
  const tunable = tunables.byName.get(name);
  if (!tunable) {
    const file = tunables.definitions[0]?.text.name;
    throw new Refusal(`${quoted(name)} is not a tunable of ${file}${suggestion(name, tunables.byName.keys())}`);
  }
  requireSound([tunable], tunables.diagnostics);
  return tunable;
}

/** Why a value is of the wrong kind for a tunable, if it is. */
export function kindFault(tunable: Tunable, value: string): string | undefined {
  if (!tunable.range) return /\p{Cc}/u.test(value) ? `${tunable.name} cannot hold a control character` : undefined;
  const number = parseInteger(value);
  if (number !== undefined && number >= LEAST_VALUE && number <= MOST_VALUE) return undefined;
  return `${tunable.name} takes a whole number from ${tunable.range.least} to ${tunable.range.most}, not ${
    quoted(value)
  }`;
}

/** The value in force, as it is spelt. Refuses if its stune row is malformed. */
export function currentValue(tunables: Tunables, tunable: Tunable): string {
  const setting = tunables.settings.get(tunable.name);
  if (!setting) return tunable.initial;
  requireSound([setting], tunables.diagnostics);
  const fault = kindFault(tunable, setting.value);
  if (fault) throw new Refusal(fault, placeOf(setting, 1));
  return setting.value;
}

export function sameValue(tunable: Tunable, a: string, b: string): boolean {
  return tunable.range ? parseInteger(a) === parseInteger(b) : asCString(a) === asCString(b);
}

function isOutside({ range }: Tunable, value: string): boolean {
  return range !== undefined && (Number(value) < range.least || Number(value) > range.most);
}

/** Why a value is out of range, if it is. The default never is: 0 often means "size it at boot". */
export function rangeFault(tunable: TunableRow, value: string): string | undefined {
  if (!isOutside(tunable, value) || sameValue(tunable, value, tunable.initial)) return undefined;
  const initial = isOutside(tunable, tunable.initial) ? `, or ${tunable.initial} for the default` : "";
  return `${tunable.name}=${value} is out of range: ${
    rowAt(tunable)
  } allows ${tunable.range?.least} to ${tunable.range?.most}${initial}`;
}

/** Plans the stune row of a tunable. `pin` writes a row even for the default. */
export function writeSetting(draft: Draft, layout: Layout, tunable: Tunable, given: string, pin = false): void {
  const stune = readSheet(draft, layout.stune, STUNE);
  const old = stune.rows.filter((row) => row.name === tunable.name);
  // A leading zero would make the number octal in C.
  const value = tunable.range ? given.replace(/^\+?(-?)0*(?=\d)/, "$1") : asCString(given);
  // A default outside the range is only valid while stune does not repeat it.
  const needsNoRow = sameValue(tunable, value, tunable.initial) &&
    (isOutside(tunable, value) || (old.length === 0 && !pin));
  const kept = old.map((row) => !row.faulty && sameValue(tunable, row.value, value) ? row : { ...row, value });
  editSheet(draft, stune, STUNE, old, needsNoRow ? [] : old.length > 0 ? kept : [{ name: tunable.name, value }]);
}

/** Plans new limits in the file that defines the tunable. */
export function writeLimits(
  draft: Draft,
  tunables: Tunables,
  tunable: TunableRow,
  least?: number,
  most?: number,
): TunableRow {
  if (!tunable.range) throw new Refusal(`${tunable.name} is a string and has no limits`);
  const range = { least: least ?? tunable.range.least, most: most ?? tunable.range.most };
  if (range.least > range.most) {
    throw new Refusal(`the minimum ${range.least} would be above the maximum ${range.most}`);
  }
  const sheet = tunables.definitions.find(({ text }) => text === tunable.text);
  if (sheet) editSheet(draft, sheet, MTUNE, [tunable], [{ ...tunable, range }]);
  return { ...tunable, range };
}

/** How many controllers may share a vector. */
export function sharingLimit(tunables: Tunables): number {
  const value = tunables.settings.get("NSHINTR")?.value ?? tunables.byName.get("NSHINTR")?.initial ?? "";
  return Math.max(1, parseInteger(value) ?? 8);
}
