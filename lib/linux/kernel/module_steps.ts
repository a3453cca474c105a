// Host steps that load a module, and that set a module parameter or sysctl.
import * as v from "valibot";
import type { HostStep } from "../../change/plan.ts";
import { newStep, stepKind } from "../../change/step_kind.ts";
import { Refusal } from "../../text/errors.ts";
import { NoDetails, Words } from "../details.ts";
import { HOST_BUSES } from "../devices/devices.ts";
import { requireCapability, requireSysfsAccess } from "../system/privileges.ts";
import { attribute, attributeValue, setAttribute } from "../system/sysfs.ts";
import { boundDevices, isBuiltIn, isLoaded, systemProgram } from "./modules.ts";

function modprobePath(): string {
  const path = systemProgram("modprobe");
  if (!path) throw new Refusal("loading a module needs modprobe, which is not on this host");
  return path;
}

function modprobe(...args: string[]): string | undefined {
  const { success, stderr } = new Deno.Command(modprobePath(), { args, stdin: "null" }).outputSync();
  return success ? undefined : new TextDecoder().decode(stderr).trim();
}

function autoprobePath(bus: string): string {
  return `/sys/bus/${bus}/drivers_autoprobe`;
}

/** The buses that bind a new driver to every card that it knows. */
function probingBuses(): string {
  return HOST_BUSES.filter((bus) => attribute(autoprobePath(bus)) === "1").join(" ");
}

/** Unloading a network driver succeeds even while it has cards or bonds, and takes them away. */
function isInUse(name: string): boolean {
  if (name === "bonding") return Boolean(attribute("/sys/class/net/bonding_masters")?.trim());
  return boundDevices(name).length > 0;
}

/**
 * Loads a module without letting it take any card, so that only the one asked for is bound afterwards. The probing
 * buses are part of the step, so that a crash in the middle is rolled back like any other.
 */
export function loadStep(name: string, options: readonly string[]): HostStep {
  const probing = probingBuses();
  return newStep(MODULE_STEP, name, {
    from: { probing },
    to: { probing, loaded: "yes" },
    details: { to: { options: [...options] } },
  });
}

export const MODULE_STEP = stepKind({
  name: "module",
  schema: v.object({ options: v.optional(Words) }),
  reshapes: true,
  check(step) {
    requireCapability("CAP_SYS_MODULE", `loading the module ${step.subject}`);
    requireSysfsAccess(`loading the module ${step.subject}`);
    modprobePath();
  },
  read: (step) => ({ probing: probingBuses(), loaded: isLoaded(step.subject) ? "yes" : "no" }),
  write({ subject: name, to: values, details }) {
    const buses = HOST_BUSES.filter((bus) => values.probing?.split(" ").includes(bus));
    try {
      if (values.loaded === "yes") {
        for (const bus of buses) setAttribute(autoprobePath(bus), "0");
        const complaint = modprobe("--", name, ...details.to.options ?? []);
        if (complaint !== undefined) throw new Refusal(`the module ${name} does not load: ${complaint}`);
      } else if (!isBuiltIn(name) && !isInUse(name)) {
        // Tidiness only: a module that stays loaded with nothing to drive does no harm.
        modprobe("-r", "--", name);
      }
    } finally {
      for (const bus of buses) setAttribute(autoprobePath(bus), "1");
    }
  },
});

export const ATTRIBUTE_STEP = stepKind({
  name: "attribute",
  schema: NoDetails,
  check(step) {
    if (!/^\/(sys\/module|proc\/sys)\//.test(step.subject) || step.subject.includes("/../")) {
      throw new Refusal(`${step.subject} is not a kernel setting`);
    }
    requireSysfsAccess(`setting ${step.subject}`);
  },
  read(step) {
    const value = attributeValue(step.subject);
    return value === undefined ? undefined : { value };
  },
  write: ({ subject, to: { value = "" } }) => setAttribute(subject, value),
});

/** The module's parameter that a step sets, if it sets one. */
export function parameterOfStep({ kind, subject }: HostStep): { module: string; name: string } | undefined {
  const [, module, name] = /^\/sys\/module\/([^/]+)\/parameters\/(.+)$/.exec(subject) ?? [];
  return kind === ATTRIBUTE_STEP.name && module && name ? { module, name } : undefined;
}

export function isLoadedBy(steps: readonly HostStep[], module: string): boolean {
  return steps.some(({ kind, subject, to }) => kind === MODULE_STEP.name && subject === module && to.loaded === "yes");
}
