// Any attribute of sysfs that holds a setting, and the host step that sets one.
import * as v from "valibot";
import type { HostStep } from "../../change/plan.ts";
import {
  newStep,
  type PresentValues,
  type StepKind,
  stepKind,
  type Verified,
  verifyValues,
} from "../../change/step_kind.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { Refusal, unlessRefused } from "../../text/errors.ts";
import { globMatcher, isGlob } from "../../text/glob.ts";
import { choices } from "../../text/suggest.ts";
import { Table } from "../details.ts";
import { cpusOfMask } from "../system/cpus.ts";
import { requireSysfsAccess } from "../system/privileges.ts";
import { attributeValue, canonicalAttribute, entriesIn, exists, setAttribute } from "../system/sysfs.ts";
import { AFFINITY, companionsOf } from "./attribute_effects.ts";

/** These can be read, and yet a write to them does something that a second write cannot take back. */
const ACTIONS = new RegExp(
  "/(uevent|remove|rescan|reset|reset_controller|delete|delete_controller|scan|(un)?bind|(new|remove)_id|eject|config|rom|vpd|" +
    "resource\\d\\w*|authorized|driver_override|bonding_masters|slaves|sriov_numvfs|sync_action|array_state|state|" +
    "disksize|kexec_crash_size|nvm_authenticate|wakealarm)$|/0000:[^/]*/enable$|/slots/[^/]*/power$|" +
    "/net/[^/]*/flags$|^/sys/power/(resume|wakeup_count|autosleep|wake_\\w*lock)$",
);
/** Other file systems are mounted here, whose files are no attributes. */
const OTHER_FILE_SYSTEMS =
  /^\/sys\/(kernel\/(debug|tracing|security|config)|fs\/(cgroup|bpf|pstore|resctrl)|firmware\/efi\/efivars)\//;

/** What the path alone tells. */
export function pathFault(path: string): string | undefined {
  if (!path.startsWith("/sys/") || path.split("/").includes("..")) return `${path} leaves /sys`;
  if (OTHER_FILE_SYSTEMS.test(path)) return `${path} is in another file system than sysfs`;
  return ACTIONS.test(path) ? `${path} is an action, which could not be undone` : undefined;
}

/** The paths that are there. */
export function expandPath(pattern: string): string[] {
  return pattern.split("/").filter(Boolean).reduce((directories, part) => {
    const namesIn = (directory: string): string[] =>
      isGlob(part) ? entriesIn(directory).filter(globMatcher(part)) : [part];
    return directories.flatMap((directory) => namesIn(directory).map((name) => `${directory}/${name}`)).filter(exists);
  }, [""]);
}

/** The kernel shows a switch as Y or N whatever was written, and fills a mask up with zeros. */
export function isSameAttribute(path: string, wanted: string, found: string): boolean {
  if (/^[YN]$/.test(found)) return (found === "Y" ? /^(1|y|yes|on)$/i : /^(0|n|no|off)$/i).test(wanted);
  const isMask = /(cpumask|_cpus|_rxqs)$/.test(path) && cpusOfMask(wanted) !== undefined;
  return isMask ? `${cpusOfMask(wanted)}` === `${cpusOfMask(found)}` : canonicalAttribute(wanted) === found.trim();
}

const AttributeDetails = v.object({
  /** The settings that go along with the attribute, by their paths, with their values at this end. */
  companions: v.optional(Table),
});
type Details = v.InferOutput<typeof AttributeDetails>;

function read({ subject, to }: HostStep): PresentValues | undefined {
  const value = attributeValue(subject);
  if (value === undefined) return undefined;
  return { value: to.value !== undefined && isSameAttribute(subject, to.value, value) ? to.value : value };
}

/** The companions that do not have these values now. */
function movedAmong({ companions = {} }: Details): [string, string][] {
  return Object.entries(companions).filter(([path, value]) => attributeValue(path) !== value);
}

/** The history keeps only the companions that have moved, so that an undo leaves the others alone. */
function verify(step: HostStep<Details>): Verified<Details> {
  const diagnostics = [...verifyValues(step, read(step)).diagnostics];
  for (const [path, value] of movedAmong(step.details.to)) {
    diagnostics.push(diagnose("warning", `${path} was ${value}, and could not be set back`));
  }
  if (!step.details.from.companions) return { step, diagnostics };
  const moved = movedAmong(step.details.from);
  if (moved.length > 0) {
    diagnostics.push(diagnose("note", `${step.subject} has taken along ${choices(moved.map(([path]) => path), 3)}`));
  }
  const from = { companions: Object.fromEntries(moved) };
  return { step: { ...step, details: { ...step.details, from } }, diagnostics };
}

export const SYSFS_STEP: StepKind<Details> = stepKind<Details>({
  name: "sysfs",
  schema: AttributeDetails,
  check({ subject, details }) {
    const companions = Object.keys({ ...details.from.companions, ...details.to.companions });
    const fault = [subject, ...companions.filter((path) => !AFFINITY.test(path))].map(pathFault).find(Boolean);
    if (fault) throw new Refusal(fault);
    requireSysfsAccess(`setting ${subject}`);
  },
  read,
  write({ subject, to: { value = "" }, details }) {
    setAttribute(subject, value);
    // A companion that is refused is reported when the step is verified.
    for (const [path, value] of movedAmong(details.to)) unlessRefused(() => setAttribute(path, value));
  },
  verify,
});

export function attributeStep(path: string, found: string, wanted: string): HostStep {
  const companions = companionsOf(path);
  const from = Object.keys(companions).length > 0 ? { companions } : {};
  return newStep(SYSFS_STEP, path, { from: { value: found }, to: { value: wanted }, details: { from } });
}
