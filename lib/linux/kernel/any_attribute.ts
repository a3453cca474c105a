// Any attribute of sysfs that holds a setting, and the host step that sets one.
import { stepKind } from "../../change/step_kind.ts";
import { Refusal } from "../../text/errors.ts";
import { globMatcher, isGlob } from "../../text/glob.ts";
import { NoDetails } from "../details.ts";
import { cpusOfMask } from "../system/cpus.ts";
import { requireSysfsAccess } from "../system/privileges.ts";
import { attributeValue, canonicalAttribute, entriesIn, exists, setAttribute } from "../system/sysfs.ts";

/** These can be read, and yet a write to them does something that a second write cannot take back. */
const ACTIONS = new RegExp(
  "/(uevent|remove|rescan|reset|reset_controller|delete|delete_controller|scan|(un)?bind|(new|remove)_id|eject|config|rom|vpd|" +
    "resource\\d\\w*|authorized|driver_override|bonding_masters|slaves|sriov_numvfs|sync_action|array_state|state|" +
    "disksize|kexec_crash_size|nvm_authenticate|wakealarm)$|/0000:[^/]*/enable$|/slots/[^/]*/power$|" +
    "^/sys/power/(resume|wakeup_count|autosleep|wake_\\w*lock)$",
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

export const SYSFS_STEP = stepKind({
  name: "sysfs",
  schema: NoDetails,
  check({ subject }) {
    const fault = pathFault(subject);
    if (fault) throw new Refusal(fault);
    requireSysfsAccess(`setting ${subject}`);
  },
  read({ subject, to }) {
    const value = attributeValue(subject);
    if (value === undefined) return undefined;
    return { value: to.value !== undefined && isSameAttribute(subject, to.value, value) ? to.value : value };
  },
  write: ({ subject, to: { value = "" } }) => setAttribute(subject, value),
});
