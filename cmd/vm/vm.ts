// `drvkit vm`, and its jobs try, run and console.
import { openScratch } from "../../lib/storage/programs.ts";
import { concatenate, fromUtf8 } from "../../lib/text/bytes.ts";
import { diagnose, quoted } from "../../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { shellWord } from "../../lib/text/quote.ts";
import { suggestion } from "../../lib/text/suggest.ts";
import { Stopped } from "../../lib/vm/conversation.ts";
import { describeController } from "../../lib/vm/devices.ts";
import { powerOn, start } from "../../lib/vm/start.ts";
import { type Context, type Report, tell } from "../cli/context.ts";
import { type Arguments, given } from "../cli/spec.ts";
import { framed, hasTerminal } from "./attendance.ts";
import type { Call } from "./call.ts";
import { get } from "./get.ts";
import { install } from "./install.ts";
import { planStart, requireQemu } from "./plan.ts";
import { machineData, preview, reportStop, shownData, stopData } from "./report.ts";
import { LEAVE, takeConsole } from "./terminal.ts";

async function tryDisk({ context, args, operands, planFor }: Call): Promise<Report> {
  const plan = await planFor(operands);
  if (context.dryRun) return preview(plan);
  // A password is of use only for maintenance mode.
  const goal = given(args, "--maintenance") || given(args, "--password-file") ? "maintenance" : "any";
  try {
    await using running = await start(plan, goal);
    const { arrival, talk, vm } = running;
    const place = arrival === "login" ? "a login" : "maintenance mode";
    return {
      data: { result: arrival, ...machineData(plan, vm), ...shownData(talk.shown) },
      lines: [...talk.shown.hardware, `the system has reached ${place}, with its disk on ${describeController(vm)}`],
    };
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    return {
      data: { system: plan.dialogue.name, ...stopData(error) },
      lines: [...framed(error.shown.screen), error.message, `what to try: ${error.reason.advice}`],
      status: 1,
    };
  }
}

/** JSON has text as it is, and any other bytes in base64. */
function streamData(name: string, bytes: Uint8Array): object {
  const text = fromUtf8(bytes);
  return text === undefined ? { [`${name}Base64`]: bytes.toBase64() } : { [name]: text };
}

async function run({ context, operands, command, planFor }: Call): Promise<Report> {
  if (command.length === 0) throw new UsageError("run needs a command, after --");
  const plan = await planFor(operands);
  if (context.dryRun) return preview(plan);
  await using running = await start(plan, "maintenance");
  const line = command.length === 1 ? command.join("") : command.map(shellWord).join(" ");
  const pieces: Uint8Array[] = [];
  const pass = (piece: Uint8Array): void => context.json ? void pieces.push(piece) : context.io.out.write(piece);
  const { status, errors } = await running.shell.capture(`cd /; sh -c ${shellWord(line)}`, pass);
  if (!context.json) context.io.err.write(errors);
  const streams = { ...streamData("output", concatenate(pieces)), ...streamData("errors", errors) };
  return { data: { result: "maintenance", status, ...streams, ...machineData(plan, running.vm) }, status };
}

async function giveConsole({ context, operands, planFor }: Call): Promise<Report> {
  const plan = await planFor(operands);
  if (context.dryRun) return preview(plan);
  if (!hasTerminal(context)) throw new Refusal("the console needs a terminal; drvkit vm run does without");
  plan.tell(`${LEAVE} leaves the console, and all that the system has written is then thrown away`);
  const [vm] = plan.vms;
  await using running = vm && plan.words.length === 0 ? await powerOn(plan, vm) : await start(plan, "kernel");
  await takeConsole(context, running.talk);
  return { data: { ...machineData(plan, running.vm), ...shownData(running.talk.shown) } };
}

const JOBS: Readonly<Record<string, (call: Call) => Promise<Report>>> = {
  try: tryDisk,
  run,
  get,
  install,
  console: giveConsole,
};

/** The options that only one job takes. */
const OWN_OPTIONS = { "--maintenance": "try", "--force": "install" };

export async function vm(context: Context, args: Arguments): Promise<Report> {
  const [name = "", ...words] = args.operands;
  const job = Object.hasOwn(JOBS, name) ? JOBS[name] : undefined;
  const names = Object.keys(JOBS);
  if (!job) {
    throw new UsageError(`the job is one of ${names.join(", ")}, not ${quoted(name)}${suggestion(name, names)}`);
  }
  for (const [flag, owner] of Object.entries(OWN_OPTIONS)) {
    if (given(args, flag) && name !== owner) throw new UsageError(`${flag} is only for ${owner}`);
  }
  const divider = words.includes("--") ? words.indexOf("--") : words.length;
  const before = words.slice(0, divider);
  const after = words.slice(divider + 1);
  const operands = name === "run" ? before : [...before, ...after];
  if (operands.length === 0) throw new UsageError(`${name} needs a disk`);
  if (context.root !== undefined && name !== "install") {
    tell(context, [diagnose("note", "the disk is started as it is; only vm install carries in the change of a root")]);
  }
  requireQemu();
  await using scratch = openScratch();
  const planFor: Call["planFor"] = async (disks) => {
    const plan = await planStart(context, args, disks, scratch);
    // What run prints is to be the command's own, as far as that can be.
    return name === "run" && !context.io.err.isTerminal ? { ...plan, tell: () => {} } : plan;
  };
  try {
    return await job({ context, args, operands, command: after, planFor });
  } catch (error) {
    if (error instanceof Stopped) return reportStop(context, error);
    throw error;
  }
}
