// Runs a planner through the executor and reports the outcome.
import type { Draft } from "../../lib/change/draft.ts";
import { type Change, type ChangeOptions, execute, type Outcome } from "../../lib/change/execute.ts";
import { isEmpty, type Plan } from "../../lib/change/plan.ts";
import { briefPreviewLines, onlyRecords, planData, previewLines } from "../../lib/change/preview.ts";
import type { Target } from "../../lib/change/target.ts";
import { type Context, type Report, tell } from "./context.ts";
import { sideEffects } from "./side_effects.ts";

const MOST_RECORD_LINES = 60;

/** What the command line and the terminal add to every change. */
export async function changeOptions(context: Context, target: Target): Promise<ChangeOptions> {
  const { dryRun, confirmSeconds } = context;
  return {
    dryRun,
    review: (plan) => sideEffects(target, plan),
    notify: (found) => tell(context, found),
    confirmation: confirmSeconds === undefined
      ? undefined
      : (await import("./confirm.ts")).confirmation(context, target, confirmSeconds),
  };
}

/** The planner returns what to print once its plan has been carried out. */
export async function change<T extends Report | void>(
  context: Context,
  target: Target,
  plan: (draft: Draft) => T | Promise<T>,
  extra: Pick<Change<T>, "undoes" | "origin" | "reasons"> = {},
): Promise<Report> {
  const options = await changeOptions(context, target);
  return reportOn(context, target, await execute(target, { ...options, summary: context.summary, plan, ...extra }));
}

/** A script gets a diff of drvkit's record too, unless that is so long that it would bury the settings. */
function shownPreview(context: Context, target: Target, plan: Plan, whole: string[]): string[] {
  if (!target.host) return whole;
  const brief = briefPreviewLines(target, plan);
  return context.io.out.isTerminal || whole.length - brief.length > MOST_RECORD_LINES ? brief : whole;
}

/** A dry run prints the plan in place of the planner's report. */
export function reportOn(context: Context, target: Target, outcome: Outcome<Report | void>): Report {
  const { dryRun } = context;
  tell(context, outcome.diagnostics);
  const report: Report = outcome.value ?? {};
  const changed = !isEmpty(outcome.plan);
  const preview = dryRun ? previewLines(target, outcome.plan) : undefined;
  if (preview && !changed) tell(context, [{ severity: "note", message: "nothing would change" }]);
  if (preview && target.host && onlyRecords(outcome.plan)) {
    tell(context, [{ severity: "note", message: "no setting would change now; drvkit would only save this" }]);
  }
  const diff = preview?.map((line) => `${line}\n`).join("");
  return {
    ...report,
    ...outcome.isIncomplete && { status: 1 },
    lines: preview ? shownPreview(context, target, outcome.plan, preview) : report.lines,
    data: { changed, dryRun, id: outcome.id, ...report.data, ...planData(target, outcome.plan), diff },
  };
}
