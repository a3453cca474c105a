// The settings of an interface that are files: its sysctls, its attributes in sysfs, and its interrupts' affinities.
import type { Values } from "../../change/plan.ts";
import { unlessRefused } from "../../text/errors.ts";
import { attribute, entriesIn, isWritable, linkName, setAttribute } from "../system/sysfs.ts";
import type { Interface } from "./interfaces.ts";

/** % stands for the interface's name. */
const SYSCTLS = ["ipv4/conf", "ipv4/neigh", "ipv6/conf", "ipv6/neigh", "mpls/conf"].map((path) =>
  `/proc/sys/net/${path}/%`
);
const OWN = "/sys/class/net/%";
/** A card gets new numbers for its interrupts with each bind, so `interrupt/0` stands for the affinity of its first. */
export const INTERRUPT = "interrupt";
/** Each is another's value in a coarser unit. */
const REPEATS = ["base_reachable_time", "retrans_time", "unres_qlen"];
const OF_DEVICE = ["gro_flush_timeout", "napi_defer_hard_irqs", "threaded"];
const OF_QUEUE = ["rps_cpus", "rps_flow_cnt", "xps_cpus", "xps_rxqs", "tx_maxrate"];

/** sysfs shows the namespace that it was mounted in, which need not be ours. */
export function isInSysfs({ name, index }: Interface): boolean {
  return attribute(`/sys/class/net/${name}/ifindex`) === String(index);
}

/** A virtio card has its interface one level further down. */
export function cardDirectory({ name }: Pick<Interface, "name">): string {
  const own = `/sys/class/net/${name}/device`;
  return linkName(`${own}/subsystem`) === "virtio" ? `${own}/..` : own;
}

export function interruptsOf(found: Interface): number[] {
  const card = cardDirectory(found);
  const vectors = entriesIn(`${card}/msi_irqs`).map(Number).sort((a, b) => a - b);
  return vectors.length > 0 ? vectors : [Number(attribute(`${card}/irq`))].filter(Boolean);
}

/** Gives the real path of each pattern. */
function resolver(found: Interface): (pattern: string) => string {
  let interrupts: number[] | undefined;
  return (pattern) => {
    if (!pattern.startsWith(INTERRUPT)) return pattern.replace("%", () => found.name);
    interrupts ??= interruptsOf(found);
    const interrupt = interrupts[Number(pattern.slice(INTERRUPT.length + 1))];
    return interrupt === undefined ? `the affinity of ${pattern}` : `/proc/irq/${interrupt}/smp_affinity_list`;
  };
}

export function isSysctl(pattern: string): boolean {
  return pattern.startsWith("/proc/");
}

function readAll(found: Interface, patterns: readonly string[]): Values {
  const pathOf = resolver(found);
  return Object.fromEntries(patterns.flatMap((pattern) => {
    const value = isWritable(pathOf(pattern)) ? attribute(pathOf(pattern)) : undefined;
    return value === undefined ? [] : [[pattern, value]];
  }));
}

/** What steers the packets of each queue, and the interrupts that are in use. By patterns. */
export function readQueueFiles(found: Interface): Values {
  if (!isInSysfs(found)) return {};
  const queues = entriesIn(`/sys/class/net/${found.name}/queues`);
  const isInUse = (interrupt: number): boolean =>
    found.up && Boolean(attribute(`/sys/kernel/irq/${interrupt}/actions`));
  return readAll(found, [
    ...queues.flatMap((queue) => OF_QUEUE.map((name) => `${OWN}/queues/${queue}/${name}`)),
    ...interruptsOf(found).flatMap((interrupt, ordinal) => isInUse(interrupt) ? `${INTERRUPT}/${ordinal}` : []),
  ]);
}

/** All of them, by patterns. */
export function readFiles(found: Interface): Values {
  const pathOf = resolver(found);
  const sysctls = SYSCTLS.flatMap((directory) =>
    entriesIn(pathOf(directory)).filter((name) => !REPEATS.includes(name)).map((name) => `${directory}/${name}`)
  );
  const attributes = isInSysfs(found) ? OF_DEVICE.map((name) => `${OWN}/${name}`) : [];
  return { ...readAll(found, [...sysctls, ...attributes]), ...readQueueFiles(found) };
}

/** A stored pattern is untrusted input. */
function isOfInterface(pattern: string): boolean {
  return [...SYSCTLS, OWN, INTERRUPT].some((start) => pattern.startsWith(`${start}/`)) && !pattern.includes("..");
}

/** The files that have another value, by their real paths. */
export function unmetFiles(found: Interface, wanted: Values): [path: string, value: string][] {
  const pathOf = resolver(found);
  return Object.entries(wanted).filter(([pattern]) => isOfInterface(pattern))
    .map(([pattern, value]): [string, string] => [pathOf(pattern), value])
    .filter(([path, value]) => attribute(path) !== value);
}

/** What does not go back shows when the files are compared afterwards. */
export function restoreFiles(found: Interface, wanted: Values): void {
  for (const [path, value] of unmetFiles(found, wanted)) {
    if (path.startsWith("/")) unlessRefused(() => setAttribute(path, value));
  }
}
