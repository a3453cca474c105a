// Runs the rules over files and directories, one file at a time, so that memory does not grow with their number.
import { packageAt } from "../packages/driver_package.ts";
import { type ParsedPackage, parsePackage } from "../packages/parsed_package.ts";
import { realPath } from "../storage/host_files.ts";
import { byPlace, diagnose, type Diagnostic, isError, type Place } from "../text/diagnostic.ts";
import { collecting, reasonOf, Refusal, unlessRefused } from "../text/errors.ts";
import { basename, dirname } from "../text/paths.ts";
import type { TextFile } from "../text/text_file.ts";
import type { Definitions } from "./c/conditionals.ts";
import { detectDialects } from "./dialect.ts";
import { Directory } from "./directory.ts";
import { headerReader } from "./headers.ts";
import type { Dialect, Report, Rule, SourceFile } from "./rule.ts";
import { RULES } from "./rules.ts";
import type { Task } from "./tasks.ts";
import { readText } from "./texts.ts";

/** Plain data, so that it can go to another thread. */
export interface Settings {
  readonly dialect?: Dialect;
  readonly definitions?: Definitions;
  /** Where headers are looked for. */
  readonly searched?: readonly string[];
  /** The names of the rules that run; by default all do. */
  readonly rules?: readonly string[];
}

export interface Linted {
  readonly findings: readonly Diagnostic[];
  /** Where code starts that does not parse. */
  readonly skipped: readonly Place[];
  /** No dialect could be told, so no rule ran. */
  readonly isUnjudged?: boolean;
  readonly functions?: number;
  /** The functions that the rules ran on, and of which nothing was skipped. */
  readonly checked?: number;
}

/**
 * `drvkit-ignore RULE` in a comment silences that rule on its own line or, if the comment stands alone, on the next.
 */
function isSilenced({ source = "", rule }: Diagnostic, above: string): boolean {
  const names = (text: string): string[] => {
    const [before = "", after] = text.split("drvkit-ignore");
    return after !== undefined && /\/[*/]|#|^\s*\*/.test(before) ? after.split(/[^a-z\d-]+/) : [];
  };
  return [...names(source), .../^\s*(\/\*|\/\/|#|\*)/.test(above) ? names(above) : []].includes(rule ?? "");
}

/** Several paths may lead to one fault, which is reported once. */
function findingsOf(
  reports: readonly (readonly [Rule, Report])[],
  placeAt: (offset: number) => Place,
): Diagnostic[] {
  const findings = reports.map(([rule, { at, message, severity }]) => ({
    ...diagnose(severity ?? rule.severity, message, typeof at === "number" ? placeAt(at) : at),
    rule: rule.name,
  }));
  const isPerPath = (rule: string): boolean =>
    ["copy-efault", "copy-flags", "copy-lock-held", "copy-in-streams", "driver-info-reused"].includes(rule);
  const distinct = new Map(
    findings.toSorted((a, b) => Number(isError(b)) - Number(isError(a))).reverse().map((
      finding,
    ) => [
      [finding.file, finding.line, finding.column, finding.rule, isPerPath(finding.rule) || finding.message].join("\0"),
      finding,
    ]),
  );
  const files = new Map<string, TextFile | undefined>();
  const lineAbove = ({ file = "", line = 0 }: Diagnostic): string => {
    if (!files.has(file)) files.set(file, unlessRefused(() => readText(file)));
    return files.get(file)?.lines[line - 2]?.text ?? "";
  };
  return [...distinct.values()].reverse().filter((finding) => !isSilenced(finding, lineAbove(finding))).sort(byPlace);
}

interface Folder {
  readonly directory: Directory;
  readonly driverPackage?: ParsedPackage;
}

function lintSource(
  { directory, driverPackage }: Folder,
  rules: readonly Rule[],
  dialect: Dialect | undefined,
  path: string,
): Linted {
  const unit = directory.unitAt(path);
  if (!unit) return { findings: [], skipped: [{ file: path, line: 1 }] };
  const { headers, macros } = directory.headersOf(unit);
  const dialects = dialect ? [dialect] : detectDialects(unit, headers, driverPackage, directory);
  const source: SourceFile = { unit, headers, macros, dialects, package: driverPackage, directory };
  const reports = rules.filter((rule) => dialects.length > 0 && dialects.every((one) => rule.dialects.includes(one)))
    .flatMap((rule) => [...rule.inSource?.(source) ?? []].map((report) => [rule, report] as const));
  const skipped = new Set([...unit.skipped, ...unit.functions.flatMap((within) => within.skipped())]);
  const functions = new Set(unit.functions.map(({ bodyStart }) => bodyStart)).size;
  const flawed = new Set(
    unit.functions.filter((within) => within.skipped().length > 0 || skipped.has(within.bodyStart)).map((
      { bodyStart },
    ) => bodyStart),
  ).size;
  return {
    findings: findingsOf(reports, unit.placeAt),
    skipped: [...skipped].sort((a, b) => a - b).map(unit.placeAt),
    isUnjudged: dialects.length === 0,
    functions,
    checked: dialects.length === 0 ? 0 : functions - flawed,
  };
}

function lintPackage({ driverPackage }: Folder, rules: readonly Rule[], path: string): Linted {
  const reports = rules.flatMap((rule) =>
    [...(driverPackage && rule.inPackage?.(driverPackage)) ?? []].map((report) => [rule, report] as const)
  );
  return { findings: findingsOf(reports, () => ({ file: path })), skipped: [] };
}

/** Returns the function that lints one task. A file that cannot be read becomes a finding. */
export function linter(
  { dialect, definitions = new Map(), searched = [], rules: names }: Settings = {},
): (task: Task) => Linted {
  const rules = RULES.filter(({ name }) => names?.includes(name) ?? true);
  const readHeaders = headerReader(searched, definitions);
  // Tasks come in the order of their paths, so only the directories above the last one can come again.
  const folders = new Map<string, Folder>();
  const folderAt = (path: string): Folder => {
    for (const other of folders.keys()) if (!path.startsWith(other)) folders.delete(other);
    const folder = folders.get(path) ??
      {
        directory: new Directory(path, definitions, readHeaders),
        driverPackage: parsePackage(packageAt(path), () => basename(realPath(path || ".", "read it"))),
      };
    folders.set(path, folder);
    return folder;
  };
  return ({ kind, path }) => {
    const unreadable: Diagnostic[] = [];
    const linted = collecting(unreadable, () => {
      if (!path.isWellFormed()) throw new Refusal("its path is not UTF-8; rename it to have it linted", { file: path });
      if (kind === "package") return lintPackage(folderAt(path), rules, path);
      const folder = folderAt(dirname(path));
      try {
        return lintSource(folder, rules, dialect, path);
      } catch (error) {
        // One file must not take the results of the others with it.
        if (!(error instanceof RangeError)) throw error;
        throw new Refusal(`is beyond what lint can follow: ${reasonOf(error)}`, { file: path });
      } finally {
        folder.directory.release(path);
      }
    });
    return linted ?? { findings: unreadable.map((fault) => ({ ...fault, rule: "unreadable" })), skipped: [] };
  };
}
