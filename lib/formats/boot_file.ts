// /etc/default/boot: the default boot string, and settings and aliases as NAME=VALUE lines.
import { diagnose, type Diagnostic, type Place } from "../text/diagnostic.ts";
import { refuseErrors } from "../text/errors.ts";
import { editLines, placeIn, type TextFile } from "../text/text_file.ts";

/** `[module.]name[=value]`. Double quotes keep blanks inside one word. */
export interface BootWord {
  /** As it is written, with its quotes. */
  readonly text: string;
  readonly name: string;
  /** Without quotes. */
  readonly value?: string;
  readonly place: Place & { readonly line: number; readonly column: number };
}

interface Definition {
  readonly line: number;
  readonly words: readonly BootWord[];
  /** How much of the line stands before the place where a new word goes. */
  readonly end: number;
}

export interface BootFile {
  readonly text: TextFile;
  /** DEFBOOTSTR, if there is one. */
  readonly definition?: Definition;
  /** Its words, with each alias replaced by its own. */
  readonly words: readonly BootWord[];
  readonly faults: readonly Diagnostic[];
}

const DEFAULT = "DEFBOOTSTR";
const START = /^\s*(\w[\w.-]*)(?:\s*=|\s)/;
const WORD = /(?:[^\s"]|"[^"]*"?)+/g;
/** Some owners put quotes around the whole string, as in a shell script. */
const QUOTED_WHOLE = /^(\s*")([^"]*)"\s*$/;

function definitionAt(text: TextFile, line: number, start: number): Definition {
  const rest = text.lines[line - 1]?.text.slice(start) ?? "";
  const [, opening = "", body = rest] = QUOTED_WHOLE.exec(rest) ?? [];
  const offset = start + opening.length;
  const words = [...body.matchAll(WORD)].map((match): BootWord => {
    const [, name = "", value] = /^([^=]*)(?:=(.*))?$/s.exec(match[0].replaceAll('"', "")) ?? [];
    const column = offset + match.index + 1;
    return { text: match[0], name, value, place: { ...placeIn(text, line), line, column } };
  });
  return { line, words, end: offset + body.trimEnd().length };
}

function hasOpenQuote({ text }: BootWord): boolean {
  return text.split('"').length % 2 === 0;
}

export function parseBootFile(text: TextFile): BootFile {
  // The boot program takes these names in either case.
  const definitions = new Map<string, Definition>();
  for (const [index, { text: source }] of text.lines.entries()) {
    const [start = "", name] = START.exec(source) ?? [];
    if (name) definitions.set(name.toUpperCase(), definitionAt(text, index + 1, start.length));
  }
  const used = new Set<string>();
  const expand = (name: string): BootWord[] => {
    used.add(name);
    return definitions.get(name)?.words.flatMap((word) => {
      const alias = word.text.toUpperCase();
      return definitions.has(alias) && !used.has(alias) ? expand(alias) : [word];
    }) ?? [];
  };
  const words = expand(DEFAULT);
  const faults = words.filter(hasOpenQuote).map(({ place }) => diagnose("error", "this quote is never closed", place));
  return { text, definition: definitions.get(DEFAULT), words, faults };
}

/** Gives words another text, or none to take them out, and adds words to the end of DEFBOOTSTR. */
export function editBootFile(
  { text, definition, faults }: BootFile,
  changes: ReadonlyMap<BootWord, string | undefined>,
  added: readonly string[],
): TextFile {
  if (changes.size + added.length > 0) refuseErrors(faults);
  const lines = new Map<number, [string]>();
  const splice = (line: number, start: number, end: number, fresh: string | undefined): void => {
    const source = lines.get(line)?.[0] ?? text.lines[line - 1]?.text ?? "";
    const before = source.slice(0, start);
    // The blank after a name is all that parts it from its words, if it has no =.
    const isFirst = START.exec(source)?.[0].trimEnd() === before.trimEnd();
    const kept = fresh === undefined && !isFirst ? before.trimEnd() : before;
    const after = fresh === undefined && isFirst ? source.slice(end).trimStart() : source.slice(end);
    lines.set(line, [kept + (fresh ?? "") + after]);
  };
  // From right to left, so that the columns still hold.
  if (definition && added.length > 0) {
    const { line, end, words } = definition;
    splice(line, end, end, `${words.length > 0 ? " " : ""}${added.join(" ")}`);
  }
  for (const [word, fresh] of [...changes].sort(([a], [b]) => b.place.column - a.place.column)) {
    const start = word.place.column - 1;
    splice(word.place.line, start, start + word.text.length, fresh);
  }
  return editLines(text, lines);
}

/** The names in the value of `link=` or `disable=`. A package may have its device before it, as in `fd(64)wdg`. */
export function namesIn({ value = "" }: BootWord): string[] {
  return value.replace(/\w+\([^)]*\)/g, "").split(/[\s,]+/).filter(Boolean);
}

/** The text of such a word without some of its names; undefined if none is left. */
export function withoutNames(word: BootWord, isDropped: (name: string) => boolean): string | undefined {
  const value = word.value ?? "";
  const items = value.match(/(?:[^\s,(]|\([^)]*\)?)+/g) ?? [];
  const kept = items.filter((item) => !isDropped(item.replace(/^\w+\([^)]*\)/, "")));
  if (kept.length === items.length) return word.text;
  const quote = word.text.includes('"') ? '"' : "";
  return kept.length > 0 ? `${word.name}=${quote}${kept.join(/\s/.test(value) ? " " : ",")}${quote}` : undefined;
}
