// What the summaries of functions have in common: the copy calls, and what a caller's arguments tell a helper.
import { type Facts, mentions, UNKNOWN, type Value } from "../c/facts.ts";
import type { Call } from "../c/syntax.ts";
import type { CFunction } from "../c/unit.ts";
import { reaching } from "../call_graph.ts";
import { parametersOf } from "../roles.ts";

export const FLAGGED_COPIES: readonly string[] = ["ddi_copyin", "ddi_copyout"];
export const COPIES: readonly string[] = ["copyin", "copyout", ...FLAGGED_COPIES];

export const mayCopy = reaching(COPIES);

/** Helpers are followed this deep. */
export const DEEPEST_CHAIN = 8;

/**
 * Flags with FKIOCTL among them stand for it alone: the copy then stays within the kernel, and cannot sleep or fail.
 */
export function valueAt({ args }: Call, values: readonly Value[], index: number): Value {
  const text = args[index]?.text ?? "";
  return mentions(text, "FKIOCTL") && !/[&?]/.test(text) ? "FKIOCTL" : values[index] ?? UNKNOWN;
}

/** The constants that a call gives a helper, so that only the paths which it can take are followed. */
export function factsGiven(callee: CFunction, call: Call, values: readonly Value[]): Facts {
  return new Map(
    parametersOf(callee).map((name, index) => [name, valueAt(call, values, index)] as const).filter(([, value]) =>
      value !== UNKNOWN
    ),
  );
}

/**
 * Summaries by function and given constants. One that is asked for while it is being made, by recursion, is undefined.
 */
export class Summaries<T> {
  readonly #made = new WeakMap<CFunction, Map<string, T | undefined>>();
  #depth = 0;

  constructor(readonly summarise: (within: CFunction, facts: Facts) => T) {}

  of(within: CFunction, given: Facts): T | undefined {
    const made = this.#made.get(within) ?? new Map<string, T | undefined>();
    const key = [...given].join();
    if (made.has(key) || this.#depth >= DEEPEST_CHAIN) return made.get(key);
    this.#made.set(within, made.set(key, undefined));
    this.#depth++;
    try {
      made.set(key, this.summarise(within, given));
    } finally {
      this.#depth--;
    }
    return made.get(key);
  }
}
