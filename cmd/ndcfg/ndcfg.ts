// `ndcfg`: sets a session up, and feeds it from the arguments, a pipe or a terminal.
import { writeAll } from "../../lib/storage/host_files.ts";
import { utf8 } from "../../lib/text/bytes.ts";
import { escapeControls } from "../../lib/text/diagnostic.ts";
import { attempt, UsageError } from "../../lib/text/errors.ts";
import { encodingWarning } from "../../lib/text/faults.ts";
import { LIMITS } from "../../lib/text/limits.ts";
import { type Context, printReport, type Report, tell } from "../cli/context.ts";
import type { Io, Stream } from "../cli/io.ts";
import { type OutputKind, requireWritable } from "../cli/output_file.ts";
import { type Arguments, given, integerOption, valueOf } from "../cli/spec.ts";
import { interpreter, runCommand } from "./interpreter.ts";
import { ALWAYS, type Command, FLAGS, type Session } from "./session.ts";

async function openMachine(context: Context, lockSeconds: number | undefined): ReturnType<Session["open"]> {
  const system = await (await import("../cli/targets.ts")).openRoot(context);
  const { target } = system;
  const machine = await system.machine();
  return { target: { ...target, lockSeconds: lockSeconds ?? target.lockSeconds }, machine };
}

function newSession(context: Context, args: Arguments): Session {
  const delimiter = valueOf(args, "-d") ?? " ";
  if ([...delimiter].length !== 1) throw new UsageError("-d takes one character");
  const lockSeconds = integerOption(args, "-W", 0, 86400);
  let opened: ReturnType<Session["open"]> | undefined;
  return {
    open: () => opened ??= openMachine(context, lockSeconds),
    delimiter,
    tabs: given(args, "-a"),
    headings: given(args, "-h"),
    build: given(args, "-b"),
    loadsDefaults: !given(args, "-q"),
    verbose: given(args, "-v"),
    tcl: given(args, "-t"),
    more: given(args, "-m"),
    debug: integerOption(args, "-D", 0, 2147483647) ?? 0,
    done: false,
  };
}

/** Everything goes to the log. Results also reach the screen only with -j, but errors always do. */
function logging(io: Io, log: (data: string | Uint8Array) => void, showsResults: boolean): Io {
  const tee = (stream: Stream, shows: boolean): Stream => ({
    isTerminal: false,
    write(data): void {
      log(data);
      if (shows) stream.write(data);
    },
  });
  return { ...io, out: tee(io.out, showsResults), err: tee(io.err, true) };
}

const COMPLETE_SCRIPTS: Command = {
  names: ["-S"],
  summary: "",
  changes: ALWAYS,
  run: (call) => ({ rows: call.machine.installer.completeScripts(call).map((path) => ({ path })) }),
};

function* pipedLines(context: Context): Generator<string> {
  for (let number = 1, line; (line = context.io.readLine()); number++) {
    const warnings = encodingWarning({ name: "standard input", lines: [line] });
    tell(context, warnings.map((warning) => ({ ...warning, line: number })));
    yield line.text;
  }
}

/** Archives, images and programs all have NULs or other control characters near their start. */
// deno-lint-ignore no-control-regex
const LOG: OutputKind = { name: "a text", fits: (start) => !/^07070[127]|[\0-\x06\x1f]/.test(start) };

export async function ndcfg(base: Context, args: Arguments): Promise<Report> {
  const session = newSession(base, args);
  const checked = valueOf(args, "-f");
  const logPath = valueOf(args, "-l");
  if (checked !== undefined && args.operands.length > 0) {
    throw new UsageError("-f checks one file, and takes no command");
  }
  if (logPath !== undefined) requireWritable(base, logPath, LOG);
  using logFile = logPath === undefined
    ? undefined
    : attempt("open the log", logPath, () => Deno.openSync(logPath, { append: true, create: true }));
  const log = (data: string | Uint8Array): void =>
    logFile &&
    attempt("write the log", logPath ?? "", () => writeAll(logFile, typeof data === "string" ? utf8(data) : data));
  const onTerminal = base.io.inputIsTerminal && base.io.out.isTerminal && (args.operands.length === 0 || session.more);
  const terminal = onTerminal ? await import("./terminal.ts") : undefined;
  const screen = terminal
    ? { ...base.io, out: terminal.paged(base.io.out, () => session.more && !session.tcl) }
    : base.io;
  const context = { ...base, io: logFile ? logging(screen, log, given(args, "-j")) : screen };
  if (checked !== undefined) return await (await import("./loading.ts")).checkFile(context, session, checked);

  if (given(args, "-S")) {
    printReport(context, await runCommand(context, session, COMPLETE_SCRIPTS, { words: [] }, new Set()), true);
    // -S alone is a job of its own, and does not wait for typing.
    if (args.operands.length === 0 && base.io.inputIsTerminal) return {};
  }
  const flags = FLAGS.filter((flag) => given(args, flag));
  let { run } = interpreter(context, session, flags);
  if (args.operands.length > 0) {
    log(`ndcfg> ${escapeControls(args.operands.join(" "))}\n`);
    return { status: await run(args.operands) };
  }
  let count = 0;
  let failures = 0;
  for await (
    const line of terminal?.typedLines(given(args, "-n") || session.tcl ? "" : "ndcfg> ") ?? pipedLines(context)
  ) {
    log(`ndcfg> ${escapeControls(line)}\n`);
    const hasFailed = await run(line, terminal ? undefined : ++count) !== 0;
    if (hasFailed && ++failures === LIMITS.faults && !terminal) {
      tell(context, [{ severity: "note", message: `${failures} commands have failed, so no more faults are shown` }]);
      ({ run } = interpreter(
        { ...context, io: { ...context.io, err: { isTerminal: false, write() {} } } },
        session,
        flags,
      ));
    }
    if (session.done || (hasFailed && given(args, "-e"))) break;
  }
  // A slip at the prompt has been seen and dealt with; only a batch is judged as a whole.
  return { status: failures > 0 && (!terminal || given(args, "-e")) ? 1 : 0 };
}
