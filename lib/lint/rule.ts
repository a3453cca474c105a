// What a lint rule is, and what it is given to look at.
import type { ParsedPackage } from "../packages/parsed_package.ts";
import type { Place, Severity } from "../text/diagnostic.ts";
import { callsTo, type Site, type Unit } from "./c/unit.ts";
import type { Directory } from "./directory.ts";
import type { Header } from "./headers.ts";

export const DIALECTS = ["ddi7", "ddi8", "oddi", "solaris", "udi"] as const;
export type Dialect = typeof DIALECTS[number];

/** A C file with all that is known about it. */
export interface SourceFile {
  readonly unit: Unit;
  /** Every include in the order that the compiler meets them, the driver's own headers followed. */
  readonly headers: readonly Header[];
  /** Its macros, and those of its own headers. */
  readonly macros: ReadonlyMap<string, string>;
  readonly dialects: readonly Dialect[];
  readonly package?: ParsedPackage;
  readonly directory: Directory;
}

export interface Report {
  /** A place, or an offset into the C source. */
  readonly at: Place | number;
  readonly message: string;
  /** Where it differs from the rule's. */
  readonly severity?: Severity;
}

export interface Rule {
  readonly name: string;
  readonly severity: Severity;
  /** It runs on a C file only if every dialect that the file may be in is among these. */
  readonly dialects: readonly Dialect[];
  /** For `--explain`: why, and how it is done right. */
  readonly reason: string;
  readonly example: string;
  readonly inSource?: (source: SourceFile) => Iterable<Report>;
  readonly inPackage?: (driverPackage: ParsedPackage) => Iterable<Report>;
}

export const DDI: readonly Dialect[] = ["ddi7", "ddi8"];

/**
 * For rules that share one walk: `analyse` runs once for each file, and each rule takes the reports of its own name.
 */
export function shared(
  analyse: (source: SourceFile, report: (rule: string, report: Report) => void) => void,
): (rule: string) => (source: SourceFile) => Report[] {
  return (rule) => (source) => {
    const reports = source.unit.remember(analyse, () => {
      const found: [string, Report][] = [];
      analyse(source, (name, report) => found.push([name, report]));
      return found;
    });
    return reports.filter(([name]) => name === rule).map(([, report]) => report);
  };
}

/** For a rule that judges each call of some functions by itself: `fault` says what is wrong with it, if anything. */
export function eachCall(
  names: readonly string[],
  fault: (site: Site, source: SourceFile) => string | false | undefined,
): (source: SourceFile) => Report[] {
  return (source) =>
    callsTo(source.unit, ...names).flatMap((site) => {
      const message = fault(site, source);
      return message ? [{ at: site.node.start, message }] : [];
    });
}
