// Each driver's current configuration, as it is kept in the state directory.
import * as v from "valibot";
import { type Draft, readState } from "../change/draft.ts";
import { type Block, isIdentifier, parseDefinition } from "../formats/devcfg.ts";
import { parseState, printState } from "../formats/document.ts";

const FILE = "devcfg.json";

const Stored = v.object({
  drivers: v.array(v.object({
    path: v.string(),
    blocks: v.array(v.object({
      devices: v.array(v.pipe(v.string(), v.check(isIdentifier, "not a device identifier"))),
      definitions: v.array(
        v.pipe(v.string(), v.check((text) => parseDefinition(text) !== undefined, "not label=value")),
      ),
    })),
  })),
});

export function savedFileName(draft: Draft): string {
  return draft.state.name(FILE);
}

/** By the driver's path. */
export function loadSaved(draft: Draft): Map<string, readonly Block[]> {
  const bytes = readState(draft, FILE);
  const drivers = bytes ? parseState(draft.state.name(FILE), bytes, Stored).drivers : [];
  return new Map(drivers.map(({ path, blocks }) => [
    path,
    blocks.map(({ devices, definitions }) => ({
      devices: devices.map((name) => ({ name })),
      definitions: definitions.flatMap((text) => parseDefinition(text) ?? []),
    })),
  ]));
}

export function save(draft: Draft, path: string, blocks: readonly Block[]): void {
  const drivers = [...loadSaved(draft).set(path, blocks)].sort(([a], [b]) => a < b ? -1 : 1).map(([path, blocks]) => ({
    path,
    blocks: blocks.map(({ devices, definitions }) => ({
      devices: devices.map(({ name }) => name),
      definitions: definitions.map(({ label, value }) => `${label}=${value}`),
    })),
  }));
  draft.state.write(FILE, printState({ drivers }));
}
