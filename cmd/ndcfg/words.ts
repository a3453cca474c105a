// Splits a line of the interpreter into words, and words into assignments.
import { quoted } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";

export interface CommandLine {
  readonly words: readonly string[];
  /** From its `#` on. */
  readonly comment?: string;
}

/** Quotes group words and are removed. So do braces, as in Tcl; but those after `=` stay, for `unbraced` to see. */
export function splitLine(line: string): CommandLine {
  const words: string[] = [];
  let word: string | undefined;
  for (let at = 0; at < line.length; at++) {
    const character = line.charAt(at);
    const opensBrace = character === "{" && (word === undefined || word.endsWith("="));
    const isApostrophe = character === "'" && word !== undefined &&
      /^[\p{L}\d]'\p{L}/u.test(line.slice(at - 1, at + 2));
    if (character === "#" && word === undefined) return { words, comment: line.slice(at).trimEnd() };
    if (/\s/.test(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else if (opensBrace || character === '"' || (character === "'" && !isApostrophe)) {
      const end = opensBrace ? closingBrace(line, at) : line.indexOf(character, at + 1);
      if (end < 0) throw new UsageError(`the ${character} in column ${at + 1} is never closed`);
      word = (word ?? "") + (opensBrace && word !== undefined ? line.slice(at, end + 1) : line.slice(at + 1, end));
      at = end;
    } else {
      const escapes = character === "\\" && /[\s"'\\{#]/.test(line.charAt(at + 1));
      word = (word ?? "") + (escapes ? line.charAt(++at) : character);
    }
  }
  return { words: word === undefined ? words : [...words, word] };
}

function closingBrace(line: string, start: number): number {
  for (let at = start, depth = 0; at < line.length; at++) {
    if (line[at] === "{") depth++;
    else if (line[at] === "}" && --depth === 0) return at;
  }
  return -1;
}

/** The text inside `{...}`, or undefined if it is not in braces. */
export function unbraced(value: string): string | undefined {
  return /^\{(.*)\}$/s.exec(value)?.[1];
}

export function assignmentsOf(words: readonly string[]): Map<string, string> {
  const assignments = new Map<string, string>();
  for (const word of words) {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(word) ?? [];
    if (name === undefined || value === undefined) {
      throw new UsageError(`${quoted(word)} is not NAME=value; a value with blanks goes in braces, as in NAME={a b}`);
    }
    if ([...assignments.keys()].some((other) => other.toUpperCase() === name.toUpperCase())) {
      throw new UsageError(`${name} is given twice`);
    }
    assignments.set(name, unbraced(value) ?? value);
  }
  return assignments;
}
