// `drvkit lint`.
import { isAofPath } from "../../lib/formats/aof.ts";
import { Baseline } from "../../lib/lint/baseline.ts";
import { RULES_BY_PAGE } from "../../lib/lint/rules.ts";
import { findTasks } from "../../lib/lint/tasks.ts";
import { isPackageFile } from "../../lib/packages/parsed_package.ts";
import { readStart } from "../../lib/storage/host_files.ts";
import { capped } from "../../lib/text/cap.ts";
import { counted, diagnose, type Diagnostic, isError } from "../../lib/text/diagnostic.ts";
import { unlessRefused, UsageError } from "../../lib/text/errors.ts";
import { basename } from "../../lib/text/paths.ts";
import { type Context, diagnosticData, printDiagnostics, printLines, type Report, tell } from "../cli/context.ts";
import { meterOn } from "../cli/progress.ts";
import { type Arguments, given, valueOf } from "../cli/spec.ts";
import { sarif } from "./sarif.ts";
import { noSuchRule, settingsOf } from "./settings.ts";
import { lintAll } from "./threads.ts";

function explain(name: string): Report {
  const [page, rules = []] =
    Object.entries(RULES_BY_PAGE).find(([, rules]) => rules.some((rule) => rule.name === name)) ?? [];
  const rule = rules.find((rule) => rule.name === name);
  if (!rule) throw new UsageError(noSuchRule(name));
  const { severity, dialects, reason, example } = rule;
  return {
    data: { rule: name, severity, dialects, page, reason, example },
    lines: [
      `${name} (${severity}; ${dialects.join(", ")}; from: ${page})`,
      "",
      reason,
      "",
      "Right:",
      ...example.split("\n").map((line) => `    ${line}`),
      "",
      `To silence one finding: /* drvkit-ignore ${name} */`,
    ],
  };
}

const MOST_NOTES = 20;

type Summary = Record<
  "files" | "packages" | "errors" | "warnings" | "skipped" | "withoutDialect" | "functions" | "checked" | "accepted",
  number
>;

function summaryLines(summary: Summary, baseline: Baseline | undefined, outdated: number): string[] {
  const { files, packages, errors, warnings, skipped, withoutDialect, functions, checked, accepted } = summary;
  const stale = outdated > 0 ? `; it lists ${outdated} more, which --write-baseline would take out` : "";
  const gaps = [
    skipped > 0 && `; ${counted(skipped, "part")} skipped for not parsing`,
    withoutDialect > 0 && `; ${counted(withoutDialect, "file")} of no known dialect`,
  ].filter(Boolean).join("");
  return [
    ...functions > 0
      ? [
        `${checked} of ${counted(functions, "function")} checked in full (${
          Math.floor(1000 * checked / functions) / 10
        }%)`,
      ]
      : [],
    ...baseline
      ? [
        `${counted(accepted, "finding")} ${
          baseline.isWritten ? `written to ${baseline.path}` : `accepted by ${baseline.path}${stale}`
        }`,
      ]
      : [],
    `${counted(files, "C file")} and ${counted(packages, "package")}: ${counted(errors, "error")}, ${
      counted(warnings, "warning")
    }${gaps}`,
  ];
}

/** A file that is no text, and no part of a driver's source or package by its name. */
function mayBeMedium(path: string): boolean {
  const isSource = /\.[cho]$/i.test(path) || isPackageFile(basename(path)) || isAofPath(path);
  return !isSource && (unlessRefused(() => readStart(path, 1024))?.some((byte) => byte < 9 || byte === 0x1f) ?? false);
}

/** Gives the files in the copies of media the names that they have on those. */
function onMedia<T>(result: T, media: ReadonlyMap<string, string>): T {
  if (media.size === 0) return result;
  const renamed = (text: string): string =>
    [...media].reduce((done, [name, copy]) => done.replaceAll(copy, () => name), text);
  return JSON.parse(JSON.stringify(result), (_, value) => typeof value === "string" ? renamed(value) : value);
}

export async function lint(context: Context, args: Arguments): Promise<Report> {
  const rule = valueOf(args, "--explain");
  if (rule !== undefined) return explain(rule);
  if (args.operands.length === 0) throw new UsageError("needs a C file or a directory");
  if (context.json && given(args, "--sarif")) throw new UsageError("--json and --sarif cannot be given together");
  const settings = settingsOf(args);
  const isWritten = given(args, "--write-baseline");
  if (isWritten && settings.baseline === undefined) throw new UsageError("--write-baseline needs --baseline FILE");
  const baseline = settings.baseline === undefined ? undefined : new Baseline(settings.baseline, isWritten);
  await using copies = new AsyncDisposableStack();
  const media = new Map<string, string>();
  for (const operand of args.operands.filter(mayBeMedium)) {
    media.set(operand, copies.use(await (await import("./media.ts")).copyOfMedium(operand)).directory);
  }
  const tasks = findTasks(args.operands.map((operand) => media.get(operand) ?? operand));
  const isStreamed = !context.json && !given(args, "--sarif");
  using meter = meterOn(context.io.err, true);
  const kept: Diagnostic[] = [];
  const skips: Diagnostic[] = [];
  const unjudged: Diagnostic[] = [];
  const omitted: Diagnostic[] = [];
  const inHeaders = new Set<string>();
  const files = tasks.filter(({ kind }) => kind === "source").length;
  const counts = { errors: 0, warnings: 0, functions: 0, checked: 0, accepted: 0 };
  let done = 0;
  for await (const result of lintAll(tasks, settings)) {
    const [task, { findings, skipped, isUnjudged, functions = 0, checked = 0 }] = onMedia(result, media);
    done++;
    meter.show(() => `lint: ${done} of ${tasks.length}`);
    baseline?.noteLinted(task.path);
    // A fault in a header is met by every file that includes it.
    const distinct = findings.filter(({ file, line, rule }) =>
      task.kind === "package" || file === task.path || inHeaders.size < inHeaders.add(`${file}:${line}:${rule}`).size
    );
    const fresh = distinct.filter((finding) => !baseline?.accepts(finding));
    for (const finding of fresh) counts[isError(finding) ? "errors" : "warnings"]++;
    counts.accepted += distinct.length - fresh.length;
    counts.functions += functions;
    counts.checked += checked;
    for (const { file, line, column } of skipped) {
      skips.push(diagnose("note", "this code does not parse, and is skipped", { file, line, column }));
    }
    if (isUnjudged) {
      const message =
        "neither a Master file nor its includes tell its dialect, so it is not checked; --dialect names one";
      unjudged.push(diagnose("note", message, { file: task.path }));
    }
    if (fresh.length > 0) meter.clear();
    const { shown = [], omissions = [] } = Object.groupBy(capped(fresh), ({ rule }) => rule ? "shown" : "omissions");
    omitted.push(...omissions);
    if (!isStreamed) kept.push(...shown);
    else {
      printDiagnostics(
        context,
        context.io.out,
        shown.map((finding) => ({ ...finding, line: finding.line ?? 1, source: undefined })),
      );
    }
  }
  meter.clear();
  const outdated = baseline?.outdated(settings.rules) ?? 0;
  if (isWritten) baseline?.write(settings.rules);
  tell(context, [
    ...skips.slice(0, MOST_NOTES).map((note) => ({ ...note, column: undefined })),
    ...unjudged.slice(0, MOST_NOTES),
    ...omitted,
  ]);
  const summary = {
    files,
    packages: tasks.length - files,
    ...counts,
    skipped: skips.length,
    withoutDialect: unjudged.length,
  };
  if (!context.json) printLines(context.io.err, summaryLines(summary, baseline, outdated));
  return {
    data: {
      ...summary,
      findings: kept.map(diagnosticData),
      skippedParts: skips.map(({ file, line, column }) => ({ file, line, column })),
      filesWithoutDialect: unjudged.map(({ file }) => file),
    },
    lines: given(args, "--sarif") ? [JSON.stringify(sarif(kept, [...skips, ...unjudged]))] : [],
    status: counts.errors > 0 ? 1 : 0,
  };
}
