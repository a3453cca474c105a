// What an entry point returns, for the rules of several pages.
import type { Value } from "../c/facts.ts";
import { followPaths } from "../c/paths.ts";
import type { CFunction } from "../c/unit.ts";
import type { SourceFile } from "../rule.ts";

/** Each return statement, with each value that some path brings to it. */
export function returnedValues({ macros }: SourceFile, within: CFunction): { at: number; value: Value }[] {
  const returned: { at: number; value: Value }[] = [];
  followPaths(within, {
    macros,
    onLeave: (node, value) => value !== undefined && returned.push({ at: node.start, value }),
  });
  return returned;
}

/** Where a function's name stands in its definition. */
export function nameOffset(within: CFunction): number {
  return Math.max(within.start, within.unit.source.indexOf(within.signature?.name ?? "", within.start));
}
