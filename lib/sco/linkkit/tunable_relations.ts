// Tunables that are each within their range, and do not fit each other or the machine.
import { parseInteger } from "../../text/numbers.ts";
import type { Finding } from "./finding.ts";
import type { Tunables } from "./tunables.ts";

/** The first of each pair is of no use above the second. */
const BOUNDS = [
  ["MAXUP", "MAX_PROC", "one user cannot have more processes than the system"],
  ["MAXUP", "NPROC", "one user cannot have more processes than the system"],
  ["NOFILES", "MAX_FILE", "one process cannot open more files than the system"],
  ["SEMMSL", "SEMMNS", "one set cannot have more semaphores than the system"],
  ["SHMMIN", "SHMMAX", "no segment could be made"],
  ["MSGMAX", "MSGMNB", "such a message fits no queue"],
  ["GPGSLO", "GPGSHI", "paging would never stop"],
] as const;

/** `key` has the names of the tunables. `memory` gives the machine's in MB, if that is known. */
export function relationFaults(tunables: Tunables, memory: () => number | undefined): Finding[] {
  const { settings, byName } = tunables;
  // 0 lets the kernel choose.
  const valueOf = (name: string): number =>
    parseInteger(settings.get(name)?.value ?? byName.get(name)?.initial ?? "") ?? 0;
  const fault = (message: string, ...names: string[]): Finding[] => {
    const row = names.map((name) => byName.has(name) && settings.get(name)).find(Boolean);
    return row ? [{ rule: "tunable", severity: "warning", message, at: { row, field: 1 }, key: names.join(" ") }] : [];
  };
  const cache = valueOf("NBUF");
  const queues = valueOf("NHBUF");
  const megabytes = cache > 0 ? memory() : undefined;
  return [
    ...BOUNDS.filter(([small, large]) => valueOf(large) > 0 && valueOf(small) > valueOf(large)).flatMap((
      [small, large, effect],
    ) => fault(`${small}=${valueOf(small)} is above ${large}=${valueOf(large)}; ${effect}`, small, large)),
    ...megabytes && cache >= megabytes * 1024
      ? fault(
        `NBUF=${cache} asks for a cache of ${Math.floor(cache / 1024)} MB, and the machine has ${megabytes} MB`,
        "NBUF",
      )
      : [],
    ...queues > 0 && !Number.isInteger(Math.log2(queues))
      ? fault(`NHBUF=${queues} is not a power of two`, "NHBUF")
      : [],
  ];
}
