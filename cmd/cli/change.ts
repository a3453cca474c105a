// Runs a planner through the executor and reports the outcome.
import { type Draft, planOf } from "../../lib/change/draft.ts";
import { type Change, execute } from "../../lib/change/execute.ts";
import { isEmpty } from "../../lib/change/plan.ts";
import { planData, previewLines } from "../../lib/change/preview.ts";
import type { Target } from "../../lib/change/target.ts";
import { type Context, type Report, tell } from "./context.ts";
import { sideEffects } from "./side_effects.ts";

/** The planner returns what to print once its plan has been carried out; a dry run prints the plan in its place. */
export async function change<T extends Report | void>(
  context: Context,
  target: Target,
  plan: (draft: Draft) => T | Promise<T>,
  extra: Pick<Change<T>, "undoes" | "origin"> = {},
): Promise<Report> {
  const { summary, dryRun, confirmSeconds } = context;
  const planned = async (draft: Draft): Promise<T> => {
    const value = await plan(draft);
    draft.diagnostics.push(...sideEffects(target, planOf(draft)));
    return value;
  };
  const outcome = await execute(target, {
    summary,
    dryRun,
    plan: planned,
    notify: (found) => tell(context, found),
    confirmation: confirmSeconds === undefined
      ? undefined
      : (await import("./confirm.ts")).confirmation(context, target, confirmSeconds),
    ...extra,
  });
  tell(context, outcome.diagnostics);
  const report: Report = outcome.value ?? {};
  const changed = !isEmpty(outcome.plan);
  const preview = dryRun ? previewLines(target, outcome.plan) : undefined;
  if (preview && !changed) tell(context, [{ severity: "note", message: "nothing would change" }]);
  const diff = preview?.map((line) => `${line}\n`).join("");
  return {
    ...report,
    ...outcome.isIncomplete && { status: 1 },
    lines: preview ?? report.lines,
    data: { changed, dryRun, id: outcome.id, ...report.data, ...planData(target, outcome.plan), diff },
  };
}
