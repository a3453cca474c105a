// Who holds which vector, address range, DMA channel and major, and which are free.
import { has, MAJOR_KINDS, type MajorKind, majorsIn, majorsOf, MOST_MAJOR } from "../../formats/mdevice.ts";
import { type Controller, interruptLine, MOST_ADDRESS, MOST_PORT } from "../../formats/sdevice.ts";
import { moduleMajors } from "../../formats/svr5_master.ts";
import type { Row } from "../../formats/table.ts";
import { firstFree, overlaps, type Range, sequence } from "../../text/numbers.ts";
import { doubtfulNumbers, doubts } from "./doubts.ts";
import { type ControllerRow, enabledControllers, type LinkKit } from "./kit.ts";

export type Space = "ports" | "memory";

export const RESERVED_PORTS: readonly Range[] = [
  { start: 0x00, end: 0x0f },
  { start: 0x20, end: 0x21 },
  { start: 0x40, end: 0x43 },
  { start: 0x63, end: 0x63 },
  { start: 0x70, end: 0x7f },
  { start: 0x80, end: 0x83 },
  { start: 0xa0, end: 0xa7 },
];

export const LEAST_MEMORY = 0x10000;

/** The lines that reach an ISA slot; the others belong to the timer, keyboard, cascade, clock and coprocessor. */
export const SLOT_VECTORS: readonly number[] = [3, 4, 5, 6, 7, 9, 10, 11, 12, 14, 15];

/** Channel 4 chains the two DMA controllers. */
export const SLOT_CHANNELS: readonly number[] = [0, 1, 2, 3, 5, 6, 7];

/** The line that a controller takes, if any. Vector 0 stands for "assigned at boot" and takes none. */
export function lineOf(kit: LinkKit, controller: Controller): number | undefined {
  const takesNone = controller.scheme === 0 || controller.vector === 0 ||
    has(kit.drivers.get(controller.name), "group");
  return takesNone ? undefined : interruptLine(controller.vector);
}

/** Enabled controllers by interrupt line. */
export function vectorHolders(kit: LinkKit): Map<number, ControllerRow[]> {
  const holders = enabledControllers(kit).filter((row) => lineOf(kit, row) !== undefined);
  return Map.groupBy(holders, (row) => interruptLine(row.vector));
}

export interface RangeHolder {
  readonly row: ControllerRow;
  readonly range: Range;
}

/** Enabled controllers that have a range in `space`, by start address. */
export function rangeHolders(kit: LinkKit, space: Space, wanted?: Range): RangeHolder[] {
  return enabledControllers(kit).flatMap((row) => {
    const range = row[space];
    return range && range.start <= range.end && (!wanted || overlaps(range, wanted)) ? [{ row, range }] : [];
  }).sort((a, b) => a.range.start - b.range.start);
}

export interface ChannelHolder {
  readonly row: Row & { readonly name: string };
  readonly shares: boolean;
}

/** Drivers that are built into the kernel, by DMA channel. */
export function channelHolders(kit: LinkKit): Map<number, ChannelHolder[]> {
  const enabled = enabledControllers(kit);
  const names = new Set(enabled.map((row) => row.name));
  const holders = [
    ...kit.mdevice.rows.filter((row) => names.has(row.name)).map((row) => ({ row, shares: has(row, "sharesDma") })),
    ...enabled.map((row) => ({ row, shares: false })),
  ];
  return Map.groupBy(holders.filter(({ row }) => (row.dma ?? -1) >= 0), ({ row }) => row.dma ?? -1);
}

export type MajorHolder = Row & { readonly name: string };

/** OpenServer's drivers and UnixWare's modules, by major. */
export function majorHolders(kit: LinkKit, kind: MajorKind): Map<number, MajorHolder[]> {
  const holders = new Map<number, MajorHolder[]>();
  const hold = (row: MajorHolder, majors: readonly number[]): void => {
    // A malformed major reads as 0, which must not be taken for a claim.
    for (const major of majors.filter((major) => major > 0 || !row.faulty)) {
      holders.get(major)?.push(row) ?? holders.set(major, [row]);
    }
  };
  for (const row of kit.mdevice.rows) hold(row, majorsOf(row, kind));
  for (const row of kit.svr5Masters) hold(row, moduleMajors(row, kind));
  return holders;
}

/** The numbers that stand in either column, or that a malformed row may mean. */
function takenMajors(kit: LinkKit): Set<number> {
  return new Set(MAJOR_KINDS.flatMap((kind) => [
    ...kit.mdevice.rows.flatMap((row) => majorsIn(row, kind)),
    ...kit.svr5Masters.flatMap((row) => moduleMajors(row, kind)),
    ...doubtfulNumbers(kit, kind),
  ]));
}

/** The smallest major from `least` up that starts a run of `count` free ones, so that one number serves -b and -c. */
export function firstFreeRun(kit: LinkKit, least: number, count: number): number {
  const taken = takenMajors(kit);
  return firstFree(least, { has: (first) => sequence(first, first + count - 1).some((one) => taken.has(one)) });
}

/** Undefined if OpenServer has none left. */
export function nextMajor(kit: LinkKit, count = 1): number | undefined {
  const major = firstFreeRun(kit, 1, count);
  return major + count - 1 <= MOST_MAJOR ? major : undefined;
}

/** A free line, from those that a board can be set to if possible. */
export function freeVector(kit: LinkKit): number | undefined {
  const taken = new Set([...vectorHolders(kit).keys(), ...doubtfulNumbers(kit, "vector").map(interruptLine)]);
  return [...SLOT_VECTORS, ...sequence(16, 255)].find((line) => !taken.has(line));
}

export function freeChannel(kit: LinkKit): number | undefined {
  const taken = new Set([...channelHolders(kit).keys(), ...doubtfulNumbers(kit, "dma")]);
  return SLOT_CHANNELS.find((channel) => !taken.has(channel));
}

/** The next free range of the size of `like`, aligned as a board's jumpers would have it. */
export function freeRange(kit: LinkKit, space: Space, like: Range, owner: string): Range | undefined {
  const size = like.end - like.start + 1;
  const step = 2 ** Math.ceil(Math.log2(size));
  const taken = [
    ...rangeHolders(kit, space).filter(({ row }) => row.name !== owner).map(({ range }) => range),
    ...doubts(kit, space).flatMap(({ ranges }) => ranges),
  ].sort((a, b) => a.start - b.start);
  // Ports below 100 belong to the main board, and so does memory below c0000.
  const [least, most] = space === "ports" ? [0x100, MOST_PORT] : [0xc0000, MOST_ADDRESS];
  for (const from of [Math.max(least, like.start), least]) {
    let start = Math.ceil(from / step) * step;
    for (const range of taken) {
      if (overlaps(range, { start, end: start + size - 1 })) start = Math.ceil((range.end + 1) / step) * step;
    }
    if (start + size - 1 <= most) return { start, end: start + size - 1 };
  }
  return undefined;
}
