// The rules on what two rows may share: vectors, address ranges, DMA channels and majors.
//
// With `only`, every pair that involves that driver is looked at. Without it, each row is compared with just enough
// others to find a conflict if it has one, which keeps the audit of a huge kit close to linear.
import { has, MAJOR_KINDS } from "../../formats/mdevice.ts";
import type { Row } from "../../formats/table.ts";
import type { Severity } from "../../text/diagnostic.ts";
import { formatRange, overlaps } from "../../text/numbers.ts";
import type { Finding } from "./finding.ts";
import {
  channelHolders,
  freeChannel,
  freeRange,
  freeVector,
  majorHolders,
  nextMajor,
  type RangeHolder,
  rangeHolders,
  type Space,
  vectorHolders,
} from "./holders.ts";
import type { ControllerRow, LinkKit } from "./kit.ts";
import { rowAt } from "./sheet.ts";

function holder(row: Row & { name: string }): string {
  return `${row.name} (${rowAt(row)})`;
}

function isFree(what: string, value: number | string | undefined): string {
  return value === undefined ? `no ${what} is free` : `${what} ${value} is free`;
}

/** Two rows of a kind show all that any number of them could. */
function withoutRepeats<T>(items: readonly T[], kindOf: (item: T) => string): T[] {
  return [...Map.groupBy(items, kindOf).values()].flatMap((alike) => alike.slice(0, 2));
}

/** Pairs among the holders of one resource. Whoever gets on with the first row of two drivers gets on with all. */
function* pairs<T>(group: readonly T[], nameOf: (item: T) => string, only?: string): Generator<[T, T[]]> {
  const [first] = group;
  if (first === undefined) return;
  const stranger = group.find((item) => nameOf(item) !== nameOf(first));
  for (const item of group) {
    if (only === undefined) {
      yield [item, item === first ? [] : stranger && item !== stranger ? [first, stranger] : [first]];
    } else if (nameOf(item) === only) yield [item, group.filter((other) => other !== item)];
  }
}

/** The conflicts of each row: all of them for a change, and the first for an audit. */
function conflictsIn<T>(
  group: readonly T[],
  nameOf: (item: T) => string,
  only: string | undefined,
  judge: (item: T, other: T) => Finding | undefined,
): Finding[] {
  return [...pairs(group, nameOf, only)].flatMap(([item, others]) =>
    others.flatMap((other) => judge(item, other) ?? []).slice(0, only === undefined ? 1 : undefined)
  );
}

/** Why two controllers cannot be on one line, if they cannot. */
function sharingFault(row: ControllerRow, other: ControllerRow): { reason: string; severity: Severity } | undefined {
  const schemes = [row.scheme, other.scheme];
  const error = (reason: string): { reason: string; severity: Severity } => ({ reason, severity: "error" });
  if (schemes.includes(1)) return error("scheme 1 shares with no other controller");
  if (row.name === other.name) return undefined;
  if (schemes.includes(2)) return error("scheme 2 shares only within one driver");
  if (row.ipl !== other.ipl) return error(`drivers share only at equal IPL (theirs is ${other.ipl}, not ${row.ipl})`);
  // The manual both forbids and allows sharing under scheme 5, so a tree that does it is given the benefit.
  if (schemes.includes(5)) return { reason: "scheme 5 keeps other drivers off its vector", severity: "warning" };
  return undefined;
}

function vectorConflicts(kit: LinkKit, only?: string): Finding[] {
  return [...vectorHolders(kit)].flatMap(([line, group]) =>
    conflictsIn(
      only === undefined ? group : withoutRepeats(group, (row) => `${row.name} ${row.scheme} ${row.ipl}`),
      (row) => row.name,
      only,
      (row, other) => {
        const fault = sharingFault(row, other);
        if (!fault) return undefined;
        const { reason, severity } = fault;
        const alias = row.vector === 2 || other.vector === 2 ? "; 2 and 9 are the same line" : "";
        return {
          rule: "vector",
          severity,
          binding: true,
          message: `vector ${row.vector} is held by ${holder(other)}, and ${reason}${alias}`,
          at: { row, field: 5 },
          against: other.name,
          key: `${line} ${other.name} ${severity}`,
          advice: () => isFree("vector", freeVector(kit)),
        };
      },
    )
  );
}

/** Vectors with more controllers on them than the tunable NSHINTR allows. */
export function crowdedVectors(kit: LinkKit, limit: number, only?: string): Finding[] {
  return [...vectorHolders(kit)].flatMap(([line, group]) => {
    const row = only === undefined ? group[limit] : group.findLast((row) => row.name === only);
    if (!row || group.length <= limit) return [];
    const others = group.filter((other) => other !== row).slice(0, 8).map(holder).join(", ");
    return [{
      rule: "nshintr",
      severity: "error",
      message:
        `${group.length} controllers on vector ${line} are more than the ${limit} that NSHINTR allows: ${row.name} and ${others}`,
      at: { row, field: 5 },
      key: `${line}`,
      advice: () => `NSHINTR=${group.length} would allow it, or ${isFree("vector", freeVector(kit))}`,
    }];
  });
}

/** Each range with an earlier one of another driver that reaches into it. The holders are sorted by start. */
function* sweep(holders: readonly RangeHolder[]): Generator<[RangeHolder, RangeHolder]> {
  // The ranges that reach farthest so far, of two different drivers.
  let farthest: RangeHolder[] = [];
  for (const current of holders) {
    const other = farthest.find(({ row }) => row.name !== current.row.name);
    if (other && overlaps(other.range, current.range)) yield [current, other];
    const sorted = [...farthest, current].sort((a, b) => b.range.end - a.range.end);
    farthest = sorted.filter(({ row }, index) => sorted.findIndex((same) => same.row.name === row.name) === index)
      .slice(0, 2);
  }
}

/** Each range of one driver with one range of each other driver that it overlaps. */
function overlapsOf(holders: readonly RangeHolder[], name: string): [RangeHolder, RangeHolder][] {
  const drivers = Map.groupBy(
    withoutRepeats(holders, ({ row, range }) => `${row.name} ${formatRange(range)}`),
    ({ row }) => row.name,
  );
  return (drivers.get(name) ?? []).flatMap((mine) =>
    [...drivers].flatMap(([other, ranges]) =>
      (other !== name && ranges.find(({ range }) => overlaps(range, mine.range))) || []
    )
      .map((theirs): [RangeHolder, RangeHolder] => [mine, theirs])
  );
}

function rangeConflicts(kit: LinkKit, space: Space, only?: string): Finding[] {
  const holders = rangeHolders(kit, space).filter(({ row }) =>
    space === "memory" || !has(kit.drivers.get(row.name), "overlaps")
  );
  const clashes = only === undefined ? [...sweep(holders)] : overlapsOf(holders, only);
  const what = space === "ports" ? "I/O range" : "memory range";
  return clashes.map(([{ row, range }, other]) => ({
    rule: space,
    severity: "error",
    message: `${what} ${formatRange(range)} overlaps ${formatRange(other.range)}, held by ${holder(other.row)}`,
    at: { row, field: space === "ports" ? 6 : 8 },
    against: other.row.name,
    key: `${formatRange(range)} ${other.row.name}`,
    advice() {
      const free = freeRange(kit, space, range, row.name);
      return isFree(what, free && formatRange(free));
    },
  }));
}

function channelConflicts(kit: LinkKit, only?: string): Finding[] {
  return [...channelHolders(kit)].flatMap(([channel, group]) =>
    conflictsIn(
      group,
      ({ row }) => row.name,
      only,
      (mine, other) =>
        mine.row.name === other.row.name || (mine.shares && other.shares) ? undefined : {
          rule: "dma",
          severity: "error",
          message: `DMA channel ${channel} is held by ${holder(other.row)}, and drivers share one only if both have -D`,
          at: { row: mine.row, field: "prefix" in mine.row ? 8 : 10 },
          against: other.row.name,
          key: `${channel} ${other.row.name}`,
          advice: () => isFree("channel", freeChannel(kit)),
        },
    )
  );
}

function majorConflicts(kit: LinkKit, only?: string): Finding[] {
  return MAJOR_KINDS.flatMap((kind) =>
    [...majorHolders(kit, kind)].flatMap(([major, group]) =>
      conflictsIn(group, (row) => row.name, only, (row, other) => ({
        rule: "major",
        severity: "error",
        message: `${kind} major ${major} is held by ${holder(other)}`,
        at: { row, field: kind === "block" ? 4 : 5 },
        key: `${kind} ${major} ${other.name}`,
        advice: () => isFree("major", nextMajor(kit)),
      }))
    )
  );
}

export function conflicts(kit: LinkKit, only?: string): Finding[] {
  return [
    majorConflicts(kit, only),
    vectorConflicts(kit, only),
    rangeConflicts(kit, "ports", only),
    rangeConflicts(kit, "memory", only),
    channelConflicts(kit, only),
  ].flat();
}
