// What a function returns when a copy fails, in it or in a helper.
import type { Effect } from "../c/evaluate.ts";
import { type Facts, isErrno, mentions, UNKNOWN, type Value } from "../c/facts.ts";
import { followPaths } from "../c/paths.ts";
import { isIgnored } from "../c/syntax.ts";
import type { CFunction } from "../c/unit.ts";
import { calleesOf, nameOf } from "../call_graph.ts";
import type { Directory } from "../directory.ts";
import { COPIES, factsGiven, mayCopy, Summaries, valueAt } from "./copies.ts";

export interface Failure {
  /** Where the call stands that failed, and what it gave. */
  readonly at: number;
  readonly given: Value;
  /** The names called, from that call down to the copy. */
  readonly chain: readonly string[];
  readonly value: Value;
  readonly returnedAt: number;
  /** The value is an error number that was set before the copy. */
  readonly wasSetBefore: boolean;
}

const PASSED_ON = "passed on";
/** From a call in a condition to the end of its statement. */
const JUMPS_OUT = /^(?:(?!&&)[^;])*\b(goto|break|return)\b/;

/** Lets each copy fail in turn. The state is then the number of that failure, until EFAULT is passed on somehow. */
function summarise(directory: Directory, summaries: Summaries<Failure[]>, within: CFunction, facts: Facts): Failure[] {
  const { unit } = within;
  const started = new Map<string, Pick<Failure, "at" | "given" | "chain">>();
  const failures = new Map<string, Failure>();
  followPaths(within, {
    macros: directory.headersOf(unit).macros,
    needsOnlyValues: true,
    onCall(call, { state }, values) {
      const { name, node } = call;
      const failing = (given: Value, chain: readonly string[]): Effect => {
        const key = `${node.start} ${given}`;
        if (!started.has(key)) started.set(key, { at: node.start, given, chain });
        return { state: key, value: given };
      };
      const mayFail = state === "" && !isIgnored(call) && !/^\(\s*void\s*\)/.test(node.parent?.text ?? "");
      if (COPIES.includes(name)) {
        return [{ state, value: 0 }, ...mayFail && valueAt(call, values, 3) !== "FKIOCTL" ? [failing(-1, [name])] : []];
      }
      const forms = mayFail ? calleesOf(directory, within, call).filter((form) => mayCopy(directory, form)) : [];
      const inner = forms.flatMap((form) =>
        (summaries.of(form, factsGiven(form, call, values)) ?? []).map(({ value, chain }) =>
          [value, failing(value, [nameOf(form), ...chain])] as const
        )
      );
      return [{ state }, ...new Map(inner).values()];
    },
    onConstant: (value, state) => value === "EFAULT" && state !== "" ? PASSED_ON : state,
    onLeave(node, value = UNKNOWN, { state }) {
      const failure = started.get(state);
      if (!failure || !(typeof value === "number" || value === "-EFAULT" || isErrno(value))) return;
      const sinceCall = unit.source.slice(failure.at, node.end);
      const isOtherError = isErrno(value) && value !== "EFAULT" && value !== failure.given;
      const wasSetBefore = isOtherError && !mentions(sinceCall, value);
      // An earlier error may rightly take precedence. If the failure jumps straight out, that error was meant for it.
      if (wasSetBefore && !JUMPS_OUT.test(sinceCall)) return;
      failures.set(`${state} ${value} ${node.start}`, { ...failure, value, returnedAt: node.start, wasSetBefore });
    },
  }, { state: "", facts });
  return [...failures.values()];
}

export function failureSummaries(directory: Directory): Summaries<Failure[]> {
  const summaries: Summaries<Failure[]> = new Summaries((within, facts) =>
    summarise(directory, summaries, within, facts)
  );
  return summaries;
}
