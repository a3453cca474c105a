// What the jobs of `drvkit vm` report alike.
import type { Vm } from "../../lib/formats/vm/vm.ts";
import { statusOf } from "../../lib/storage/host_files.ts";
import { diagnose } from "../../lib/text/diagnostic.ts";
import { Refusal } from "../../lib/text/errors.ts";
import { shellWord } from "../../lib/text/quote.ts";
import type { Shown, Stopped } from "../../lib/vm/conversation.ts";
import { describeController } from "../../lib/vm/devices.ts";
import { commandsOf, type StartPlan } from "../../lib/vm/start.ts";
import { type Context, printLines, type Report, tell } from "../cli/context.ts";
import { framed } from "./attendance.ts";

export function shownData({ screen, hardware }: Shown): object {
  return { screen: screen.join("\n"), hardware };
}

export function machineData({ dialogue }: StartPlan, vm: Vm): object {
  return { system: dialogue.name, controller: describeController(vm) };
}

export function stopData({ reason: { cause, advice }, shown }: Stopped): object {
  return { result: "stopped", cause, advice, ...shownData(shown) };
}

/** For a job whose standard output is for something else. */
export function reportStop(context: Context, stop: Stopped): Report {
  printLines(context.io.err, framed(stop.shown.screen));
  tell(context, [...stop.diagnostics, diagnose("note", stop.reason.advice)]);
  return { data: { ...stopData(stop), error: stop.message }, status: 1 };
}

export function preview(...plans: readonly StartPlan[]): Report {
  const commands = plans.flatMap(commandsOf);
  return { data: { dryRun: true, commands }, lines: commands.map((words) => words.map(shellWord).join(" ")) };
}

/** A disk or a backup, which may be the only copy, has such a name too. */
export function requireNew(path: string): void {
  if (statusOf(path)) throw new Refusal("is there already, and vm replaces nothing", { file: path });
}
