// Takes, reads back and takes back the host steps of a plan.
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { reasonOf, Refusal, refuseErrors, unlessRefused } from "../text/errors.ts";
import { type HostStep, RESTORING, type Values, visible } from "./plan.ts";
import type { StepDriver, Target } from "./target.ts";

export function driverOf(target: Target, step: HostStep): StepDriver {
  const driver = target.host?.drivers.get(step.kind);
  if (driver) return driver;
  const reason = target.host ? "this drvkit does not know that kind" : "a system tree has no running kernel";
  throw new Refusal(`cannot take a step of kind ${step.kind} on ${step.subject}: ${reason}`);
}

export interface Mismatch {
  readonly name: string;
  readonly wanted: string;
  /** Null if the kernel cannot tell just now. */
  readonly found: string | null;
}

/** How the subject of a step differs from `values`. */
export function differences(target: Target, step: HostStep, values: Values): Mismatch[] {
  const present = driverOf(target, step).read(step);
  return visible(values)
    .map(([name, wanted]) => ({ name, wanted, found: present?.[name] === undefined ? "(gone)" : present[name] }))
    .filter(({ wanted, found }) => wanted !== found);
}

export function mismatches(target: Target, step: HostStep, values: Values): Mismatch[] {
  return differences(target, step, values).filter(({ found }) => found !== null);
}

export function describeDifference(step: HostStep, { name, wanted, found }: Mismatch): string {
  return `${step.subject}: ${name}: wanted ${wanted || "none"}, found ${found || "none"}`;
}

export function takeStep(target: Target, step: HostStep): void {
  if (!step.guard || mismatches(target, step, step.to).length > 0) driverOf(target, step).write(step.subject, step.to);
}

/** Refuses if a value did not take. Returns what cannot be read yet, and what a driver's audit has to say. */
export function verifySteps(target: Target, steps: readonly HostStep[]): Diagnostic[] {
  for (const step of steps) driverOf(target, step).settle?.(step.subject, step.to);
  const audits = steps.map((step) => driverOf(target, step).audit?.(step.subject, step.to));
  const compared = steps.filter((_, index) => !audits[index]).flatMap((step) =>
    differences(target, step, step.to).flatMap((difference) =>
      difference.found !== null ? [diagnose("error", describeDifference(step, difference))] : step.guard ? [] : [
        diagnose(
          "note",
          `${step.subject}: ${difference.name}=${difference.wanted} is not yet verified: the link is down`,
        ),
      ]
    )
  );
  refuseErrors(compared);
  return [
    ...compared,
    ...steps.flatMap((step, index) => audits[index] ?? driverOf(target, step).remarks?.(step) ?? []),
  ];
}

function startOf({ from }: HostStep): Values {
  return { ...from, [RESTORING]: "yes" };
}

/** How the subject of a step differs from what it was before it. */
function unrestored(target: Target, step: HostStep, reason = ""): Diagnostic[] {
  try {
    return driverOf(target, step).audit?.(step.subject, startOf(step)) ??
      mismatches(target, step, step.from).map((difference) =>
        diagnose("error", `could not restore ${describeDifference(step, difference)}${reason}`)
      );
  } catch (error) {
    return [
      diagnose("error", `could not restore ${step.subject}: ${reasonOf(error).replace(`${step.subject}: `, "")}`),
    ];
  }
}

/**
 * Restores steps, last first, and returns whatever is not as it was. The first `written` steps are known to have been
 * carried out; of the others, only those that differ are written, so that no link flaps in vain.
 */
export function rollBackSteps(target: Target, steps: readonly HostStep[], written: number): Diagnostic[] {
  const reasons = new Map<HostStep, string>();
  const restore = (step: HostStep, isKnown: boolean): void => {
    try {
      const isHidden = visible(step.from).length === 0;
      if (isKnown || isHidden || unrestored(target, step).length > 0) {
        driverOf(target, step).write(step.subject, startOf(step));
      }
    } catch (error) {
      reasons.set(step, ` (${reasonOf(error)})`);
    }
  };
  for (const [index, step] of [...steps.entries()].reverse()) if (!step.guard) restore(step, index < written);
  // Where several steps moved one subject, only the first one's starting point is what has to be there now.
  const firsts = [
    ...new Map(steps.toReversed().map((step) => [`${step.kind} ${step.subject} ${Object.keys(step.from)}`, step]))
      .values(),
  ];
  // Nothing comes after a rollback, so a write that has failed gets a second turn.
  for (const step of firsts.filter((step) => reasons.has(step))) restore(step, false);
  // Taking a step back can disturb a guarded value just as taking it did.
  for (const step of steps.filter(({ guard }) => guard)) restore(step, false);
  for (const step of steps) unlessRefused(() => driverOf(target, step).settle?.(step.subject, step.from));
  return firsts.toReversed().flatMap((step) => unrestored(target, step, reasons.get(step)));
}
