// The options that every command takes, before or after its name.
import { option, type OptionSpec } from "./spec.ts";

export const GLOBAL_OPTIONS: readonly OptionSpec[] = [
  option("--root DIR", "work on the system tree at DIR and not on this host; DRVKIT_ROOT does the same"),
  option("--dry-run", "show what would change, and change nothing"),
  option("--json", "print the result as one JSON document"),
  option("--help", "show how a command is used"),
];

export interface GlobalOptions {
  /** Empty if the option came without a directory. */
  readonly root?: string;
  readonly dryRun: boolean;
  readonly json: boolean;
  readonly help: boolean;
  /** All the other words. */
  readonly words: readonly string[];
}

export function takeGlobalOptions(argv: readonly string[]): GlobalOptions {
  const pending = [...argv];
  const words: string[] = [];
  const flags = new Set<string>();
  let root = Deno.env.get("DRVKIT_ROOT") || undefined;
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    if (word === "--") words.push(word, ...pending.splice(0));
    else if (word === "--root") root = pending[0]?.startsWith("--") ? "" : pending.shift() ?? "";
    else if (word.startsWith("--root=")) root = word.slice("--root=".length);
    else if (GLOBAL_OPTIONS.some(({ flag }) => flag === word)) flags.add(word);
    else words.push(word);
  }
  return { root, dryRun: flags.has("--dry-run"), json: flags.has("--json"), help: flags.has("--help"), words };
}
