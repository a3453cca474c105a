// What each job of `drvkit vm` is given.
import type { StartPlan } from "../../lib/vm/start.ts";
import type { Context } from "../cli/context.ts";
import type { Arguments } from "../cli/spec.ts";

export interface Call {
  readonly context: Context;
  readonly args: Arguments;
  /** After the job's name, and before any `--`. */
  readonly operands: readonly string[];
  /** The words after `--`. */
  readonly command: readonly string[];
  planFor(disks: readonly string[]): Promise<StartPlan>;
}
