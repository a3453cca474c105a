// The settings of an interface that are files: its sysctls, and its attributes in sysfs.
import type { Values } from "../../change/plan.ts";
import { unlessRefused } from "../../text/errors.ts";
import type { Interface } from "./interfaces.ts";
import { attribute, entriesIn, isWritable, setAttribute } from "../system/sysfs.ts";

/** % stands for the interface's name. */
const SYSCTLS = ["ipv4/conf", "ipv4/neigh", "ipv6/conf", "ipv6/neigh", "mpls/conf"].map((path) =>
  `/proc/sys/net/${path}/%`
);
const OWN = "/sys/class/net/%";
/** Each is another's value in a coarser unit. */
const REPEATS = ["base_reachable_time", "retrans_time", "unres_qlen"];
const OF_DEVICE = ["gro_flush_timeout", "napi_defer_hard_irqs", "threaded"];
const OF_QUEUE = ["rps_cpus", "rps_flow_cnt", "xps_cpus", "xps_rxqs", "tx_maxrate"];

function pathOf(pattern: string, { name }: Interface): string {
  return pattern.replace("%", () => name);
}

export function isSysctl(pattern: string): boolean {
  return pattern.startsWith("/proc/");
}

/** By paths with % in them. */
export function readFiles(found: Interface): Values {
  const below = (directory: string): string[] => entriesIn(pathOf(directory, found));
  // sysfs shows the namespace that it was mounted in, which need not be ours.
  const isShown = attribute(pathOf(`${OWN}/ifindex`, found)) === String(found.index);
  const patterns = [
    ...SYSCTLS.flatMap((directory) =>
      below(directory).filter((name) => !REPEATS.includes(name)).map((name) => `${directory}/${name}`)
    ),
    ...isShown ? OF_DEVICE.map((name) => `${OWN}/${name}`) : [],
    ...(isShown ? below(`${OWN}/queues`) : []).flatMap((queue) =>
      OF_QUEUE.map((name) => `${OWN}/queues/${queue}/${name}`)
    ),
  ];
  return Object.fromEntries(patterns.flatMap((pattern) => {
    const value = isWritable(pathOf(pattern, found)) ? attribute(pathOf(pattern, found)) : undefined;
    return value === undefined ? [] : [[pattern, value]];
  }));
}

/** The files that have another value, by their real paths. */
export function unmetFiles(found: Interface, wanted: Values): [path: string, value: string][] {
  return Object.entries(wanted).filter(([pattern]) =>
    [...SYSCTLS, OWN].some((start) => pattern.startsWith(`${start}/`)) && !pattern.includes("..")
  )
    .map(([pattern, value]): [string, string] => [pathOf(pattern, found), value]).filter(([path, value]) =>
      attribute(path) !== value
    );
}

/** What does not go back shows when the files are compared afterwards. */
export function restoreFiles(found: Interface, wanted: Values): void {
  for (const [path, value] of unmetFiles(found, wanted)) unlessRefused(() => setAttribute(path, value));
}
