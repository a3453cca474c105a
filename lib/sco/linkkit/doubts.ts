// What a malformed row may hold, although it cannot be parsed.
import { type MajorKind, MDEVICE, MOST_MAJOR } from "../../formats/mdevice.ts";
import { SDEVICE, SVR5_SYSTEM } from "../../formats/sdevice.ts";
import { MODULE } from "../../formats/svr5_master.ts";
import { type Row, wordsOfRow } from "../../formats/table.ts";
import { parseHex, parseInteger, type Range, sequence } from "../../text/numbers.ts";
import type { LinkKit } from "./kit.ts";

export type Holding = MajorKind | "dma" | "vector" | "ports" | "memory";

export interface Doubt {
  readonly row: Row & { readonly name: string };
  /** What can be made out in or near the column. */
  readonly ranges: readonly Range[];
  /** Something stands there that is no number, so it may mean any. */
  readonly isGarbled: boolean;
}

/** The first field and the number of fields. */
const FIELDS: Readonly<Record<Holding, readonly [number, number]>> = {
  block: [4, 1],
  character: [5, 1],
  dma: [8, 1],
  vector: [5, 1],
  ports: [6, 2],
  memory: [8, 2],
};

/** A line with more numbers than this is no row at all. */
const MOST_MENTIONS = 32;

function numbersIn(words: readonly string[]): Range[] {
  return words.filter((word) => word !== "-1").flatMap((
    word,
  ) => [...word.matchAll(/(\d{1,9})(?:(?:-|\.\.)(\d{1,9}))?/g)])
    .map(([, first, last = first]) => [Number(first), Number(last)])
    .map((ends) => ({ start: Math.min(...ends), end: Math.max(...ends) }));
}

/** Neighbours in order may be the two ends of a range; any other address stands for itself. */
function addressesIn(words: readonly string[]): Range[] {
  const addresses = words.flatMap((word) => word.split("-")).map((word) => parseHex(word.replace(/h$/i, "")) ?? 0);
  return addresses.flatMap((start, index) => {
    const next = addresses[index + 1] ?? 0;
    return start >= 0x100 ? [{ start, end: next >= start && next < 2 * start ? next : start }] : [];
  });
}

function doubtAbout(row: Doubt["row"], holding: Holding, columns: number): Doubt {
  const words = wordsOfRow(row.text.lines[row.line - 1]?.text ?? "");
  const [field, count] = FIELDS[holding];
  // Each field too few or too many may have pushed this one aside.
  const surplus = words.length - columns;
  const near = words.slice(Math.max(1, field + Math.min(0, surplus)), field + count + Math.max(0, surplus));
  const isAddress = count === 2;
  return {
    row,
    ranges: (isAddress ? addressesIn(near) : numbersIn(near)).slice(0, MOST_MENTIONS),
    isGarbled: near.some((word) => (isAddress ? parseHex : parseInteger)(word) === undefined),
  };
}

/** One for each malformed row that has a column for this. A row that is plainly switched off holds nothing. */
export function doubts(kit: LinkKit, holding: Holding): Doubt[] {
  const about = (rows: readonly Doubt["row"][], columns: number): Doubt[] =>
    rows.filter((row) => row.faulty).map((row) => doubtAbout(row, holding, columns));
  if (holding === "dma") return about(kit.mdevice.rows, MDEVICE.columns.length);
  if (holding === "block" || holding === "character") {
    return [...about(kit.mdevice.rows, MDEVICE.columns.length), ...about(kit.svr5Masters, MODULE.columns.length)];
  }
  const mayBeOn = ({ faulty, text, line }: Row): boolean =>
    faulty && !/^\s*\S+\s+n\s/i.test(text.lines[line - 1]?.text ?? "");
  return [
    ...about(kit.controllers.filter(mayBeOn), SDEVICE.columns.length),
    ...about(kit.svr5Controllers.filter(mayBeOn), SVR5_SYSTEM.columns.length - 1),
  ];
}

/** The majors, vectors or channels that malformed rows mention. */
export function doubtfulNumbers(kit: LinkKit, holding: Exclude<Holding, "ports" | "memory">): number[] {
  const ranges = doubts(kit, holding).flatMap(({ ranges }) => ranges);
  return sequence(0, MOST_MAJOR).filter((number) => ranges.some(({ start, end }) => start <= number && number <= end));
}
