// The queues of the host's interfaces against its processors.
import { IRQ_AFFINITY, slotsOf, slotValue } from "../../lib/linux/ethtool/steering.ts";
import { isInSysfs } from "../../lib/linux/network/interface_files.ts";
import { listInterfaces } from "../../lib/linux/network/interfaces.ts";
import { alignColumns } from "../../lib/text/columns.ts";

export interface Queue {
  readonly interface: string;
  readonly name: string;
  readonly label: string;
  readonly interrupt?: number;
  readonly cpus: string;
}

/** A queue whose packets nothing steers is left out. */
export function hostQueues(): Queue[] {
  return listInterfaces().filter(isInSysfs).flatMap((found) =>
    [IRQ_AFFINITY, "rps_cpus", "xps_cpus"].flatMap((label) =>
      slotsOf(found, label).map((slot) => ({
        interface: found.name,
        name: slot.name,
        label,
        interrupt: slot.interrupt,
        cpus: slotValue(label, slot),
      }))
    )
  ).filter(({ cpus }) => cpus !== "none");
}

export function queueLines(queues: readonly Queue[]): string[] {
  const rows = queues.map((queue) => [
    queue.interface,
    queue.name,
    queue.interrupt === undefined ? queue.label : `interrupt ${queue.interrupt}`,
    `CPU ${queue.cpus}`,
  ]);
  return rows.length > 0 ? ["", "Queues", ...alignColumns(rows).map((row) => `  ${row}`)] : [];
}
