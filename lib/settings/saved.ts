// Each driver's current configuration, as it is kept in the state directory.
import * as v from "valibot";
import { type Draft, readState } from "../change/draft.ts";
import {
  type Block,
  formatDefinition,
  isIdentifier,
  isMatch,
  parseDefinition,
  type Section,
} from "../formats/devcfg.ts";
import { parseState, printState } from "../formats/document.ts";

const FILE = "devcfg.json";

const Stored = v.object({
  drivers: v.array(v.object({
    path: v.string(),
    outranked: v.optional(v.boolean()),
    origins: v.optional(v.record(v.string(), v.string())),
    blocks: v.array(v.object({
      devices: v.array(v.pipe(v.string(), v.check(isIdentifier, "not a device identifier"))),
      matches: v.optional(v.array(v.pipe(v.string(), v.check(isMatch, "not a match")))),
      definitions: v.array(
        v.pipe(v.string(), v.check((text) => parseDefinition(text) !== undefined, "not label=value")),
      ),
    })),
  })),
});

export function savedFileName(draft: Draft): string {
  return draft.state.name(FILE);
}

type Drivers = v.InferOutput<typeof Stored>["drivers"];

function load(draft: Draft): Drivers {
  const bytes = readState(draft, FILE);
  return bytes ? parseState(draft.state.name(FILE), bytes, Stored).drivers : [];
}

function store(draft: Draft, drivers: Drivers): void {
  const format = drivers.some(({ blocks }) => blocks.some(({ matches }) => matches)) ? 3 : 1;
  if (drivers.length > 0 || readState(draft, FILE)) draft.state.write(FILE, printState({ drivers }, format));
}

/** By the driver's path. */
export function loadSaved(draft: Draft): Map<string, readonly Block[]> {
  return new Map(
    load(draft).map(({ path, blocks }) => [
      path,
      blocks.map(({ devices, matches, definitions }) => ({
        devices: devices.map((name) => ({ name })),
        ...matches && { matches: matches.map((name) => ({ name })) },
        definitions: definitions.flatMap((text) => parseDefinition(text) ?? []),
      })),
    ]),
  );
}

/** Where each device of a saved driver has come from, by its identifier. */
export function savedOrigins(draft: Draft, path: string): Map<string, string> {
  return new Map(Object.entries(load(draft).find((driver) => driver.path === path)?.origins ?? {}));
}

/** Without a block, the driver is forgotten. A device that is away keeps the origin that it had. */
export function save(
  draft: Draft,
  path: string,
  blocks: readonly Block[],
  originOf?: (identifier: string) => string | undefined,
): void {
  const drivers = load(draft);
  const earlier = drivers.find((driver) => driver.path === path);
  const known = new Map(Object.entries(earlier?.origins ?? {}));
  const origins = blocks.flatMap(({ devices }) => devices).flatMap(({ name }) => {
    const origin = originOf?.(name) ?? known.get(name);
    return origin ? [[name, origin]] : [];
  });
  const own = {
    path,
    outranked: earlier?.outranked,
    origins: origins.length > 0 ? Object.fromEntries(origins) : undefined,
    blocks: blocks.map(({ devices, matches, definitions }) => ({
      devices: devices.map(({ name }) => name),
      matches: matches?.map(({ name }) => name),
      definitions: definitions.map(formatDefinition),
    })),
  };
  const others = drivers.filter((driver) => driver.path !== path);
  store(draft, [...others, ...blocks.length > 0 ? [own] : []].sort((a, b) => a.path < b.path ? -1 : 1));
}

/** The drivers that were saved before /hw/net was, whose labels so win over theirs. */
export function outrankedPaths(draft: Draft): Set<string> {
  return new Set(load(draft).filter(({ outranked }) => outranked).map(({ path }) => path));
}

export function markOutranked(draft: Draft, isOutranked: (path: string, was: boolean) => boolean): void {
  const drivers = load(draft);
  const marked = drivers.map(({ path, outranked = false, origins, blocks }) => ({
    path,
    outranked: isOutranked(path, outranked) || undefined,
    origins,
    blocks,
  }));
  if (marked.some(({ outranked }, index) => outranked !== drivers[index]?.outranked)) store(draft, marked);
}

export function savedMatching(draft: Draft, pattern: RegExp): Section[] {
  return [...loadSaved(draft)].filter(([path]) => pattern.test(path)).map(([path, blocks]) => ({ path, blocks }));
}
