// What an OpenServer kernel found at boot: the output of hwconfig in either spelling, or the % lines of its messages.
import { parseHex } from "../text/numbers.ts";

export interface FoundDevice {
  /** What the driver prints, which is seldom its own name. */
  readonly name: string;
  readonly base?: number;
  readonly vector?: number;
  /** The NAME=VALUE words of the comment. */
  readonly details: Readonly<Record<string, string>>;
}

/** After a time stamp of syslog, if there is one. Some drivers have a blank in their name. */
const ROW =
  /^\s*(?:[A-Z][a-z]{2} +\d+ [\d:]{8} \S+ +(?:\S+: +)?)?(%?)([A-Za-z][\w./-]*(?: [a-z]+)?)\s+(?:-|(0x[\da-f]+)(?:-(?:0x)?[\da-f]+)?)\s+(\d+|-)\s+(?:\d+|-)(?:\s+(.*))?$/i;
const HEADING = /\bdevice\s+address\s+vec(tor)?\s+dma\b/;

function detailsOf(text: string): Record<string, string> {
  return Object.fromEntries([...text.matchAll(/(\w+)=(\S+)/g)].map(([, name, value]) => [name, value]).reverse());
}

function deviceOf(name: string, base = "", vector = "", details: Record<string, string>): FoundDevice {
  return { name, base: parseHex(base), vector: /^\d{1,3}$/.test(vector) ? Number(vector) : undefined, details };
}

/** A row without its % is taken only below a heading, or if it has a comment, so that prose is not. */
function readRow(source: string, hasHeading: boolean): FoundDevice | undefined {
  if (/^\s*name=\S.* vec=\S+ +dma=/.test(source)) {
    const { name = "", base, vec, offset: _, dma: __, ...details } = detailsOf(source);
    return deviceOf(name.replace(/^%/, ""), base, vec, details);
  }
  const [, mark, name, base, vector, comment = ""] = ROW.exec(source) ?? [];
  return name && (mark || hasHeading || comment.includes("="))
    ? deviceOf(name, base, vector, detailsOf(comment))
    : undefined;
}

/** A boot prints each of these once. Disks and tapes print again whenever they are first opened. */
function onceABoot({ name, base, details }: FoundDevice): string | undefined {
  const isUnique = base !== undefined || ["console", "kernel", "fpu"].includes(name);
  return isUnique ? `${name} ${base} ${details.unit} ${details.type} ${details.ha}` : undefined;
}

/** XENIX prints vectors in octal, and numbers the second interrupt controller's lines from 030. */
const SECOND_CONTROLLER = { first: 30, last: 37, line: 8 };

/** The coprocessor's 13, and the IDE channels' 14 and 15, are the same on every PC and so give the octal away. */
function showsOctal({ name, base, vector }: FoundDevice): boolean {
  return (name === "fpu" && vector === 35) || (base === 0x1f0 && vector === 36) || (base === 0x170 && vector === 37);
}

/** The devices with their vectors as interrupt lines. */
export function withInterruptLines(devices: readonly FoundDevice[], isXenix = false): FoundDevice[] {
  const { first, last, line } = SECOND_CONTROLLER;
  const isOctal = isXenix || devices.some(showsOctal);
  return devices.map((device) => {
    const { vector = 0 } = device;
    return isOctal && vector >= first && vector <= last ? { ...device, vector: vector - first + line } : device;
  });
}

/** The devices of the last boot that the lines tell of. */
export function parseHwconfig(lines: Iterable<string>): FoundDevice[] {
  let devices: FoundDevice[] = [];
  let hasHeading = false;
  let isNewBoot = false;
  let isXenix = false;
  // Where the present block of adjacent rows starts.
  let block = 0;
  let seen = new Map<string | undefined, number>();
  for (const source of lines) {
    const device = source.length < 1000 ? readRow(source.replaceAll("\0", ""), hasHeading) : undefined;
    if (!device) {
      if (HEADING.test(source)) hasHeading = isNewBoot = true;
      isXenix ||= /\bXENIX\b|SysV release 2\./.test(source);
      block = devices.length;
      continue;
    }
    const identity = onceABoot(device);
    const earlier = identity === undefined ? undefined : seen.get(identity);
    if (isNewBoot || earlier !== undefined) {
      // The new boot began with this block, unless the block has the old one's row too.
      devices = !isNewBoot && (earlier ?? 0) < block ? devices.slice(block) : [];
      block = 0;
      isNewBoot = false;
      seen = new Map(devices.map((one, index) => [onceABoot(one), index]));
    }
    seen.set(identity, devices.push(device) - 1);
  }
  return withInterruptLines(devices, isXenix);
}
