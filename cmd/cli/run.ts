// Picks the command, runs it, and turns whatever happens into output and an exit status.
import manifest from "../../package.json" with { type: "json" };
import { diagnose, quoted } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { basename } from "../../lib/text/paths.ts";
import { shellWord } from "../../lib/text/quote.ts";
import { suggestion } from "../../lib/text/suggest.ts";
import { parseClassic } from "./classic_parser.ts";
import { type Context, failure, printLines, printReport, type Report, tell } from "./context.ts";
import { commandIndex, CONFIRM_WITHIN, type GlobalOptions, LINK_WAIT, takeGlobalOptions } from "./global_options.ts";
import { helpFor } from "./help.ts";
import type { Io } from "./io.ts";
import { type Arguments, type CommandSpec, integerOption, requireOperands } from "./spec.ts";

type Commands = readonly CommandSpec[];

function commandNamed(commands: Commands, name: string | undefined): CommandSpec | undefined {
  return commands.find((command) => command.name === name);
}

async function version(): Promise<Report> {
  const [{ date = "", path = null } = {}] = (await import("../../lib/buses/pci_table.ts")).pciTables();
  return {
    data: { version: manifest.version, pciIds: { date: date || null, path } },
    lines: [`drvkit ${manifest.version}`, `PCI IDs of ${date || "an unknown date"} (${path ?? "built in"})`],
  };
}

function withoutCommand(commands: Commands, { help, words: [name, topic] }: GlobalOptions): Report | Promise<Report> {
  if (name === "--version") return version();
  if (name === "help" || name === "-h" || (help && name === undefined)) {
    return helpFor(commands, commandNamed(commands, topic));
  }
  if (name === undefined) throw new UsageError("a command is needed");
  throw new UsageError(`unknown command ${quoted(name)}${suggestion(name, commands.map((command) => command.name))}`);
}

/** The runtime hands over U+FFFD for a byte that is not UTF-8, which would store another text or name another file. */
async function requireUtf8(words: readonly string[]): Promise<void> {
  const damaged = words.find((word) => word.includes("\ufffd"));
  if (damaged === undefined || (await import("../../lib/linux/system/process.ts")).hasUtf8Arguments()) return;
  throw new UsageError(`the argument ${quoted(damaged)} is not UTF-8; convert it with iconv, or use a UTF-8 terminal`);
}

async function parsed(spec: CommandSpec, words: readonly string[]): Promise<Arguments> {
  if (spec.classic) return parseClassic(spec, words);
  // Operands alone need no parser, and commander takes as long to load as Deno takes to start.
  if (!words.some((word) => word.startsWith("-"))) return { options: [], operands: [...words] };
  return (await import("./modern_parser.ts")).parseModern(spec, words);
}

async function dispatch(
  context: Context,
  commands: Commands,
  spec: CommandSpec,
  words: readonly string[],
): Promise<Report> {
  if (context.root === "") throw new UsageError("--root needs a directory");
  await requireUtf8([context.root ?? "", ...words]);
  const args = await parsed(spec, words);
  requireOperands(spec, args.operands);
  const confirmSeconds = integerOption(args, CONFIRM_WITHIN.flag, 1, 86400);
  const linkSeconds = integerOption(args, LINK_WAIT.flag, 0, 3600);
  return await (await spec.load())({ ...context, confirmSeconds, linkSeconds }, args, commands);
}

function contextOf(
  invokedAs: string,
  io: Io,
  spec: CommandSpec | undefined,
  options: GlobalOptions,
  resources: DisposableStack,
): Context {
  const { root, json, dryRun, acceptsDamage, words } = options;
  const program = spec?.name ?? "drvkit";
  return {
    io,
    program,
    invokedAs,
    summary: [program, ...words].map(shellWord).join(" "),
    root: root ?? (io.variable("DRVKIT_ROOT") || undefined),
    resources,
    json,
    dryRun,
    acceptsDamage,
    told: [],
  };
}

/** Runs one command line and returns its exit status. */
export async function run(commands: Commands, invokedAs: string, argv: readonly string[], io: Io): Promise<number> {
  const linked = commandNamed(commands, basename(invokedAs));
  const spec = linked?.classic ? linked : commandNamed(commands, takeGlobalOptions(argv).words[0]);
  const rest = spec && !linked?.classic ? argv.toSpliced(commandIndex(argv), 1) : argv;
  using resources = new DisposableStack();
  let options = takeGlobalOptions(rest);
  let context = contextOf(invokedAs, io, spec, options, resources);
  try {
    if (spec?.shield) {
      options = takeGlobalOptions(spec.shield(rest));
      context = contextOf(invokedAs, io, spec, options, resources);
    }
    if (spec?.withoutRoot && options.root !== undefined && !options.help) {
      tell(context, [diagnose("note", `--root has no effect here: ${spec.name} ${spec.withoutRoot}`)]);
    }
    const report = !spec
      ? await withoutCommand(commands, options)
      : options.help
      ? helpFor(commands, spec)
      : await dispatch(context, commands, spec, options.words);
    printReport(context, report, !!spec?.changes && !options.help);
    return report.status ?? 0;
  } catch (error) {
    const report = failure(context, error);
    if (!spec && options.words.length === 0) printLines(io.err, ["", ...helpFor(commands).lines ?? [], ""]);
    if (error instanceof UsageError) io.err.write(`Try "drvkit ${spec ? `${spec.name} ` : ""}--help".\n`);
    printReport(context, report, !!spec?.changes);
    return spec?.failureStatus?.(options.words) ?? report.status ?? 1;
  }
}
