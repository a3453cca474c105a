// `drvkit apply`.
import type { Target } from "../lib/change/target.ts";
import { restorations, restorationsOf } from "../lib/host/restore.ts";
import { interfaceNamed, listInterfaces, refreshed } from "../lib/linux/network/interfaces.ts";
import { isError, quoted } from "../lib/text/diagnostic.ts";
import { Refusal } from "../lib/text/errors.ts";
import { suggestion } from "../lib/text/suggest.ts";
import { change } from "./cli/change.ts";
import { type Context, failure, read, type Report, tell } from "./cli/context.ts";
import { type Arguments, valueOf } from "./cli/spec.ts";
import { openTarget } from "./cli/targets.ts";

/** With `device`, only what that interface needs. */
export async function applySaved(context: Context, target: Target, device?: string): Promise<Report> {
  if (!target.host) throw new Refusal("apply sets a running kernel's drivers, and a system tree has none");
  const results: { name: string; changed: boolean; failed: boolean }[] = [];
  const lines: string[] = [];
  for (
    const { title, plan } of await read(
      context,
      target,
      (draft) => device ? restorationsOf(draft, device) : restorations(draft),
    )
  ) {
    const own: Context = { ...context, summary: `apply ${title}`, told: [] };
    const report = await change(own, target, plan, { isRepetition: true }).catch((error) => failure(own, error));
    const changed = (report.data as { changed?: boolean }).changed ?? false;
    const failed = own.told.some(isError);
    context.told.push(...own.told);
    results.push({ name: title, ...report.data, changed, failed });
    const verdict = changed ? (failed ? "set in part" : "set") : failed ? "refused" : "already as saved";
    lines.push(...context.dryRun ? report.lines ?? [] : [`${title}: ${verdict}`]);
  }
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
  const target = await openTarget(context);
  const given = valueOf(args, "--device");
  if (given === undefined || !target.host) return await applySaved(context, target);
  const found = interfaceNamed(given) ?? (/^\d{1,9}$/.test(given) ? refreshed({ index: Number(given) }) : undefined);
  if (!found) {
    throw new Refusal(
      `there is no interface ${quoted(given)}${suggestion(given, listInterfaces().map(({ name }) => name))}`,
    );
  }
  return await applySaved(context, { ...target, lockSeconds: HOT_PLUG_LOCK_SECONDS }, found.name);
}
