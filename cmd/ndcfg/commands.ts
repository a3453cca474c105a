// Every command of both editions of ndcfg. Help, completion, the man page and the docs are all made from this table.
import { alignColumns } from "../../lib/text/columns.ts";
import { quoted } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { suggestion } from "../../lib/text/suggest.ts";
import type { Command } from "./session.ts";

export function synopsis({ names, operands }: Command): string {
  return `${names.join(" | ")} ${operands ?? ""}`.trim();
}

const HELP: Command = {
  names: ["help", "?"],
  operands: "[COMMAND]",
  summary: "list the commands, or describe one",
  async runLocally({ words: [name] }) {
    const groups = name === undefined ? await commandGroups() : [["", [await commandNamed(name)]] as const];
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

/**
 * A group is loaded when a command is not found in those before it, so a quick one does not wait for all the others.
 */
const GROUPS: Readonly<Record<string, () => Promise<readonly Command[]>>> = {
  "General": async () => [HELP, ...(await import("./general_commands.ts")).GENERAL_COMMANDS],
  "Names": async () => (await import("./name_commands.ts")).NAME_COMMANDS,
  "Buses": async () => (await import("./bus_commands.ts")).BUS_COMMANDS,
  "bcfg files": async () => (await import("./catalogue_commands.ts")).CATALOGUE_COMMANDS,
  "Resource manager": async () => (await import("./resmgr_commands.ts")).RESMGR_COMMANDS,
  "Adapters": async () => (await import("./adapter_commands.ts")).ADAPTER_COMMANDS,
  "ELF files": async () => (await import("./elf_commands.ts")).ELF_COMMANDS,
};

export type CommandGroup = readonly [title: string, commands: readonly Command[]];

export function commandGroups(): Promise<CommandGroup[]> {
  return Promise.all(Object.entries(GROUPS).map(async ([title, load]): Promise<CommandGroup> => [title, await load()]));
}

/** Those that are words, for completion. */
export async function commandNames(): Promise<string[]> {
  return (await commandGroups()).flatMap(([, commands]) => commands.flatMap(({ names }) => names)).filter((name) =>
    /^\w/.test(name)
  ).sort();
}

export async function commandNamed(name: string): Promise<Command> {
  for (const load of Object.values(GROUPS)) {
    const command = (await load()).find(({ names }) => names.includes(name.toLowerCase()));
    if (command) return command;
  }
  throw new UsageError(
    `unknown command ${quoted(name)}${suggestion(name, await commandNames()) || "; help lists them"}`,
  );
}
