// Takes, reads back and takes back the host steps of a plan.
import { diagnose, type Diagnostic, isError } from "../text/diagnostic.ts";
import { collecting, reasonOf, Refusal, refuseErrors } from "../text/errors.ts";
import { type HostStep, invertStep, type Plan, type Values } from "./plan.ts";
import { type Mismatch, mismatchesWith, type StepKind, type Verified } from "./step_kind.ts";
import type { Target } from "./target.ts";

export function kindOfStep({ host }: Target, { kind, subject }: Pick<HostStep, "kind" | "subject">): StepKind {
  const known = host?.stepKinds.get(kind);
  if (known) return known;
  const reason = host ? "this drvkit does not know that kind" : "a root has no running kernel";
  throw new Refusal(`cannot take a step of kind ${kind} on ${subject}: ${reason}`);
}

/** Refuses if a privilege or a facility is missing for any step. */
export function checkSteps(target: Target, { steps, guards }: Pick<Plan, "steps" | "guards">): void {
  for (const step of [...steps, ...guards]) kindOfStep(target, step).check(step);
}

/** How the subject of a step is known to differ from `values`. */
export function mismatches(target: Target, step: HostStep, values: Values): Mismatch[] {
  return mismatchesWith(kindOfStep(target, step).read(step), values).filter(({ found }) => found !== null);
}

export function keepGuard(target: Target, guard: HostStep): void {
  if (mismatches(target, guard, guard.to).length > 0) kindOfStep(target, guard).write(guard);
}

/** Refuses with every value that did not take. Guards come first, since one may wait for the kernel to settle. */
export function verifySteps(target: Target, { steps, guards }: Plan): Verified[] {
  const faults: Diagnostic[] = [];
  const verify = (step: HostStep): Verified[] => {
    const verified = collecting(faults, () => kindOfStep(target, step).verify(step));
    return verified ? [verified] : [];
  };
  const guardFaults: Diagnostic[] = [];
  for (const guard of guards) collecting(guardFaults, () => kindOfStep(target, guard).verify(guard));
  const verified = steps.flatMap(verify);
  refuseErrors([...faults, ...guardFaults]);
  return verified;
}

function rollbackOf(step: HostStep): HostStep {
  return { ...invertStep(step), isRollback: true };
}

/** How the subject of a step differs from what it was before it. */
function unrestored(target: Target, step: HostStep): readonly Diagnostic[] {
  try {
    return kindOfStep(target, step).verify(rollbackOf(step)).diagnostics;
  } catch (error) {
    const reason = reasonOf(error).replace(`${step.subject}: `, "");
    return [diagnose("error", `could not restore ${step.subject}: ${reason}`)];
  }
}

/** Where several steps moved one subject, only the first one's starting point is what has to be there afterwards. */
function firstsAmong(steps: readonly HostStep[]): HostStep[] {
  const alike = Map.groupBy(steps, ({ kind, subject, from }) => `${kind} ${subject} ${Object.keys(from)}`);
  return [...alike.values()].flatMap((group) => group.slice(0, 1));
}

/**
 * Restores steps, last first, and returns whatever is not as it was. The first `written` steps are known to have been
 * carried out; of the others, only those that differ are written, so that no link flaps in vain.
 */
export function rollBackSteps(
  target: Target,
  { steps, guards }: Pick<Plan, "steps" | "guards">,
  written: number,
): Diagnostic[] {
  const failures = new Map<HostStep, string>();
  const restore = (step: HostStep, isKnownWritten: boolean): void => {
    try {
      const hasNothingToCompare = Object.keys(step.from).length === 0;
      if (isKnownWritten || hasNothingToCompare || unrestored(target, step).length > 0) {
        kindOfStep(target, step).write(rollbackOf(step));
      }
    } catch (error) {
      failures.set(step, reasonOf(error));
    }
  };
  for (const [index, step] of [...steps.entries()].reverse()) restore(step, index < written);
  // Nothing comes after a rollback, so a write that has failed gets a second turn.
  for (const step of firstsAmong(steps).filter((step) => failures.has(step)).reverse()) restore(step, false);
  // Taking a step back can disturb a guarded value just as taking it did.
  for (const guard of guards) restore(guard, false);
  return [...firstsAmong(guards), ...firstsAmong(steps)].flatMap((step) => {
    const reason = failures.has(step) ? ` (${failures.get(step)})` : "";
    return unrestored(target, step).map((fault) =>
      isError(fault) ? { ...fault, message: fault.message + reason } : fault
    );
  });
}
