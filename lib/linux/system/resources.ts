// Who holds the running kernel's interrupts, addresses, DMA channels and majors.
import type { MajorKind } from "../../formats/mdevice.ts";
import { Refusal } from "../../text/errors.ts";
import type { Range } from "../../text/numbers.ts";
import { attribute } from "./sysfs.ts";

export interface Claim extends Range {
  readonly name: string;
  /** The file that tells of it. */
  readonly at: string;
  /** The firmware has set it aside, or it is plain memory. */
  readonly isReserved?: boolean;
}

/** A kernel without ISA or without ports has no such file, which means that nothing is held. */
function linesOf(path: string): string[] {
  if (attribute("/proc/devices") === undefined) {
    throw new Refusal("/proc is not mounted, so the kernel cannot be asked");
  }
  return attribute(path)?.split("\n") ?? [];
}

function numbered(at: string, number: string | undefined, name: string): Claim[] {
  return number === undefined ? [] : [{ start: Number(number), end: Number(number), name, at }];
}

/** After the counts come the controller and the trigger, and then, after two blanks, the names. */
export function interruptClaims(): Claim[] {
  const at = "/proc/interrupts";
  return linesOf(at).flatMap((line) => {
    const [, number, rest = ""] = /^\s*(\d+):(?:\s+\d+(?=\s))+\s+(.*)/.exec(line) ?? [];
    const [, ...fields] = rest.trimEnd().split(/\s{2,}/);
    const names = fields.at(-1)?.replace(/^(\d+[- ]\s*)?(edge|level|fasteoi)\b\s*|^\d+$/i, "");
    return names?.split(", ").filter(Boolean).flatMap((name) => numbered(at, number, name)) ?? [];
  });
}

export function channelClaims(): Claim[] {
  return linesOf("/proc/dma").flatMap((line) => {
    const [, number, name = ""] = /^\s*(\d+): (.*)/.exec(line) ?? [];
    return numbered("/proc/dma", number, name);
  });
}

export function majorClaims(kind: MajorKind): Claim[] {
  const lines = linesOf("/proc/devices");
  const block = lines.indexOf("Block devices:");
  return (kind === "block"
    ? lines.slice(block < 0 ? lines.length : block)
    : lines.slice(0, block < 0 ? undefined : block))
    .flatMap((line) => {
      const [, number, name = ""] = /^\s*(\d+) (.*)/.exec(line) ?? [];
      return numbered("/proc/devices", number, name);
    });
}

export const HIDDEN_ADDRESSES = "the kernel shows every address as zero to anyone but root";

/**
 * Disjoint ranges, each with its innermost holder: the driver, or else the device. A bus's window is no holder.
 * Undefined if the addresses are hidden.
 */
export function addressClaims(space: "ports" | "memory"): Claim[] | undefined {
  const at = space === "ports" ? "/proc/ioports" : "/proc/iomem";
  const listed = linesOf(at).flatMap((line) => {
    const [, start, end = "", name = ""] = /^\s*([\da-f]+)-([\da-f]+) : (.*)/.exec(line) ?? [];
    return start === undefined ? [] : [{ start: parseInt(start, 16), end: parseInt(end, 16), name, at }];
  });
  if (listed.length > 0 && listed.every(({ end }) => end === 0)) return undefined;
  const held = listed.filter(({ name }) => !/^PCI (Bus|CardBus|IO|mem)\b|^Kernel |^Crash kernel/.test(name));
  const cuts = [...new Set(held.flatMap(({ start, end }) => [start, end + 1]))].sort((a, b) => a - b);
  return cuts.flatMap((start, index) => {
    // An inner range is listed after the one that holds it.
    const inner = held.findLast((range) => range.start <= start && start <= range.end);
    const isReserved = /^(System RAM|reserved|RAM buffer)$/i.test(inner?.name ?? "");
    return inner ? [{ ...inner, start, end: (cuts[index + 1] ?? 0) - 1, isReserved }] : [];
  });
}

/** The holders of addresses in a range. It refuses if they are hidden, since "none" would be a false answer. */
export function holdersIn(space: "ports" | "memory", { start, end }: Range): Claim[] {
  const claims = addressClaims(space);
  if (!claims) throw new Refusal(`${HIDDEN_ADDRESSES}, so who holds that range cannot be told`);
  return claims.filter((claim) => claim.start <= end && start <= claim.end);
}
