// Who holds each resource of a link kit, as data for `drvkit map` to draw.
import { MAJOR_KINDS, MOST_MAJOR } from "../../formats/mdevice.ts";
import { MOST_PORT } from "../../formats/sdevice.ts";
import type { Row } from "../../formats/table.ts";
import { type Range, sequence } from "../../text/numbers.ts";
import { conflicts, crowdedVectors } from "./conflicts.ts";
import {
  channelHolders,
  majorHolders,
  rangeHolders,
  RESERVED_PORTS,
  SLOT_CHANNELS,
  SLOT_VECTORS,
  type Space,
  vectorHolders,
} from "./holders.ts";
import type { LinkKit } from "./kit.ts";
import { rowAt } from "./sheet.ts";

/** A run of numbers or addresses with the same holders. */
export interface Stretch extends Range {
  readonly state: "free" | "reserved" | "held" | "conflict";
  readonly holders: readonly { readonly name: string; readonly at: string }[];
}

export type Resource = "vectors" | "dma" | "ports" | "memory" | "blockMajors" | "characterMajors";
export type ResourceMap = Readonly<Record<Resource, readonly Stretch[]>>;

type Holder = Row & { readonly name: string };
type InConflict = (row: Row) => boolean;

function stretch(range: Range, rows: readonly Holder[], reserved: boolean, inConflict: InConflict): Stretch {
  const state = rows.length > 1 && rows.some(inConflict)
    ? "conflict"
    : rows.length > 0
    ? "held"
    : reserved
    ? "reserved"
    : "free";
  return { ...range, state, holders: rows.map((row) => ({ name: row.name, at: rowAt(row) })) };
}

/** Joins neighbours that have the same state and the same holders. */
export function mergeAlike(stretches: readonly Stretch[]): Stretch[] {
  const rowsOf = ({ holders }: Stretch): string => holders.map(({ name, at }) => `${name} ${at}`).join("\n");
  const merged: Stretch[] = [];
  for (const next of stretches) {
    const last = merged.at(-1);
    const continues = last && last.state === next.state && last.end + 1 === next.start && rowsOf(last) === rowsOf(next);
    if (continues) merged[merged.length - 1] = { ...last, end: next.end };
    else merged.push(next);
  }
  return merged;
}

function numbered(
  holders: ReadonlyMap<number, readonly Holder[]>,
  last: number,
  usable: (value: number) => boolean,
  inConflict: InConflict,
): Stretch[] {
  const values = [...new Set([...sequence(0, last), ...holders.keys()])].sort((a, b) => a - b);
  return values.map((value) =>
    stretch({ start: value, end: value }, holders.get(value) ?? [], !usable(value), inConflict)
  );
}

/** Cuts an address space wherever a range starts or ends. Gaps outside `shown` are left out. */
function addressed(
  kit: LinkKit,
  space: Space,
  shown: Range,
  reserved: readonly Range[],
  inConflict: InConflict,
): Stretch[] {
  const holders = rangeHolders(kit, space);
  const ranges = [shown, ...reserved, ...holders.map(({ range }) => range)];
  const cuts = [...new Set(ranges.flatMap(({ start, end }) => [start, end + 1]))].sort((a, b) => a - b);
  const starting = Map.groupBy(holders, ({ range }) => range.start);
  let open: typeof holders = [];
  return mergeAlike(
    cuts.slice(0, -1).flatMap((start, index) => {
      open = [...open.filter(({ range }) => range.end >= start), ...starting.get(start) ?? []];
      const covers = (range: Range): boolean => range.start <= start && start <= range.end;
      if (open.length === 0 && !covers(shown)) return [];
      const rows = [...new Map(open.map(({ row }) => [row.name, row])).values()];
      return [stretch({ start, end: (cuts[index + 1] ?? 0) - 1 }, rows, reserved.some(covers), inConflict)];
    }),
  );
}

export function resourceMap(kit: LinkKit, sharingLimit: number): ResourceMap {
  const findings = [...conflicts(kit), ...crowdedVectors(kit, sharingLimit)].filter(({ severity }) =>
    severity === "error"
  );
  const blamed = (rules: readonly string[], key = ""): InConflict => {
    const rows = new Set(
      findings.filter((found) => rules.includes(found.rule) && found.key?.startsWith(key)).map(({ at }) =>
        "row" in at && at.row
      ),
    );
    return (row) => rows.has(row);
  };
  const channels = new Map(
    [...channelHolders(kit)].map(([channel, holders]) => [channel, holders.map(({ row }) => row)]),
  );
  const [blockMajors = [], characterMajors = []] = MAJOR_KINDS.map((kind) =>
    mergeAlike(numbered(majorHolders(kit, kind), MOST_MAJOR, (major) => major > 0, blamed(["major"], kind)))
  );
  return {
    vectors: numbered(vectorHolders(kit), 15, (line) => SLOT_VECTORS.includes(line), blamed(["vector", "nshintr"])),
    dma: numbered(channels, 7, (channel) => SLOT_CHANNELS.includes(channel), blamed(["dma"])),
    ports: addressed(kit, "ports", { start: 0, end: MOST_PORT }, RESERVED_PORTS, blamed(["ports"])),
    // The window between 640 KB and 1 MB is where ISA boards put their memory.
    memory: addressed(kit, "memory", { start: 0xa0000, end: 0xfffff }, [], blamed(["memory"])),
    blockMajors,
    characterMajors,
  };
}
