// The commands that concern the interpreter itself, and the odd ones that concern the kernel.
import { requireKernel } from "../../lib/inventory/machine.ts";
import { quoted } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { integer } from "../cli/spec.ts";
import type { Command } from "./session.ts";
import { runShell } from "./shell.ts";

function switchOf(word = ""): boolean {
  if (!/^(on|off|0|1)$/i.test(word)) throw new UsageError(`expected on or off, 1 or 0, not ${quoted(word)}`);
  return /^(on|1)$/i.test(word);
}

export const GENERAL_COMMANDS: readonly Command[] = [
  { names: ["!"], operands: "COMMAND...", summary: "run a shell command on this host", runLocally: runShell },
  {
    names: ["quit", "bye", "exit"],
    summary: "leave ndcfg",
    runLocally: ({ session }) => void (session.done = true),
  },
  {
    names: ["clear"],
    summary: "clear the screen",
    runLocally({ context: { io, json } }) {
      if (io.out.isTerminal && !json) io.out.write("\x1b[H\x1b[2J");
    },
  },
  {
    names: ["more"],
    operands: "on|off",
    summary: "show long output a page at a time",
    runLocally: ({ session, words }) => void (session.more = switchOf(words[0])),
  },
  {
    names: ["tcl"],
    operands: "0|1",
    summary: "switch TCL mode off or on",
    runLocally: ({ session, words }) => void (session.tcl = switchOf(words[0])),
  },
  {
    names: ["verbose"],
    summary: "show the faults of bcfg files as they are loaded",
    runLocally: ({ session }) => void (session.verbose = true),
  },
  {
    names: ["quiet"],
    summary: "hide the faults of bcfg files",
    runLocally: ({ session }) => void (session.verbose = false),
  },
  {
    names: ["debug"],
    operands: "MASK",
    summary: "set the debugging mask: 1 shows each command, 2 each bcfg file loaded",
    runLocally: ({ session, words: [mask = ""] }) => void (session.debug = integer("debug", mask, 0, 2147483647)),
  },
  {
    names: ["auths"],
    summary: "list this process's capability sets (host only)",
    run: ({ machine }) => ({ rows: requireKernel(machine, "listing kernel privileges").privileges() }),
  },
  {
    names: ["nlist"],
    operands: "SYMBOL [VALUE]",
    summary: "show a kernel variable's address and value; on a host, also set it",
    changes: (words) => words.length > 1,
    run({ machine, draft, words: [symbol = "", value] }) {
      if (value === undefined) return { rows: [machine.inventory.readSymbol(draft, symbol)] };
      if (!/^(-?\d+|0x[\da-f]+)$/i.test(value)) {
        throw new UsageError(`the value is ${quoted(value)}; it must be a number`);
      }
      return requireKernel(machine, "changing a kernel variable").writeSymbol(draft, symbol, BigInt(value));
    },
  },
  {
    names: ["showserialttys"],
    summary: "list the serial ports",
    run({ machine, draft }) {
      const rows = machine.inventory.serialPorts(draft);
      if (rows.length === 0) draft.diagnostics.push({ severity: "note", message: "there is no serial port" });
      return { rows };
    },
  },
];
