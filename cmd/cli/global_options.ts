// The options that every command takes, before or after its name.
import { option, type OptionSpec } from "./spec.ts";

export const GLOBAL_OPTIONS: readonly OptionSpec[] = [
  option("--root DIR", "work on this directory, backup or disk image, and not on this host"),
  option("--dry-run", "show what would change, and change nothing"),
  option("--json", "print the result as one JSON document"),
  option("--accept-damage", "work on a backup that has lost files, which may make the answers wrong"),
  option("--help", "show how a command is used"),
];

export interface GlobalOptions {
  /** Empty if the option came without a directory. */
  readonly root?: string;
  readonly dryRun: boolean;
  readonly json: boolean;
  readonly help: boolean;
  readonly acceptsDamage: boolean;
  /** All the other words. */
  readonly words: readonly string[];
}

/** How many words the option of every command at `at` takes up; 0 if none is there. */
export function globalOptionLength(words: readonly string[], at: number): number {
  const word = words[at] ?? "";
  if (word === "--root") return words[at + 1]?.startsWith("--") ? 1 : 2;
  return word.startsWith("--root=") || GLOBAL_OPTIONS.some(({ flag }) => flag === word) ? 1 : 0;
}

export function takeGlobalOptions(argv: readonly string[]): GlobalOptions {
  const pending = [...argv];
  const words: string[] = [];
  const flags = new Set<string>();
  let root: string | undefined;
  while (pending.length > 0) {
    const [flag, value] = pending.splice(0, globalOptionLength(pending, 0));
    if (flag === undefined) words.push(...pending.splice(0, pending[0] === "--" ? Infinity : 1));
    else if (flag.startsWith("--root")) root = value ?? flag.slice("--root=".length);
    else flags.add(flag);
  }
  return {
    root,
    dryRun: flags.has("--dry-run"),
    json: flags.has("--json"),
    help: flags.has("--help"),
    acceptsDamage: flags.has("--accept-damage"),
    words,
  };
}

/** The place of the first word that is neither an option of every command nor the value of one. */
export function commandIndex(argv: readonly string[]): number {
  let index = 0;
  while (globalOptionLength(argv, index) > 0) index += globalOptionLength(argv, index);
  return index;
}

/** Of every command that can change a host. */
export const CONFIRM_WITHIN = option("--confirm-within SECONDS", "roll back unless the change is confirmed in time");
export const LINK_WAIT = option(
  "--link-wait SECONDS",
  "how long a link that was up may take to return; 20 by default, 0 for no check",
);
