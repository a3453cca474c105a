// Remembers the line of a file that each saved setting came from. It is no part of a change, since a file whose lines
// have only moved changes nothing. Losing it does no harm.
import * as v from "valibot";
import { type Block, type Definition, headLines, type Section, unquoted } from "../formats/devcfg.ts";
import { parseState, printState } from "../formats/document.ts";
import { readRegular, replaceFile } from "../storage/entries.ts";
import type { Volume } from "../storage/volume.ts";
import type { Place } from "../text/diagnostic.ts";
import { attempt, unlessRefused } from "../text/errors.ts";

const FILE = "sources.json";
/** Those of earlier files stay for a while, since an undo may bring their settings back. */
const MOST_KEPT = 2000;
const Stored = v.object({
  lines: v.array(v.tuple([v.string(), v.object({ file: v.string(), line: v.optional(v.number()) })])),
});

function keyOf(path: string, block: Block, { label, value }: Definition): string {
  return `${path} ${headLines(block)[0]} ${label}=${unquoted(value) ?? value}`;
}

function load(state: Volume): Map<string, Place> {
  return new Map(unlessRefused(() => {
    const bytes = state.stat(FILE)?.kind === "file" ? readRegular(state, FILE, "file", FILE) : undefined;
    return bytes && parseState(FILE, bytes, Stored).lines;
  }));
}

/** `fullName` gives the name by which a file can be found from any directory. */
export function rememberSources(state: Volume, sections: readonly Section[], fullName: (file: string) => string): void {
  const fresh = new Map(
    sections.flatMap(({ path, blocks }) =>
      blocks.flatMap((block) =>
        block.definitions.flatMap((one) =>
          one.place ? [[keyOf(path, block, one), { file: fullName(one.place.file), line: one.place.line }]] : []
        )
      )
    ),
  );
  const lines = [...[...load(state)].filter(([key]) => !fresh.has(key)).slice(-MOST_KEPT), ...fresh];
  unlessRefused(() => attempt("write it", FILE, () => replaceFile(state, FILE, printState({ lines }), 0o644)));
}

/** The saved sections, with the places that are known. */
export function withSources(state: Volume, sections: readonly Section[]): Section[] {
  const places = load(state);
  return sections.map(({ path, blocks }) => ({
    path,
    blocks: blocks.map((block) => ({
      ...block,
      definitions: block.definitions.map((one) => ({ ...one, place: places.get(keyOf(path, block, one)) })),
    })),
  }));
}
