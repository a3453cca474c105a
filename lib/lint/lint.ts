// Runs the rules over files and directories, one file at a time, so that memory does not grow with their number.
import { Files } from "../change/files.ts";
import { targetAt } from "../change/target.ts";
import { isAofPath } from "../formats/aof.ts";
import { realPath, statusOf } from "../storage/host_files.ts";
import { byPlace, diagnose, type Diagnostic, type Place } from "../text/diagnostic.ts";
import { collecting, Refusal } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { basename, dirname, join } from "../text/paths.ts";
import { plainText, type TextFile } from "../text/text_file.ts";
import { outline } from "./c/unit.ts";
import { detectDialects } from "./dialect.ts";
import { type HeaderReader, headerReader } from "./headers.ts";
import { type DriverPackage, isPackageFile, readPackage, readText, sourcesIn } from "./package.ts";
import type { Dialect, Report, Rule, Source } from "./rule.ts";
import { RULES } from "./rules.ts";

export interface Task {
  readonly kind: "source" | "package";
  readonly path: string;
}

export interface Linted {
  readonly findings: readonly Diagnostic[];
  /** Where code starts that does not parse. */
  readonly skipped: readonly Place[];
  /** No dialect could be told, so no rule ran. */
  readonly isUnjudged?: boolean;
}

function tasksAt(given: string): Task[] {
  const path = given.replace(/(?<=.)\/+$/, "");
  const taskFor = (file: string): Task[] =>
    /\.c$/i.test(file)
      ? [{ kind: "source", path: file }]
      : isPackageFile(basename(file))
      ? [{ kind: "package", path: dirname(file) }]
      : isAofPath(file)
      ? [{ kind: "package", path: dirname(dirname(file)) }]
      : [];
  const real = realPath(path, "read it");
  const below = statusOf(real)?.kind === "directory" &&
    new Files(targetAt("/", { stateDirectory: "/" }), "outside").walk(real, (name) => name.startsWith("."));
  const tasks = below
    ? below.flatMap((file) => taskFor(join(path, file.slice(real.length))))
    : path.endsWith(".h")
    ? [{ kind: "source" as const, path }]
    : taskFor(path);
  if (tasks.length === 0) {
    throw new Refusal(
      below ? "holds no C file and no driver package" : "is neither a C file nor part of a driver package",
      { file: path },
    );
  }
  return tasks;
}

/** The C files and package directories at or below these paths, each once. */
export function findTasks(paths: readonly string[]): Task[] {
  return [...new Map(paths.flatMap(tasksAt).map((task) => [`${task.kind} ${task.path}`, task])).values()];
}

/** `drvkit-ignore RULE` in a comment silences that rule on its own line or, if the comment stands alone, on the next. */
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
  known?: TextFile,
): Diagnostic[] {
  const findings = reports.map(([rule, { at, message, severity }]) => ({
    ...diagnose(severity ?? rule.severity, message, typeof at === "number" ? placeAt(at) : at),
    rule: rule.name,
  }));
  const isPerPath = (rule: string): boolean => ["copy-efault", "driver-info-reused"].includes(rule);
  const distinct = new Map(
    findings.toReversed().map((
      finding,
    ) => [
      [finding.file, finding.line, finding.column, finding.rule, isPerPath(finding.rule) || finding.message].join("\0"),
      finding,
    ]),
  );
  const files = new Map<string, TextFile | undefined>(known && [[known.name, known]]);
  const lineAbove = ({ file = "", line = 0 }: Diagnostic): string => {
    if (!files.has(file)) files.set(file, collecting([], () => readText(file)));
    return files.get(file)?.lines[line - 2]?.text ?? "";
  };
  return [...distinct.values()].reverse().filter((finding) => !isSilenced(finding, lineAbove(finding))).sort(byPlace);
}

interface Tools {
  readonly readHeaders: HeaderReader;
  readonly packageAt: (directory: string) => DriverPackage | undefined;
  readonly dialect?: Dialect;
}

function lintSource({ readHeaders, packageAt, dialect }: Tools, path: string): Linted {
  const file = readText(path);
  const text = plainText(file);
  if (text.length > LIMITS.sourceBytes) {
    throw new Refusal(`is larger than the limit of ${LIMITS.sourceBytes / 1024 / 1024} MiB for a C file`, {
      file: path,
    });
  }
  if (text.includes("\0")) return { findings: [], skipped: [{ file: path, line: 1 }] };
  const unit = outline(file);
  const { headers, macros } = readHeaders(path, unit);
  const driverPackage = packageAt(dirname(path));
  const dialects = dialect ? [dialect] : detectDialects(unit, headers, driverPackage);
  const source: Source = {
    unit,
    headers,
    macros,
    dialects,
    package: driverPackage,
    siblings: () => sourcesIn(dirname(path), path),
  };
  const rules = dialects.length === 0
    ? []
    : RULES.filter((rule) => dialects.every((one) => rule.dialects.includes(one)));
  const reports = rules.flatMap((rule) => [...rule.inSource?.(source) ?? []].map((report) => [rule, report] as const));
  return {
    findings: findingsOf(reports, unit.placeAt, file),
    skipped: [...new Set([...unit.skipped, ...unit.functions.flatMap((within) => within.skipped())])].map(unit.placeAt),
    isUnjudged: dialects.length === 0,
  };
}

function lintPackage(driverPackage: DriverPackage | undefined, path: string): Linted {
  const reports = RULES.flatMap((rule) =>
    [...(driverPackage && rule.inPackage?.(driverPackage)) ?? []].map((report) => [rule, report] as const)
  );
  return { findings: findingsOf(reports, () => ({ file: path })), skipped: [] };
}

/** Returns the function that lints one task. A file that cannot be read becomes a finding. */
export function linter(dialect?: Dialect): (task: Task) => Linted {
  // Tasks come in the order of their paths, so the last directory is the only one worth remembering.
  let last: { directory: string; found?: DriverPackage } | undefined;
  const packageAt = (directory: string): DriverPackage | undefined =>
    (last = last?.directory === directory ? last : { directory, found: readPackage(directory) }).found;
  const tools = { readHeaders: headerReader(), packageAt, dialect };
  return ({ kind, path }) => {
    const unreadable: Diagnostic[] = [];
    const linted = collecting(
      unreadable,
      () => kind === "source" ? lintSource(tools, path) : lintPackage(packageAt(path), path),
    );
    return linted ?? { findings: unreadable.map((fault) => ({ ...fault, rule: "unreadable" })), skipped: [] };
  };
}
