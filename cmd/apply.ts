// `drvkit apply`.
import { restorations } from "../lib/adapters/host/restore.ts";
import type { Target } from "../lib/change/target.ts";
import { APPLYING } from "../lib/change/undo.ts";
import { isError } from "../lib/text/diagnostic.ts";
import { Refusal } from "../lib/text/errors.ts";
import { change } from "./cli/change.ts";
import { type Context, failure, read, type Report, tell } from "./cli/context.ts";
import { openTarget } from "./cli/targets.ts";

export async function applySaved(context: Context, target: Target): Promise<Report> {
  if (!target.host) throw new Refusal("apply sets a running kernel's drivers, and a system tree has none");
  const results: { name: string; changed: boolean; failed: boolean }[] = [];
  const lines: string[] = [];
  for (const { title, plan } of await read(context, target, restorations)) {
    const own: Context = { ...context, summary: APPLYING + title, told: [] };
    const report = await change(own, target, plan).catch((error) => failure(own, error));
    const [changed, failed] = [(report.data as { changed?: boolean }).changed ?? false, own.told.some(isError)];
    context.told.push(...own.told);
    results.push({ name: title, ...report.data, changed, failed });
    const verdict = changed ? (failed ? "set in part" : "set") : failed ? "refused" : "already as saved";
    lines.push(...context.dryRun ? report.lines ?? [] : [`${title}: ${verdict}`]);
  }
  if (results.length === 0) tell(context, [{ severity: "note", message: "nothing is saved on this host" }]);
  return {
    data: { changed: results.some(({ changed }) => changed), dryRun: context.dryRun, results },
    lines,
    status: results.some(({ failed }) => failed) ? 1 : 0,
  };
}

export async function apply(context: Context): Promise<Report> {
  return await applySaved(context, await openTarget(context));
}
