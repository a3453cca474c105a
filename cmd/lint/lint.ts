// `drvkit lint`.
import { findTasks, linter } from "../../lib/lint/lint.ts";
import { type Dialect, DIALECTS } from "../../lib/lint/rule.ts";
import { RULES, RULES_BY_PAGE } from "../../lib/lint/rules.ts";
import { capped } from "../../lib/text/cap.ts";
import { counted, diagnose, type Diagnostic, isError, quoted } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { suggestion } from "../../lib/text/suggest.ts";
import { type Context, diagnosticData, printDiagnostics, printLines, type Report, tell } from "../cli/context.ts";
import type { Stream } from "../cli/io.ts";
import { type Arguments, given, valueOf } from "../cli/spec.ts";
import { sarif } from "./sarif.ts";

function explain(name: string): Report {
  const [page, rules = []] =
    Object.entries(RULES_BY_PAGE).find(([, rules]) => rules.some((rule) => rule.name === name)) ?? [];
  const rule = rules.find((rule) => rule.name === name);
  const names = RULES.map((rule) => rule.name);
  if (!rule) {
    throw new UsageError(
      `there is no rule ${quoted(name)}${suggestion(name, names) || `; there are ${names.join(", ")}`}`,
    );
  }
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

function dialectOf(word: string | undefined): Dialect | undefined {
  const dialect = DIALECTS.find((name) => name === word?.toLowerCase());
  if (word !== undefined && !dialect) {
    throw new UsageError(`--dialect takes one of ${DIALECTS.join(", ")}${suggestion(word, DIALECTS)}`);
  }
  return dialect;
}

/** Says how far a long run has got: on a terminal in one line that is overwritten, and in a log now and then. */
function progress(stream: Stream, total: number): { show(done: number): void; clear(): void } {
  let [due, isShown] = [performance.now() + (stream.isTerminal ? 300 : 5000), false];
  return {
    show(done): void {
      if (performance.now() < due) return;
      [due, isShown] = [performance.now() + (stream.isTerminal ? 100 : 5000), stream.isTerminal];
      stream.write(stream.isTerminal ? `\rlint: ${done} of ${total}` : `lint: ${done} of ${total}\n`);
    },
    clear(): void {
      if (isShown) stream.write("\r\x1b[K");
      isShown = false;
    },
  };
}

const MOST_NOTES = 20;

export function lint(context: Context, args: Arguments): Report {
  const rule = valueOf(args, "--explain");
  if (rule !== undefined) return explain(rule);
  if (args.operands.length === 0) throw new UsageError("needs a C file or a directory");
  if (context.json && given(args, "--sarif")) throw new UsageError("--json and --sarif cannot be given together");
  const lintOne = linter(dialectOf(valueOf(args, "--dialect")));
  const tasks = findTasks(args.operands);
  const isStreamed = !context.json && !given(args, "--sarif");
  const meter = progress(context.io.err, tasks.length);
  const [kept, notes]: [Diagnostic[], Diagnostic[]] = [[], []];
  const inHeaders = new Set<string>();
  const summary = {
    files: tasks.filter(({ kind }) => kind === "source").length,
    packages: tasks.filter(({ kind }) => kind === "package").length,
    errors: 0,
    warnings: 0,
    skipped: 0,
    withoutDialect: 0,
  };
  for (const [done, task] of tasks.entries()) {
    meter.show(done);
    const { findings, skipped, isUnjudged } = lintOne(task);
    // A fault in a header is met by every file that includes it.
    const fresh = findings.filter(({ file, line, rule }) =>
      task.kind === "package" || file === task.path || inHeaders.size < inHeaders.add(`${file}:${line}:${rule}`).size
    );
    for (const finding of fresh) summary[isError(finding) ? "errors" : "warnings"]++;
    summary.skipped += skipped.length;
    summary.withoutDialect += Number(isUnjudged ?? false);
    if (notes.length < MOST_NOTES) {
      notes.push(
        ...skipped.slice(0, MOST_NOTES).map(({ file, line }) =>
          diagnose("note", "this code does not parse, and is skipped", { file, line })
        ),
      );
    }
    if (notes.length < MOST_NOTES && isUnjudged) {
      notes.push(
        diagnose(
          "note",
          "neither a Master file nor its includes tell its dialect, so it is not checked; --dialect names one",
          { file: task.path },
        ),
      );
    }
    if (fresh.length > 0) meter.clear();
    const { shown = [], omissions = [] } = Object.groupBy(capped(fresh), ({ rule }) => rule ? "shown" : "omissions");
    notes.push(...omissions);
    if (isStreamed) {
      printDiagnostics(
        context,
        context.io.out,
        shown.map((finding) => ({ ...finding, line: finding.line ?? 1, source: undefined })),
      );
    } else for (const finding of shown) kept.push(finding);
  }
  meter.clear();
  tell(context, notes);
  const { files, packages, errors, warnings, skipped, withoutDialect } = summary;
  const gaps = [
    skipped > 0 && `; ${counted(skipped, "part")} skipped for not parsing`,
    withoutDialect > 0 && `; ${counted(withoutDialect, "file")} of no known dialect`,
  ].filter(Boolean).join("");
  if (!context.json) {
    printLines(context.io.err, [
      `${counted(files, "C file")} and ${counted(packages, "package")}: ${counted(errors, "error")}, ${
        counted(warnings, "warning")
      }${gaps}`,
    ]);
  }
  return {
    data: { ...summary, findings: kept.map(diagnosticData) },
    lines: given(args, "--sarif") ? [JSON.stringify(sarif(kept))] : [],
    status: errors > 0 ? 1 : 0,
  };
}
