// What `idcheck` is asked, of a link kit or of Linux.
import { UsageError } from "../../lib/text/errors.ts";
import type { Range } from "../../lib/text/numbers.ts";
import { address, type Arguments, valueOf } from "../cli/spec.ts";

export interface Answer {
  readonly status: number;
  readonly names: readonly string[];
}

export function addressRange(args: Arguments, most: number): Range {
  const low = valueOf(args, "-l");
  const high = valueOf(args, "-u");
  if (low === undefined || high === undefined) throw new UsageError("-a and -c need both -l and -u");
  const start = address("-l", low, most);
  const end = address("-u", high, most);
  if (start > end) throw new UsageError("-l cannot be above -u");
  return { start, end };
}

export function driverName(args: Arguments): string {
  const name = valueOf(args, "-p") ?? "";
  if (!/^[\w-]+$/.test(name)) throw new UsageError("-p takes the name of a driver");
  return name;
}
