// How a command is described. Parsing, help, completions and man pages all read these descriptions.
import { quoted } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { hex, parseHex, parseInteger } from "../../lib/text/numbers.ts";
import type { Context, Report } from "./context.ts";

export interface OptionSpec {
  readonly flag: string;
  /** One word for each operand. `[WORD]` is optional, and `WORD...` repeats. */
  readonly operands?: string;
  readonly summary: string;
  /** The system that it is for, where a command serves several. */
  readonly system?: string;
}

/** Who needs a command. */
export const AUDIENCES = {
  old: "Old systems at rest",
  host: "A Linux host",
  authors: "Driver authors",
  changes: "Every change",
  setup: "Set-up",
} as const;

export interface Arguments {
  /** In the order given. */
  readonly options: readonly { readonly flag: string; readonly values: readonly string[] }[];
  readonly operands: readonly string[];
}

/** `commands` is the whole table, for those that describe the others. */
export type Runner = (context: Context, args: Arguments, commands: readonly CommandSpec[]) => Report | Promise<Report>;

export interface CommandSpec {
  readonly name: string;
  readonly summary: string;
  readonly audiences: readonly (keyof typeof AUDIENCES)[];
  /** The operands, written as for an option. */
  readonly operands?: string;
  /** Synopses without the command's name, where the operands alone would not say enough. */
  readonly usage?: readonly string[];
  readonly options: readonly OptionSpec[];
  /** Options that the command of this name has on UnixWare, each with what to do in its place. */
  readonly unixware?: Readonly<Record<string, string>>;
  /** It follows a vendor's manual, and answers to a link of its name. */
  readonly classic?: boolean;
  /** It may change something, so its JSON always has `changed`. */
  readonly changes?: boolean;
  /** What it does in place of working on a root, to tell a user who has named one. */
  readonly withoutRoot?: string;
  /** Rewrites its arguments before any option is looked for, to put a `--` before words that are only text. */
  readonly shield?: (words: readonly string[]) => readonly string[];
  /** The exit status of any failure, where a manual has given 1 another meaning. */
  readonly failureStatus?: (words: readonly string[]) => number | undefined;
  /** Loaded on demand, so that no command pays for another's start-up. */
  readonly load: () => Promise<Runner>;
}

export function option(synopsis: string, summary: string): OptionSpec {
  const [flag = "", ...operands] = synopsis.split(" ");
  return { flag, operands: operands.join(" ") || undefined, summary };
}

export function synopsisOf({ flag, operands }: OptionSpec): string {
  return operands ? `${flag} ${operands}` : flag;
}

/** How many words a description of operands takes. */
export function arity(operands = ""): { least: number; most: number } {
  const words = operands.split(" ").filter(Boolean);
  return {
    least: words.filter((word) => !word.startsWith("[")).length,
    most: operands.includes("...") ? Infinity : words.length,
  };
}

export function requireOperands(spec: CommandSpec, operands: readonly string[]): void {
  const { least, most } = arity(spec.operands);
  if (operands.length < least) throw new UsageError(`needs ${spec.operands}`);
  if (operands.length > most) throw new UsageError(`unexpected argument ${operands[most]}`);
}

export function given(args: Arguments, flag: string): boolean {
  return args.options.some((option) => option.flag === flag);
}

/** The operands of the last use of an option. */
export function valuesOf(args: Arguments, flag: string): readonly string[] | undefined {
  return args.options.findLast((option) => option.flag === flag)?.values;
}

/** The operands of every use of an option. */
export function allValuesOf(args: Arguments, flag: string): string[] {
  return args.options.filter((option) => option.flag === flag).flatMap(({ values }) => values);
}

export function valueOf(args: Arguments, flag: string): string | undefined {
  return valuesOf(args, flag)?.[0];
}

/** A number from the command line. `what` names it in the error. */
export function integer(what: string, text: string, least: number, most: number): number {
  const value = parseInteger(text);
  if (value !== undefined && value >= least && value <= most) return value;
  throw new UsageError(`${what} takes a number from ${least} to ${most}, not ${quoted(text)}`);
}

export function integerOption(args: Arguments, flag: string, least: number, most: number): number | undefined {
  const text = valueOf(args, flag);
  return text === undefined ? undefined : integer(flag, text, least, most);
}

export function address(what: string, text: string, most: number): number {
  const value = parseHex(text);
  if (value !== undefined && value <= most) return value;
  throw new UsageError(`${what} takes a hexadecimal address up to ${hex(most)}, not ${quoted(text)}`);
}
