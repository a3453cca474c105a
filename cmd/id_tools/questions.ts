// What `idcheck` is asked, of a link kit or of Linux.
import { UsageError } from "../../lib/text/errors.ts";
import type { Range } from "../../lib/text/numbers.ts";
import { address, type Arguments, valueOf } from "../cli/spec.ts";

export interface Answer {
  readonly status: number;
  readonly names: readonly string[];
}

export function addressRange(args: Arguments, most: number): Range {
  const [start = 0, end = 0] = ["-l", "-u"].map((flag) => {
    const text = valueOf(args, flag);
    if (text === undefined) throw new UsageError("-a and -c need both -l and -u");
    return address(flag, text, most);
  });
  if (start > end) throw new UsageError("-l cannot be above -u");
  return { start, end };
}

export function driverName(args: Arguments): string {
  const name = valueOf(args, "-p") ?? "";
  if (!/^[\w-]+$/.test(name)) throw new UsageError("-p takes the name of a driver");
  return name;
}
