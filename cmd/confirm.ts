// `drvkit confirm`.
import { confirmWaiting } from "./cli/confirm.ts";
import type { Context, Report } from "./cli/context.ts";
import { openHistory } from "./cli/targets.ts";

export async function confirm(context: Context): Promise<Report> {
  return await confirmWaiting(context, await openHistory(context));
}
