// Reads back and takes back the host steps of a plan.
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { reasonOf, Refusal } from "../text/errors.ts";
import { type HostStep, type Values, visible } from "./plan.ts";
import type { StepDriver, Target } from "./target.ts";

export function driverOf(target: Target, step: HostStep): StepDriver {
  const driver = target.host?.drivers.get(step.kind);
  if (driver) return driver;
  const reason = target.host ? "this drvkit does not know that kind" : "a system tree has no running kernel";
  throw new Refusal(`cannot take a step of kind ${step.kind} on ${step.subject}: ${reason}`);
}

export interface Difference {
  readonly name: string;
  readonly wanted: string;
  /** Null if the kernel cannot tell just now. */
  readonly found: string | null;
}

/** How the subject of a step differs from `values`. */
export function differences(target: Target, step: HostStep, values: Values): Difference[] {
  const present = driverOf(target, step).read(step);
  return visible(values)
    .map(([name, wanted]) => ({ name, wanted, found: present?.[name] === undefined ? "(gone)" : present[name] }))
    .filter(({ wanted, found }) => wanted !== found);
}

export function mismatches(target: Target, step: HostStep, values: Values): Difference[] {
  return differences(target, step, values).filter(({ found }) => found !== null);
}

export function describeDifference(step: HostStep, { name, wanted, found }: Difference): string {
  return `${step.subject}: ${name}: wanted ${wanted || "none"}, found ${found || "none"}`;
}

/** An error for each value that did not take, and a note for each that cannot be read yet. */
export function verifySteps(target: Target, steps: readonly HostStep[]): Diagnostic[] {
  return steps.flatMap((step) =>
    differences(target, step, step.to).map((difference) =>
      difference.found === null
        ? diagnose(
          "note",
          `${step.subject}: ${difference.name}=${difference.wanted} is not yet verified: the link is down`,
        )
        : diagnose("error", describeDifference(step, difference))
    )
  );
}

/**
 * Restores steps, last first, and returns an error for each setting that would not go back. The first `written` steps
 * are known to have been carried out; of the others, only those that differ are written, so that no link flaps in vain.
 */
export function rollBackSteps(target: Target, steps: readonly HostStep[], written: number): Diagnostic[] {
  const reasons = new Map<HostStep, string>();
  for (const [index, step] of [...steps.entries()].reverse()) {
    try {
      if (index < written || mismatches(target, step, step.from).length > 0) {
        driverOf(target, step).write(step.subject, step.from);
      }
    } catch (error) {
      reasons.set(step, ` (${reasonOf(error)})`);
    }
  }
  // Where several steps moved one subject, only the first one's starting point is what has to be there now.
  const firsts = new Map(
    steps.toReversed().map((step) => [`${step.kind} ${step.subject} ${Object.keys(step.from)}`, step]),
  );
  return [...firsts.values()].reverse().flatMap((step) => {
    try {
      return mismatches(target, step, step.from).map((difference) =>
        diagnose("error", `could not restore ${describeDifference(step, difference)}${reasons.get(step) ?? ""}`)
      );
    } catch (error) {
      return [diagnose("error", `could not restore ${step.subject}: ${reasonOf(error)}`)];
    }
  });
}
