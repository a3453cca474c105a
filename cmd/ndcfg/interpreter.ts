// Runs one command of a session, and prints its result or its failure.
import type { Draft } from "../../lib/change/draft.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { shellWord, tclList } from "../../lib/text/quote.ts";
import { type Context, failure, printReport, read, type Report, tell } from "../cli/context.ts";
import { CONFIRM_WITHIN } from "../cli/global_options.ts";
import { arity, integer } from "../cli/spec.ts";
import { commandNamed, synopsis } from "./commands.ts";
import { takesFreeText } from "./free_text.ts";
import { render } from "./render.ts";
import { type Command, DEBUG, FLAGS, type Result, type Session } from "./session.ts";
import { type CommandLine, splitLine } from "./words.ts";

export async function runCommand(
  context: Context,
  session: Session,
  command: Command,
  { words, comment }: CommandLine,
  flags: ReadonlySet<string>,
): Promise<Report> {
  const { least, most } = arity(command.operands);
  if (words.length < least || words.length > most) throw new UsageError(`usage: ${synopsis(command)}`);
  const reportOf = (result: Result | void): Report => {
    const { rows = [], data, status } = result ?? {};
    return {
      data: { command: command.names[0], rows, ...data },
      lines: context.json ? [] : render(session, result ?? {}, context.io.out.isTerminal),
      status,
    };
  };
  if ("runLocally" in command) return reportOf(await command.runLocally({ session, context, words }));
  const [{ target, machine }, { catalogueOf }] = await Promise.all([session.open(), import("./loading.ts")]);
  const force = flags.has("--force");
  const moveAddresses = flags.has("--move-addresses");
  if (moveAddresses && !target.host) throw new UsageError("--move-addresses is for a running host, and not for a root");
  const call = { session, context, words, comment, flags, machine, force, moveAddresses, build: session.build };
  const answer = async (draft: Draft): Promise<Report> =>
    reportOf(await command.run({ ...call, draft, catalogue: () => catalogueOf(session, machine, draft) }));
  if (!command.changes?.(words)) return await read(context, target, answer);
  const { change } = await import("../cli/change.ts");
  const report = await change(context, target, answer);
  return context.dryRun && session.tcl
    ? { ...report, lines: render(session, { text: report.lines ?? [] }, false) }
    : report;
}

export interface Interpreter {
  /** `input` is a line, or words that the shell has split. Returns the command's exit status. */
  run(input: string | readonly string[], line?: number): Promise<number>;
}

function wordsIn(input: string | readonly string[]): CommandLine {
  const [first = "", ...rest] = typeof input === "string" ? [input.trimStart()] : input;
  if (first.startsWith("!")) return { words: ["!", first.slice(1).trim(), ...rest.map(shellWord)].filter(Boolean) };
  // A whole command may also come as one quoted argument.
  return rest.length === 0 ? splitLine(first) : { words: [first, ...rest] };
}

export function interpreter(base: Context, session: Session, sessionFlags: readonly string[]): Interpreter {
  return {
    async run(input, line) {
      let command: Command | undefined;
      let operands: readonly string[] = [];
      let context = base;
      const finish = (report: Report): number => {
        printReport(context, report, command?.changes?.(operands) ?? false);
        return report.status ?? 0;
      };
      try {
        const { words, comment } = wordsIn(input);
        const [name, ...rest] = words;
        if (name === undefined) return 0;
        // In a batch, an error that has no file of its own is put down to its line.
        context = {
          ...base,
          program: line === undefined ? base.program : `standard input:${line}:1`,
          isBatch: line !== undefined,
          summary: ["ndcfg", ...words].map(shellWord).join(" "),
        };
        if (session.debug & DEBUG.commands) {
          tell(context, [{ severity: "note", message: `running ${context.summary}` }]);
        }
        command = await commandNamed(name);
        const flags = takesFreeText(command.names[0]) ? [] : rest.filter((word) => FLAGS.includes(word));
        operands = rest.filter((word) => !flags.includes(word));
        const at = takesFreeText(command.names[0]) ? -1 : operands.indexOf(CONFIRM_WITHIN.flag);
        if (at >= 0) {
          context = { ...context, confirmSeconds: integer(CONFIRM_WITHIN.flag, operands[at + 1] ?? "", 1, 86400) };
          operands = operands.toSpliced(at, 2);
        }
        const allFlags = new Set([...sessionFlags, ...flags]);
        return finish(await runCommand(context, session, command, { words: operands, comment }, allFlags));
      } catch (error) {
        const report = failure(context, error);
        const lines = session.tcl ? [tclList(["ERROR", error instanceof Error ? error.message : String(error)])] : [];
        return finish({ ...report, data: { command: command?.names[0], ...report.data }, lines });
      }
    },
  };
}
