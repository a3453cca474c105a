// The state of one run of the interpreter, and what its commands look like.
import type { Target } from "../../lib/change/target.ts";
import type { Job, Machine, Row } from "../../lib/inventory/machine.ts";
import type { Catalogue } from "../../lib/packages/catalogue.ts";
import type { Context } from "../cli/context.ts";

export interface Session {
  /** Opened by the first command that needs them. */
  open(): Promise<{ readonly target: Target; readonly machine: Machine }>;
  readonly delimiter: string;
  readonly tabs: boolean;
  readonly headings: boolean;
  readonly build: boolean;
  readonly loadsDefaults: boolean;
  /** Undefined until a command first needs the default catalogue. */
  catalogue?: Catalogue;
  verbose: boolean;
  tcl: boolean;
  more: boolean;
  debug: number;
  done: boolean;
}

export interface Result {
  readonly rows?: readonly Row[];
  /** Shown in place of the rows, unless tabs, Tcl or JSON were asked for. */
  readonly text?: Iterable<string>;
  /** More fields for the JSON document. */
  readonly data?: object;
  readonly status?: number;
}

export interface LocalCall {
  readonly session: Session;
  readonly context: Context;
  readonly words: readonly string[];
}

export interface Call extends LocalCall, Job {
  readonly machine: Machine;
  /** The comment that ends the command's line. */
  readonly comment?: string;
  /** Those of `FLAGS` that are given, from the command line or from this command. */
  readonly flags: ReadonlySet<string>;
}

type Answer = Result | void | Promise<Result | void>;

export type Command =
  & {
    /** The first is the main one. */
    readonly names: readonly [string, ...string[]];
    readonly operands?: string;
    readonly summary: string;
    /** Whether these operands make it plan a change; without this, it only reads. */
    readonly changes?: (words: readonly string[]) => boolean;
  }
  & (
    | { readonly run: (call: Call) => Answer }
    /** For a command that needs no tree and no host. */
    | { readonly runLocally: (call: LocalCall) => Answer }
  );

/** The options that a single command of a session can have, too. */
export const FLAGS = ["--force", "--script", "--move-addresses"];

export const ALWAYS = (): boolean => true;

export const DEBUG = { commands: 1, files: 2 } as const;
