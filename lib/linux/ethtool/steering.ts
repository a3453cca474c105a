// Which processors serve the queues of an interface: its interrupts, and the kernel's own steering of packets.
import type { Values } from "../../change/plan.ts";
import { reasonOf, Refusal } from "../../text/errors.ts";
import type { Group } from "./request.ts";
import { cpusOfMask, formatCpuList, maskOf, onlineCpus, parseCpuList } from "../system/cpus.ts";
import { attribute, entriesIn, exists, isWritable, setAttribute } from "../system/sysfs.ts";
import {
  cardDirectory,
  INTERRUPT,
  interruptsOf,
  isInSysfs,
  readQueueFiles,
  restoreFiles,
} from "../network/interface_files.ts";
import { type Interface, interfaceNamed, requireInterface } from "../network/interfaces.ts";

export const IRQ_AFFINITY = "irq_affinity";
export const STEERING_LABELS: readonly string[] = [IRQ_AFFINITY, "rps_cpus", "xps_cpus", "rps_flow_cnt"];

/** One file that a label sets. */
export interface Slot {
  readonly queue: number;
  /** Of the queue, or of the interrupt's handler. */
  readonly name: string;
  readonly path: string;
  readonly interrupt?: number;
}

/** Drivers name their handlers freely: eth0-TxRx-3, virtio0-input.3, mlx5_comp3@pci. */
const QUEUE_NUMBER = /(?:rx|tx|input|output|comp|queue|fp|-q)[-._]?(\d+)(?:@|$)/i;

/** Those that are in use. A card's further interrupts, as for its link, are left out if its queues have their own. */
function interruptSlots(found: Interface): Slot[] {
  const all = (found.up ? interruptsOf(found) : []).flatMap((interrupt) => {
    const name = attribute(`/sys/kernel/irq/${interrupt}/actions`);
    return name ? { name, interrupt, path: `/proc/irq/${interrupt}/smp_affinity_list` } : [];
  });
  const ofQueues = all.flatMap((slot) => {
    const number = QUEUE_NUMBER.exec(slot.name)?.[1];
    return number === undefined ? [] : { ...slot, queue: Number(number) };
  });
  return ofQueues.length > 0 ? ofQueues : all.map((slot, queue) => ({ ...slot, queue }));
}

export function slotsOf(found: Interface, label: string): Slot[] {
  if (label === IRQ_AFFINITY) return interruptSlots(found);
  const queues = `/sys/class/net/${found.name}/queues`;
  return entriesIn(queues).map((name) => ({ name, queue: Number(name.slice(3)), path: `${queues}/${name}/${label}` }))
    .filter(({ path }) => attribute(path) !== undefined).sort((a, b) => a.queue - b.queue);
}

/** A text that changes whenever a driver may have made the queues anew. */
export function queueLayout(found: Interface): string {
  const own = `/sys/class/net/${found.name}`;
  const interrupts = interruptSlots(found).map(({ interrupt }) => interrupt);
  return [found.index, found.up, attribute(`${own}/carrier_changes`), entriesIn(`${own}/queues`), interrupts].join(" ");
}

/** Processors are given as a list, whatever the file has. */
export function slotValue(label: string, { path }: Slot): string {
  const text = attribute(path) ?? "";
  return label.endsWith("_cpus") ? formatCpuList(cpusOfMask(text) ?? []) : text;
}

/** Those of the card's NUMA node. */
function localCpus(found: Interface): number[] {
  const online = onlineCpus();
  const listed = parseCpuList(attribute(`${cardDirectory(found)}/local_cpulist`) ?? "");
  const local = online.filter((cpu) => listed?.includes(cpu));
  return local.length > 0 ? local : online;
}

/** What each queue gets, in turn. */
function turnsOf(found: Interface, value: string): string[] {
  if (value === "spread") return localCpus(found).map(String);
  return value === "local" ? [formatCpuList(localCpus(found))] : value.split(" ");
}

function unmetSlots(found: Interface, label: string, value: string): [Slot, string][] {
  const turns = turnsOf(found, value);
  return slotsOf(found, label).map((slot): [Slot, string] => [slot, turns[slot.queue % turns.length] ?? ""])
    .filter(([slot, wanted]) => slotValue(label, slot) !== wanted);
}

function valueOf(found: Interface, label: string, expected: readonly Values[]): string {
  const each = slotsOf(found, label).map((slot) => slotValue(label, slot));
  const plain = (new Set(each).size > 1 ? each.join(" ") : each[0]) ?? "none";
  const fits = (value: string): boolean => value === plain || unmetSlots(found, label, value).length === 0;
  return expected.flatMap((values) => values[label] ?? []).find(fits) ?? plain;
}

export function managedReason({ interrupt, name }: Slot): string {
  return `the kernel manages interrupt ${interrupt} (${name}) itself, and lets no one move it`;
}

/** A newer kernel tells so beforehand. An older one only refuses the write. */
export function isManaged({ path }: Slot): boolean {
  return !isWritable(path);
}

function writeSlot(found: Interface, label: string, slot: Slot, value: string): void {
  try {
    setAttribute(slot.path, label.endsWith("_cpus") ? maskOf(parseCpuList(value) ?? []) : value);
  } catch (error) {
    const isKernels = slot.interrupt !== undefined && /input\/output|not permitted/i.test(reasonOf(error));
    throw isKernels ? new Refusal(`${found.name}: ${managedReason(slot)}`) : error;
  }
}

export const STEERING: Group = {
  kind: "nic.steering",
  read(name, expected = []) {
    const found = interfaceNamed(name);
    if (!found || !isInSysfs(found)) return undefined;
    const has = (label: string): boolean =>
      label === IRQ_AFFINITY ? exists(`${cardDirectory(found)}/irq`) : slotsOf(found, label).length > 0;
    return Object.fromEntries(STEERING_LABELS.filter(has).map((label) => [label, valueOf(found, label, expected)]));
  },
  wayBack(name, wanted) {
    const found = interfaceNamed(name);
    const isMoved = ([pattern]: [string, string]): boolean =>
      (pattern.startsWith(INTERRUPT) ? IRQ_AFFINITY : pattern.replace(/.*\//, "")) in wanted;
    return { files: Object.fromEntries(Object.entries(found ? readQueueFiles(found) : {}).filter(isMoved)) };
  },
  write(name, values, { files }) {
    const found = requireInterface(name);
    // The way back is file by file, since two interrupts of one queue may have differed.
    if (files) return restoreFiles(found, files);
    for (const [label, value] of Object.entries(values)) {
      for (const [slot, wanted] of unmetSlots(found, label, value)) writeSlot(found, label, slot, wanted);
    }
  },
};
