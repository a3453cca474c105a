// The grammar of drvkit's own commands. The only file that imports commander, the stand-in for @cliffy/command.
import { Command, CommanderError } from "commander";
import { UsageError } from "../../lib/text/errors.ts";
import type { Arguments, CommandSpec } from "./spec.ts";

export function parseModern(spec: CommandSpec, words: readonly string[]): Arguments {
  const command = new Command(spec.name).helpOption(false).allowExcessArguments().exitOverride().configureOutput({
    outputError: () => {},
  });
  const options: { flag: string; values: string[] }[] = [];
  for (const { flag, operands } of spec.options) {
    command.option(operands ? `${flag} <${operands}>` : flag);
    command.on(
      `option:${flag.replace(/^--?/, "")}`,
      (value?: string) => options.push({ flag, values: value === undefined ? [] : [value] }),
    );
  }
  try {
    return { options, operands: command.parse(words, { from: "user" }).args };
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    throw new UsageError(error.message.replace(/^error: /, "").replace(/\n\(Did you mean (.*)\)/, "; did you mean $1"));
  }
}
