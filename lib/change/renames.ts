// Follows an interface that has been renamed between a step and its taking back.
import type { HostStep, Plan } from "./plan.ts";
import type { StepScope, Target } from "./target.ts";

type Steps = Pick<Plan, "steps" | "guards">;

function withNames({ host }: Target, { steps, guards }: Steps, nameOf: (name: string) => string): Steps {
  const renamed = (step: HostStep): HostStep => host?.stepKinds.get(step.kind)?.withNames?.(step, nameOf) ?? step;
  return { steps: steps.map(renamed), guards: guards.map(renamed) };
}

/** To be taken before the first step, and stored with the plan. */
export function scopeOf(target: Target, plan: Steps): StepScope | undefined {
  if (plan.steps.length === 0) return undefined;
  const names = new Set<string>();
  withNames(target, plan, (name) => {
    names.add(name);
    return name;
  });
  return target.host?.scope(names);
}

/** The steps under the names that their interfaces have now. */
export function followed(target: Target, plan: Steps, scope: StepScope | undefined): Steps {
  const renames = scope && target.host?.renamedSince(scope);
  return renames?.size ? withNames(target, plan, (name) => renames.get(name) ?? name) : plan;
}
