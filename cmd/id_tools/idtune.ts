// `idtune`.
import { note } from "../../lib/change/draft.ts";
import { LEAST_VALUE, MOST_VALUE } from "../../lib/formats/tune.ts";
import { warnOfRelations } from "../../lib/sco/boot/memory.ts";
import { planConfiguration } from "../../lib/sco/linkkit/configure.ts";
import { currentValue, findTunable, sameValue } from "../../lib/sco/linkkit/tunables.ts";
import { planTune } from "../../lib/sco/linkkit/tune.ts";
import type { System } from "../../lib/system.ts";
import { escapeControls } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { change } from "../cli/change.ts";
import { type Context, read, type Report } from "../cli/context.ts";
import { type Arguments, type CommandSpec, given, integerOption } from "../cli/spec.ts";
import { openKit } from "../cli/targets.ts";
import { tunablesToQuery } from "../configure/queries.ts";
import { formatMeant } from "./unixware.ts";

/** Asks before a value in stune is replaced. Returns that value if the user wants it kept. */
async function valueToKeep(
  context: Context,
  { target, layout }: System,
  name: string,
  value: string,
): Promise<string | undefined> {
  const { io } = context;
  const tunables = await read(context, target, (draft) => tunablesToQuery(draft, layout));
  const present = tunables.settings.get(name)?.value;
  if (present === undefined || sameValue(findTunable(tunables, name), present, value)) return undefined;
  const screen = context.json ? io.err : io.out;
  screen.write(escapeControls(`${name} is currently ${present}. Change it to ${value}? (y/n) `));
  const answer = io.readLine()?.text ?? "";
  if (!io.inputIsTerminal) screen.write("\n");
  return /^\s*y(es)?\s*$/i.test(answer) ? undefined : present;
}

async function show(context: Context, { target, layout }: System, name: string): Promise<Report> {
  const tunables = await read(context, target, (draft) => tunablesToQuery(draft, layout));
  const tunable = findTunable(tunables, name);
  const { initial, range } = tunable;
  const value = currentValue(tunables, tunable);
  return {
    data: { name, value, default: initial, min: range?.least, max: range?.most },
    lines: [[value, initial, ...range ? [range.least, range.most] : []].join("\t")],
  };
}

export async function idtune(context: Context, args: Arguments, commands: readonly CommandSpec[]): Promise<Report> {
  const [name = "", value = ""] = args.operands;
  const force = given(args, "-f");
  const atLeast = given(args, "-m");
  if (force && atLeast) throw new UsageError("-f and -m cannot be given together");
  const least = integerOption(args, "-min", LEAST_VALUE, MOST_VALUE);
  const most = integerOption(args, "-max", LEAST_VALUE, MOST_VALUE);
  const kit = await openKit(context);
  if (["-g", "-d", "-c"].some((flag) => given(args, flag))) await formatMeant(context, kit, commands, args);
  const asks = ["-g", "-d"].filter((flag) => given(args, flag));
  if (asks.length > 1) throw new UsageError("-g and -d cannot be given together");
  if (args.operands.length !== 2 - asks.length) {
    throw new UsageError(asks[0] ? `${asks[0]} takes only NAME` : "needs NAME VALUE");
  }
  if (asks[0] === "-g") return await show(context, kit, name);
  if (asks[0] === "-d") {
    return await change(context, kit.target, (draft) => {
      planConfiguration(draft, kit.layout, { settings: [], unset: [name] });
      return { data: { name } };
    });
  }
  if (kit.kind === "linux") return await (await import("./linux.ts")).tuneKernel(context, kit.target, args);
  const kept = force || atLeast || context.dryRun ? undefined : await valueToKeep(context, kit, name, value);
  if (kept !== undefined) return { data: { name, value: kept }, lines: [`${name} is left at ${kept}.`] };
  return await change(context, kit.target, (draft) => {
    const chosen = planTune(draft, kit.layout, { name, value, atLeast, least, most });
    warnOfRelations(draft, kit.layout, [name]);
    if (given(args, "-c")) note(draft, "a root has no running kernel, so -c changes nothing more");
    return { data: { name, value: chosen } };
  });
}
