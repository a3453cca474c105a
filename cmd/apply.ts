// `drvkit apply`.
import { isEmpty } from "../lib/change/plan.ts";
import { applySaved } from "../lib/host/apply.ts";
import { interfaceNamed, listInterfaces, refreshed } from "../lib/linux/network/interfaces.ts";
import type { System } from "../lib/system.ts";
import { isError, quoted } from "../lib/text/diagnostic.ts";
import { Refusal } from "../lib/text/errors.ts";
import { suggestion } from "../lib/text/suggest.ts";
import { changeOptions, reportOn } from "./cli/change.ts";
import { type Context, failure, type Report, tell } from "./cli/context.ts";
import { type Arguments, valueOf } from "./cli/spec.ts";
import { openRoot } from "./cli/targets.ts";

function verdictOf(changed: boolean, failed: boolean): string {
  if (changed) return failed ? "set in part" : "set";
  return failed ? "refused" : "already as saved";
}

/** With `device`, only what that interface needs. */
export async function reportApplying(context: Context, system: System, device?: string): Promise<Report> {
  const { target } = system;
  const results: { name: string; changed: boolean; failed: boolean }[] = [];
  const lines: string[] = [];
  const own: Context = { ...context, told: [] };
  for await (const applied of applySaved(target, await system.providers(), await changeOptions(own, target), device)) {
    const report = "outcome" in applied ? reportOn(own, target, applied.outcome) : failure(own, applied.failure);
    const changed = "outcome" in applied && !isEmpty(applied.outcome.plan);
    const failed = own.told.some(isError);
    context.told.push(...own.told.splice(0));
    results.push({ name: applied.title, ...report.data, changed, failed });
    lines.push(...context.dryRun ? report.lines ?? [] : [`${applied.title}: ${verdictOf(changed, failed)}`]);
  }
  context.told.push(...own.told);
  if (results.length === 0) {
    tell(context, [{ severity: "note", message: `nothing is saved ${device ? `for ${device}` : "on this host"}` }]);
  }
  return {
    data: { changed: results.some(({ changed }) => changed), dryRun: context.dryRun, results },
    lines,
    status: results.some(({ failed }) => failed) ? 1 : 0,
  };
}

/** udev gives up on a program after three minutes. */
const HOT_PLUG_LOCK_SECONDS = 170;

export async function apply(context: Context, args: Arguments): Promise<Report> {
  const system = await openRoot(context);
  const { target } = system;
  const given = valueOf(args, "--device");
  if (given === undefined || !target.host) return await reportApplying(context, system);
  const found = interfaceNamed(given) ?? (/^\d{1,9}$/.test(given) ? refreshed({ index: Number(given) }) : undefined);
  if (!found) {
    throw new Refusal(
      `there is no interface ${quoted(given)}${suggestion(given, listInterfaces().map(({ name }) => name))}`,
    );
  }
  return await reportApplying(
    context,
    { ...system, target: { ...target, lockSeconds: HOT_PLUG_LOCK_SECONDS } },
    found.name,
  );
}
