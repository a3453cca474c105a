// What a `configure` command line asks of one driver, and which driver it means.
import { has, MAJOR_KINDS, type MajorKind, majorsOf, ROUTINE_LETTERS, type Trait } from "../../formats/mdevice.ts";
import { quoted } from "../../text/diagnostic.ts";
import { Refusal } from "../../text/errors.ts";
import type { Range } from "../../text/numbers.ts";
import { suggestion } from "../../text/suggest.ts";
import type { DriverRow, LinkKit } from "./kit.ts";

export interface DriverRequest {
  readonly routines: readonly string[];
  readonly name?: string;
  readonly major?: number;
  readonly kinds: readonly MajorKind[];
  /** Characteristics to set with -a, or to clear with -d. */
  readonly traits: readonly Trait[];
  /** -Y: switch on with -a, off with -d. */
  readonly toggle: boolean;
  readonly ipl?: number;
  readonly scheme?: number;
  readonly vectors?: readonly number[];
  readonly ports?: Range;
  readonly memory?: Range;
  readonly unit?: number;
  readonly units?: { readonly least: number; readonly most: number };
  readonly dma?: number;
  readonly extendedOffset?: number;
}

export interface Routines {
  readonly prefix: string;
  readonly suffixes: readonly string[];
}

/** Splits routine names into their common prefix and their suffixes. `known` is the prefix to try first. */
export function splitRoutines(names: readonly string[], known?: string): Routines | undefined {
  if (names.length === 0) return undefined;
  const suffixes = [...ROUTINE_LETTERS.keys()].sort((a, b) => b.length - a.length);
  const readings = names.map((name) => {
    const prefixes = suffixes.filter((suffix) => name.endsWith(suffix)).map((suffix) => name.slice(0, -suffix.length));
    if (prefixes.length > 0) return prefixes;
    const near = suggestion(
      name,
      [2, 3, 4].flatMap((length) => suffixes.map((suffix) => name.slice(0, length) + suffix)),
    );
    throw new Refusal(
      `${quoted(name)} is not a driver routine, which is a prefix followed by one of ${
        [...ROUTINE_LETTERS.keys()].join(", ")
      }${near}`,
    );
  });
  const common = readings.reduce((kept, prefixes) => kept.filter((prefix) => prefixes.includes(prefix)));
  if (common.length === 0) {
    throw new Refusal(
      `a driver's routines have one common prefix, but these have ${
        [...new Set(readings.map(([first]) => first))].join(" and ")
      }`,
    );
  }
  const prefix = common.find((prefix) => prefix === known) ??
    common.find((prefix) => /^[A-Za-z_]\w{1,3}$/.test(prefix));
  if (prefix === undefined) {
    throw new Refusal(`the routine prefix ${quoted(common[0] ?? "")} is not a C name of 2 to 4 characters`);
  }
  return { prefix, suffixes: names.map((name) => name.slice(prefix.length)) };
}

/** The rows that hold the request's major in a column that it names; in either column if it names none. */
export function rowsAtMajor(kit: LinkKit, { major, kinds }: Pick<DriverRequest, "major" | "kinds">): DriverRow[] {
  const columns = kinds.length > 0 ? kinds : MAJOR_KINDS;
  return kit.mdevice.rows.filter((row) =>
    major !== undefined && columns.some((kind) => majorsOf(row, kind).includes(major))
  );
}

/** Whether the name and the routines of a request, where it has them, are those of this row. */
export function fits(row: DriverRow, { name, routines }: DriverRequest): boolean {
  const isOwn = (routine: string): boolean =>
    routine.startsWith(row.prefix) && ROUTINE_LETTERS.has(routine.slice(row.prefix.length));
  return (name ?? row.name) === row.name && routines.every(isOwn);
}

/** The row that a request is about: the one at its major or, without -m, the one with its name or routine prefix. */
export function findRow(kit: LinkKit, request: DriverRequest): DriverRow | undefined {
  const named = request.name !== undefined || request.routines.length > 0;
  const candidates = request.major === undefined ? named ? [...kit.drivers.values()] : [] : rowsAtMajor(kit, request);
  const rows = candidates.filter((row) => !has(row, "extendedMinor") && fits(row, request));
  const names = [...new Set(rows.map((row) => row.name))];
  if (names.length > 1) throw new Refusal(`this fits ${names.join(" and ")}; say which with -h, -b or -c`);
  return rows[0];
}

export function describeRequest({ name, major, kinds, routines }: DriverRequest): string {
  return [
    name && `the name ${name}`,
    major !== undefined && `${kinds.join(" and ")} major ${major}`.trim(),
    routines[0] && `the routine ${routines[0]}`,
  ].filter(Boolean).join(" and ");
}
