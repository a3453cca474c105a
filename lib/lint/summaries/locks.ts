// What a function does with locks, and which copies it makes while one is held: its own, or its caller's.
import type { Effect, World } from "../c/evaluate.ts";
import { type Facts, isMacroName, type Value } from "../c/facts.ts";
import { followPaths } from "../c/paths.ts";
import { type Call, spelling } from "../c/syntax.ts";
import type { CFunction } from "../c/unit.ts";
import { calleesOf, isIndirect, nameOf } from "../call_graph.ts";
import type { Directory } from "../directory.ts";
import { mayHide, parametersOf } from "../roles.ts";
import { COPIES, DEEPEST_CHAIN, factsGiven, mayCopy, Summaries, valueAt } from "./copies.ts";
import { afterCallee, distinguished, dropping, keepsOuter, lockNamed, OUTER, ownLocks, taking } from "./lock_state.ts";

/** Locks that must not be held while a page is fetched. UnixWare's sleep locks may be, and so are not here. */
const TAKES = ["mutex_enter", "rw_enter", "LOCK", "RW_RDLOCK", "RW_WRLOCK"];
const DROPS = ["mutex_exit", "rw_exit", "UNLOCK", "RW_UNLOCK"];
const HIDES_DROP = /mutex_exit|rw_exit|unlock|release/i;
const KEEPS_LOCKS = /^(cv_|mutex_owned|bcopy|bzero)/;
const LOCKING_MACRO = new RegExp(
  `^\\w+(?:\\(([^)]*)\\))?[\\s({]*\\b(${[...TAKES, ...DROPS].join("|")}) ?\\(([^,;]*)[^;]*;?[\\s}]*$`,
);

const LOCK_CALL = new RegExp(`\\b(${[...TAKES, ...DROPS].join("|")})\\s*\\(([^,;]*)`, "g");
/** A longer function that takes and drops a lock is not taken for one that returns with it. */
const LONGEST_HOLDER = 800;

/** A longer helper that does not copy is followed once, and not once for each set of constants that it is given. */
const LONGEST_TAKING_CONSTANTS = 2000;

const shifting = new WeakMap<CFunction, boolean>();

/** Whether a function may end with other locks than it began with. Most do not, and need not be followed. */
function mayShift(directory: Directory, within: CFunction, depth = 0): boolean {
  if (shifting.has(within) || depth > DEEPEST_CHAIN) return shifting.get(within) ?? false;
  shifting.set(within, false);
  const { macros } = directory.headersOf(within.unit);
  const isShort = within.text.length < LONGEST_HOLDER;
  const uses = [...within.text.matchAll(LOCK_CALL)].map(([, name = "", lock = ""]) => ({
    takes: TAKES.includes(name),
    lock: lockNamed(lock),
  }));
  const isPaired = uses.every(({ takes, lock }, index) =>
    (takes ? uses.slice(index) : uses.slice(0, index)).some((other) => other.takes !== takes && other.lock === lock)
  );
  const shifts = !isPaired || (isShort && uses.length > 0) ||
    within.called().values().some((name) =>
      !TAKES.includes(name) && !DROPS.includes(name) &&
      (/mutex_e|rw_e|lock|exit|rele/i.test(macros.get(name) ?? (isMacroName(name) ? name : "")) ||
        (!macros.has(name) && directory.formsOf(name, within.unit).some((form) =>
          mayShift(directory, form, depth + 1) && endsOtherwise(directory, form)
        )))
    );
  shifting.set(within, shifts);
  return shifts;
}

const unbalanced = new WeakMap<CFunction, boolean>();

function endsOtherwise(directory: Directory, within: CFunction): boolean {
  if (!unbalanced.has(within)) {
    unbalanced.set(within, false);
    const summary = exitSummaries(directory).of(within, new Map());
    // One that lies too deep to be followed may do anything.
    unbalanced.set(within, summary?.exits.some(({ state }) => state !== OUTER) ?? true);
  }
  return unbalanced.get(within) === true;
}

export interface Copy {
  readonly at: number;
  /** The names called, from this function's call down to the copy. */
  readonly chain: readonly string[];
  /** The locks that this function has taken by then. */
  readonly own: readonly string[];
  readonly keepsOuter: boolean;
  /** The chain leads through a pointer. */
  readonly isGuessed: boolean;
}

export interface LockSummary {
  readonly copies: readonly Copy[];
  /** Each way of ending: the locks that are held then, and the value. */
  readonly exits: readonly Effect[];
}

/** The state after a call that takes or drops one lock and does nothing else, be it through a macro. */
function afterLocking(state: string, call: Call, macro: string | undefined): string | undefined {
  const [, parameters, inner = call.name, lock = call.args[0] && spelling(call.args[0])] =
    LOCKING_MACRO.exec(macro ?? "") ?? [];
  const change = TAKES.includes(inner) ? taking : DROPS.includes(inner) ? dropping : undefined;
  if (/^SV_WAIT/.test(call.name)) return dropping(state, lockNamed(call.args.at(-1)?.text ?? ""));
  return change && lock ? change(state, lockNamed(lock, parameters?.split(/\s*,\s*/), call)) : undefined;
}

function summarise(
  directory: Directory,
  copiers: Summaries<LockSummary> | undefined,
  within: CFunction,
  facts: Facts,
): LockSummary {
  const { unit } = within;
  const { macros } = directory.headersOf(unit);
  const copies = new Map<string, Copy>();
  const exits = new Map<string, Effect>();
  const onCall = (call: Call, { state }: World, values: readonly Value[]): Effect[] | undefined => {
    const { name, node } = call;
    const copied = (chain: readonly string[], locks: string, isGuessed = false): void => {
      const key = `${node.start} ${locks}`;
      if (!copies.has(key)) {
        copies.set(key, { at: node.start, chain, isGuessed, own: ownLocks(locks), keepsOuter: keepsOuter(locks) });
      }
    };
    if (COPIES.includes(name)) return void (valueAt(call, values, 3) !== "FKIOCTL" && copied([name], state));
    const locked = afterLocking(state, call, macros.get(name));
    if (locked !== undefined) return [{ state: locked }];
    const forms = macros.has(name) ? [] : calleesOf(directory, within, call);
    const ends = distinguished(forms.flatMap((form) => {
      const summaries = copiers && mayCopy(directory, form) ? copiers : exitSummaries(directory);
      if (summaries !== copiers && !(mayShift(directory, form) && endsOtherwise(directory, form))) {
        return [{ state: OUTER }];
      }
      const takesConstants = summaries === copiers || form.text.length < LONGEST_TAKING_CONSTANTS;
      const summary = summaries.of(form, takesConstants ? factsGiven(form, call, values) : new Map());
      for (const { chain, keepsOuter, isGuessed } of summary?.copies ?? []) {
        copied([nameOf(form), ...chain], keepsOuter ? state : "", isGuessed || isIndirect(call));
      }
      return summary?.exits ?? [];
    }));
    if (forms[0] && ends.length > 0) {
      const parameters = parametersOf(forms[0]);
      return ends.map((end) => ({ ...end, state: afterCallee(state, end.state, parameters, call) }));
    }
    const handles = ownLocks(state).flatMap((lock) => [lock, /\w+/.exec(lock)?.[0] ?? ""]);
    return state === "" || KEEPS_LOCKS.test(name) || !mayHide({ unit, macros }, call, HIDES_DROP, handles)
      ? undefined
      : [{ state: "" }];
  };
  const onLeave = (_: unknown, value: Value | undefined, { state }: World): unknown =>
    exits.set(`${state} ${value}`, { state, value });
  const isComplete = followPaths(within, { macros, onCall, onLeave, needsOnlyValues: true }, { state: OUTER, facts });
  // An end that was not seen may hold less.
  const isOpen = !isComplete && exits.values().some(({ state }) => state !== OUTER);
  return { copies: [...copies.values()], exits: isOpen ? [{ state: "" }] : [...exits.values()] };
}

/** Of these only the exits count. They follow no helper for its copies, and all the files share them. */
function exitSummaries(directory: Directory): Summaries<LockSummary> {
  return directory.remember(
    exitSummaries,
    () => new Summaries((within, facts) => summarise(directory, undefined, within, facts)),
  );
}

export function lockSummaries(directory: Directory): Summaries<LockSummary> {
  const summaries: Summaries<LockSummary> = new Summaries((within, facts) =>
    summarise(directory, summaries, within, facts)
  );
  return summaries;
}
