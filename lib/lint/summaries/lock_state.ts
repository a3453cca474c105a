// The locks of one path, as a text: those that it has taken, those of its caller, and with a minus those it has
// dropped.
import type { Effect } from "../c/evaluate.ts";
import { NOT_ZERO, UNKNOWN, type Value } from "../c/facts.ts";
import { type Call, spelling } from "../c/syntax.ts";

/** Stands for whatever the caller holds. A path that has lost track of its locks has not even this. */
export const OUTER = "@";

function partsOf(state: string): string[] {
  return state.split(" ").filter(Boolean);
}

function stateOf(parts: readonly string[]): string {
  return [...new Set(parts)].sort().join(" ");
}

function isDropped(part: string): boolean {
  return part.startsWith("-");
}

export function ownLocks(state: string): string[] {
  return partsOf(state).filter((part) => part !== OUTER && !isDropped(part));
}

export function keepsOuter(state: string): boolean {
  return partsOf(state).includes(OUTER) && !partsOf(state).some(isDropped);
}

export function taking(state: string, lock: string): string {
  const parts = partsOf(state);
  return stateOf(parts.includes(`-${lock}`) ? parts.filter((part) => part !== `-${lock}`) : [...parts, lock]);
}

/** A lock that is not held under this name may be any of those that are, so they are all forgotten. */
export function dropping(state: string, lock: string): string {
  const parts = partsOf(state);
  if (parts.includes(lock)) return stateOf(parts.filter((part) => part !== lock));
  return parts.includes(OUTER) ? stateOf([OUTER, ...parts.filter(isDropped), `-${lock}`]) : "";
}

/** A lock in one spelling and, given the parameters of a callee that names it, in the words of the caller. */
export function lockNamed(lock: string, parameters: readonly string[] = [], call?: Call): string {
  return lock.replace(/(?<![\w.>])\w+/, (root) => {
    const argument = call?.args[parameters.indexOf(root)];
    return argument ? spelling(argument) : root;
  }).replace(/[\s()]/g, "");
}

/** The caller's state after a callee has ended in `end`. */
export function afterCallee(state: string, end: string, parameters: readonly string[], call: Call): string {
  const parts = partsOf(end);
  const left = parts.filter(isDropped).reduce(
    (kept, part) => dropping(kept, lockNamed(part.slice(1), parameters, call)),
    parts.includes(OUTER) ? state : "",
  );
  return ownLocks(end).reduce((kept, lock) => taking(kept, lockNamed(lock, parameters, call)), left);
}

/** Ends that the caller cannot tell apart by their value count as the one that holds least. */
export function distinguished(ends: readonly Effect[]): Effect[] {
  // The functions of a large table mostly end alike.
  const exits = [...new Map(ends.map((end) => [`${end.state} ${end.value}`, end])).values()];
  const isHandle = exits.some(({ value }) => value === 0);
  const valued = exits.map(({ state, value = UNKNOWN }) => ({
    parts: partsOf(state),
    value: isHandle && value === UNKNOWN ? NOT_ZERO : value,
  }));
  const areAlike = (a: Value, b: Value): boolean => a === UNKNOWN || b === UNKNOWN || (a === 0) === (b === 0);
  const least = valued.map(({ value }) => {
    const alike = valued.filter((other) => areAlike(value, other.value)).map(({ parts }) => parts);
    return {
      value,
      state: stateOf(alike.flat().filter((part) => isDropped(part) || alike.every((parts) => parts.includes(part)))),
    };
  });
  return least.every(({ state }) => state === least[0]?.state)
    ? least.slice(0, 1).map(({ state }) => ({ state }))
    : [...new Map(least.map((exit) => [`${exit.state} ${exit.value}`, exit])).values()];
}
