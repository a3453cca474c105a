// The labels that give the queues of an interface their processors.
import { IRQ_AFFINITY, isManaged, managedReason, slotsOf, STEERING } from "../../linux/ethtool/steering.ts";
import { isInSysfs } from "../../linux/network/interface_files.ts";
import { requireInterface } from "../../linux/network/interfaces.ts";
import { formatCpuList, onlineCpus, parseCpuList } from "../../linux/system/cpus.ts";
import { isRunning } from "../../linux/system/processes.ts";
import type { Label, Setting } from "../../settings/driver.ts";
import { wordsOf } from "../../text/columns.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { reported } from "./extras.ts";
import { refusal, type Subject } from "./subjects.ts";

/** Several lists, with blanks between them, go to the queues in turn. */
function cpuLabel(name: string, mayBeNone: boolean): Label {
  const listOf = (word: string): string | undefined => {
    const cpus = mayBeNone && /^(none|off)$/.test(word) ? [] : parseCpuList(word);
    return cpus && formatCpuList(cpus);
  };
  const words = ["local", "spread", ...mayBeNone ? ["none"] : []];
  return {
    name,
    allowed: `${words.join(", ")}, or a list of CPUs such as 0-3,8`,
    words,
    parse(given) {
      const text = given.toLowerCase().replace(/\s*,\s*/g, ",");
      const lists = wordsOf(text).map(listOf);
      return words.includes(text)
        ? text
        : lists.length === 0 || lists.includes(undefined)
        ? undefined
        : lists.join(" ");
    },
  };
}

/** The kernel would round any other number up. */
const FLOW_COUNT: Label = {
  name: "rps_flow_cnt",
  allowed: "0 or a power of two",
  parse: (text) => /^\d{1,9}$/.test(text) && (Number(text) & Number(text) - 1) === 0 ? String(Number(text)) : undefined,
};

export function foreignSysfs(device: string): string | undefined {
  return isInSysfs(requireInterface(device)) ? undefined : "/sys is that of another network namespace";
}

export function irqbalanceWarning(device: string): Diagnostic[] {
  const message =
    `${device}: irqbalance is running, and will undo ${IRQ_AFFINITY}; stop it, or ban these interrupts there`;
  return isRunning("irqbalance") ? [{ ...diagnose("warning", message), rule: "rival" }] : [];
}

function faultOf(device: string, { label, value }: Setting, present: string | undefined): string | undefined {
  const online = onlineCpus();
  const cpus = label === FLOW_COUNT.name ? [] : wordsOf(value).flatMap((word) => parseCpuList(word) ?? []);
  if (cpus.some((cpu) => !online.includes(cpu))) return `the CPUs that are online are ${formatCpuList(online)}`;
  const isMoved = label === IRQ_AFFINITY && value !== present;
  const managed = isMoved ? slotsOf(requireInterface(device), label).find(isManaged) : undefined;
  return managed && managedReason(managed);
}

const plain = reported(STEERING, "queues", [
  cpuLabel(IRQ_AFFINITY, false),
  cpuLabel("rps_cpus", true),
  cpuLabel("xps_cpus", true),
  FLOW_COUNT,
]);

export const STEERING_SUBJECT: Subject = {
  ...plain,
  lacking: foreignSysfs,
  want(assignment, own, present) {
    const { values } = plain.want(assignment, own, present);
    for (const setting of own) {
      const fault = faultOf(assignment.device, setting, present[setting.label]);
      if (fault) throw refusal(assignment.device, setting, fault);
    }
    return { values };
  },
  remarks(device, own) {
    if (!own.some(({ label }) => label === IRQ_AFFINITY)) return [];
    const waits =
      `${device}: ${IRQ_AFFINITY} is not set yet, since no interrupt is in use while the interface is down; ` +
      "drvkit apply sets it later, and apply --watch does so by itself";
    const isWaiting = slotsOf(requireInterface(device), IRQ_AFFINITY).length === 0;
    return [...isWaiting ? [diagnose("note", waits)] : [], ...irqbalanceWarning(device)];
  },
};
