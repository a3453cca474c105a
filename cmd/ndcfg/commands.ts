// Every command of both editions of ndcfg. Help, completion, the man page and the docs are all made from this table.
import { planStamp, requireStamp } from "../../lib/elf/stamp.ts";
import { alignColumns } from "../../lib/text/columns.ts";
import { quoted } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { suggestion } from "../../lib/text/suggest.ts";
import { ADAPTER_COMMANDS } from "./adapter_commands.ts";
import { BUS_COMMANDS } from "./bus_commands.ts";
import { CATALOGUE_COMMANDS } from "./catalogue_commands.ts";
import { GENERAL_COMMANDS } from "./general_commands.ts";
import { RESMGR_COMMANDS } from "./resmgr_commands.ts";
import { ALWAYS, type Command, locate } from "./session.ts";

export function synopsis({ names, operands }: Command): string {
  return `${names.join(" | ")} ${operands ?? ""}`.trim();
}

const HELP: Command = {
  names: ["help", "?"],
  operands: "[COMMAND]",
  summary: "list the commands, or describe one",
  local: true,
  run({ words: [name] }) {
    const groups = name === undefined ? Object.entries(COMMAND_GROUPS) : [["", [commandNamed(name)]] as const];
    const text = groups.flatMap(([title, commands]) => [
      ...title ? ["", `${title}:`] : [],
      ...name === undefined
        ? alignColumns(commands.map(({ names, summary }) => [`  ${names.join(", ")}`, summary]))
        : commands.flatMap((command) => [synopsis(command), `  ${command.summary}`]),
    ]);
    return {
      rows: groups.flatMap(([, commands]) =>
        commands.map((command) => ({ command: synopsis(command), summary: command.summary }))
      ),
      text: name === undefined ? ['"help COMMAND" shows the arguments of a command.', ...text] : text,
    };
  },
};

const ELF_COMMANDS: readonly Command[] = [
  {
    names: ["stamp"],
    operands: "FILE TEXT...",
    summary: "put a version text into an ELF file",
    changes: ALWAYS,
    run: ({ draft, words: [file = "", ...text] }) => planStamp(draft, locate(draft.target, file), text.join(" ")),
  },
  {
    names: ["getstamp"],
    operands: "FILE",
    summary: "show the version text of an ELF file",
    run({ draft, words: [file = ""] }) {
      const stamp = requireStamp(draft, locate(draft.target, file));
      return { rows: [{ stamp }], text: stamp.split("\n") };
    },
  },
];

export const COMMAND_GROUPS: Readonly<Record<string, readonly Command[]>> = {
  "General": [HELP, ...GENERAL_COMMANDS],
  "bcfg files": CATALOGUE_COMMANDS,
  "Resource manager": RESMGR_COMMANDS,
  "Adapters": ADAPTER_COMMANDS,
  "Buses": BUS_COMMANDS,
  "ELF files": ELF_COMMANDS,
};

const BY_NAME = new Map(
  Object.values(COMMAND_GROUPS).flat().flatMap((command) => command.names.map((name) => [name, command])),
);

/** Those that are words, for completion. */
export const COMMAND_NAMES: readonly string[] = [...BY_NAME.keys()].filter((name) => /^\w/.test(name)).sort();

export function commandNamed(name: string): Command {
  const command = BY_NAME.get(name.toLowerCase());
  if (!command) {
    throw new UsageError(`unknown command ${quoted(name)}${suggestion(name, COMMAND_NAMES) || "; help lists them"}`);
  }
  return command;
}
