// The rule that a driver is not silently given what a malformed row may hold.
import { MAJOR_KINDS, majorsOf } from "../../formats/mdevice.ts";
import type { Row } from "../../formats/table.ts";
import { formatRange, overlaps, type Range } from "../../text/numbers.ts";
import { doubts, type Holding } from "./doubts.ts";
import type { Finding } from "./finding.ts";
import { lineOf } from "./holders.ts";
import { controllersOf, type LinkKit, mdeviceRows } from "./kit.ts";
import { rowAt } from "./sheet.ts";

interface Claim {
  readonly holding: Holding;
  readonly range: Range;
  readonly what: string;
  readonly at: { readonly row: Row; readonly field: number };
}

function claimsOf(kit: LinkKit, name: string): Claim[] {
  const one = (holding: Holding, noun: string, value: number | undefined, row: Row, field: number): Claim[] =>
    value === undefined || value < 0
      ? []
      : [{ holding, range: { start: value, end: value }, what: `${noun} ${value}`, at: { row, field } }];
  const span = (holding: Holding, noun: string, range: Range | undefined, row: Row, field: number): Claim[] =>
    range ? [{ holding, range, what: `${noun} ${formatRange(range)}`, at: { row, field } }] : [];
  return [
    ...mdeviceRows(kit, name).flatMap((row) => [
      ...MAJOR_KINDS.flatMap((kind, index) =>
        majorsOf(row, kind).flatMap((major) => one(kind, `${kind} major`, major, row, 4 + index))
      ),
      ...one("dma", "DMA channel", row.dma, row, 8),
    ]),
    ...controllersOf(kit, name).filter((row) => row.enabled).flatMap((row) => [
      ...one("vector", "vector", lineOf(kit, row), row, 5),
      ...span("ports", "I/O range", row.ports, row, 6),
      ...span("memory", "memory range", row.memory, row, 8),
    ]),
  ];
}

/** An error where a malformed row mentions what the driver has, and a warning where it is too garbled to tell. */
export function doubtfulClaims(kit: LinkKit, name: string): Finding[] {
  return [
    ...Map.groupBy(new Map(claimsOf(kit, name).map((claim) => [claim.what, claim])).values(), ({ holding }) => holding),
  ].flatMap(([holding, claims]) => {
    const others = doubts(kit, holding).filter(({ row }) => row.name !== name);
    return claims.flatMap(({ range, what, at }): Finding[] => {
      const mention = others.find(({ ranges }) => ranges.some((held) => overlaps(held, range)));
      const { row } = mention ?? others.find(({ isGarbled }) => isGarbled) ?? {};
      if (!row) return [];
      return [{
        rule: "doubt",
        severity: mention ? "error" : "warning",
        message: `${what} may be held by ${row.name} (${rowAt(row)}), whose row is malformed`,
        at,
        key: what,
        advice: () => "mend that row first, or give --force",
      }];
    });
  });
}
