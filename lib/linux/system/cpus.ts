// Sets of processors, as the kernel writes them: in lists such as 0-3,8, and in hexadecimal masks.
import { sequence } from "../../text/numbers.ts";
import { attribute } from "./sysfs.ts";

/** In rising order. Undefined if the text is no such list. */
export function parseCpuList(text: string): number[] | undefined {
  if (!/^\d{1,4}(-\d{1,4})?(,\d{1,4}(-\d{1,4})?)*$/.test(text)) return undefined;
  const ranges = text.split(",").map((item) => item.split("-").map(Number));
  if (ranges.some(([first = 0, last = first]) => first > last)) return undefined;
  return [...new Set(ranges.flatMap(([first = 0, last = first]) => sequence(first, last)))].sort((a, b) => a - b);
}

/** `cpus` are in rising order. */
export function formatCpuList(cpus: readonly number[]): string {
  const runs: [number, number][] = [];
  for (const cpu of cpus) {
    const open = runs.at(-1);
    if (open && open[1] + 1 === cpu) open[1] = cpu;
    else runs.push([cpu, cpu]);
  }
  return runs.map(([first, last]) => first === last ? first : `${first}-${last}`).join(",") || "none";
}

/** The kernel wants a comma after every 32 bits. */
export function maskOf(cpus: readonly number[]): string {
  return cpus.reduce((bits, cpu) => bits | 1n << BigInt(cpu), 0n).toString(16).replace(/\B(?=(.{8})+$)/g, ",");
}

export function cpusOfMask(mask: string): number[] | undefined {
  if (!/^[\da-f]+(,[\da-f]+)*$/i.test(mask)) return undefined;
  const digits = mask.split(",").map((word) => word.padStart(8, "0")).join("");
  return [...BigInt(`0x${digits}`).toString(2)].reverse().flatMap((bit, cpu) => bit === "1" ? cpu : []);
}

export function onlineCpus(): number[] {
  return parseCpuList(attribute("/sys/devices/system/cpu/online") ?? "") ?? [0];
}
