// Which interfaces will be gone once some steps are taken, so that nothing more is planned for them.
import type { HostStep } from "../../change/plan.ts";
import { interfacesOf } from "../devices/devices.ts";
import { interfacesOfFunctions, SRIOV } from "../ethtool/sriov.ts";
import { BINDING_STEP } from "./binding.ts";

/** An interface goes when its card gets another driver, and that of a virtual function when their number changes. */
export function interfacesLostBy(steps: readonly HostStep[]): string[] {
  return steps.flatMap(({ kind, subject }) => {
    if (kind === BINDING_STEP.name) return interfacesOf(subject);
    return kind === SRIOV.kind ? interfacesOfFunctions(subject) : [];
  });
}
