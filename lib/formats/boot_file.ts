// /etc/default/boot: the default boot string, and settings and aliases as NAME=VALUE lines.
import type { Place } from "../text/diagnostic.ts";
import { editLines, placeIn, type TextFile } from "../text/text_file.ts";

export interface BootWord {
  readonly text: string;
  readonly place: Place & { readonly line: number; readonly column: number };
}

export interface BootFile {
  readonly text: TextFile;
  /** The line of DEFBOOTSTR, if there is one. */
  readonly line?: number;
  /** Its words, with each alias replaced by its own. */
  readonly words: readonly BootWord[];
}

const DEFAULT = "DEFBOOTSTR";

export function parseBootFile(text: TextFile): BootFile {
  const aliases = new Map<string, { line: number; words: BootWord[] }>();
  for (const [index, { text: source }] of text.lines.entries()) {
    const [start = "", name] = /^\s*(\w[\w.-]*)(?:\s*=|\s)/.exec(source) ?? [];
    const line = index + 1;
    const words = [...source.slice(start.length).matchAll(/[^\s"]+/g)].map((match) => {
      const column = start.length + match.index + 1;
      return { text: match[0], place: { ...placeIn(text, line), line, column } };
    });
    if (name) aliases.set(name.toUpperCase() === DEFAULT ? DEFAULT : name, { line, words });
  }
  const used = new Set<string>();
  const expand = (name: string): BootWord[] => {
    used.add(name);
    return aliases.get(name)?.words.flatMap((word) =>
      aliases.has(word.text) && !used.has(word.text) ? expand(word.text) : [word]
    ) ?? [];
  };
  return { text, line: aliases.get(DEFAULT)?.line, words: expand(DEFAULT) };
}

/** Gives words another text, or none to take them out, and adds words to the end of DEFBOOTSTR. */
export function editBootFile(
  { text, line }: BootFile,
  changes: ReadonlyMap<BootWord, string | undefined>,
  added: readonly string[],
): TextFile {
  const lines = new Map<number, [string]>();
  const sourceOf = (number: number): string => lines.get(number)?.[0] ?? text.lines[number - 1]?.text ?? "";
  for (const [{ text: old, place }, fresh] of [...changes].sort(([a], [b]) => b.place.column - a.place.column)) {
    const source = sourceOf(place.line);
    const [before, after] = [source.slice(0, place.column - 1), source.slice(place.column - 1 + old.length)];
    lines.set(place.line, [fresh === undefined ? before.trimEnd() + after : before + fresh + after]);
  }
  if (line && added.length > 0) {
    lines.set(line, [sourceOf(line).replace(/"?\s*$/, (end) => ` ${added.join(" ")}${end}`)]);
  }
  return editLines(text, lines);
}
