// The shell-like syntax of a bcfg file. It is parsed and never executed: `$` and backquotes are plain text.
import { quoted } from "../text/diagnostic.ts";
import type { Faults } from "../text/faults.ts";
import type { TextFile } from "../text/text_file.ts";

export interface Assignment {
  /** In upper case, with its index if it has one: `CUSTOM[2]`. */
  readonly name: string;
  readonly value: string;
  readonly line: number;
  /** Where the value starts. */
  readonly column: number;
}

export interface BcfgSyntax {
  readonly version: number;
  /** A later assignment replaces an earlier one, as in the shell. */
  readonly assignments: ReadonlyMap<string, Assignment>;
  /** Variables whose value could not be read; a fault has been reported for each. */
  readonly unreadable: ReadonlySet<string>;
}

/** The line that nearly every assignment is, taken in one step because a catalogue has thousands of files. */
const SIMPLE = /^([A-Z_]+)=(?:"([^"\\$`]*)"|([\w./-]*))[ \t]*$/;
const START = /^\s*(?:export\s+)?([A-Za-z_]\w*)(?:\[(\d+)\])?(\s*)=(\s*)/;
const PIECE = { "": /[^\s"'\\]*/y, '"': /[^"\\]*/y, "'": /[^']*/y };

interface Scanned {
  readonly value: string;
  /** The line on which the value ends, and what follows it there. */
  readonly line: number;
  readonly rest: string;
}

/** Reads one shell word, which quotes may carry over several lines. Undefined if a quote is never closed. */
function scanWord(text: TextFile, firstLine: number, start: number): Scanned | undefined {
  let value = "";
  let quote: keyof typeof PIECE = "";
  for (let line = firstLine, at = start; line <= text.lines.length; line++, at = 0) {
    const source = text.lines[line - 1]?.text ?? "";
    for (;;) {
      const piece: RegExp = PIECE[quote];
      piece.lastIndex = at;
      piece.test(source);
      value += source.slice(at, piece.lastIndex);
      at = piece.lastIndex;
      const next = source.charAt(at++);
      if (next === "\\") {
        const escaped = source.charAt(at++);
        if (escaped === "") break;
        value += quote && !'"\\$`'.includes(escaped) ? `\\${escaped}` : escaped;
      } else if (next === '"' || next === "'") quote = quote ? "" : next;
      else if (!quote) return { value, line, rest: source.slice(at - 1) };
      else {
        value += "\n";
        break;
      }
    }
  }
  return undefined;
}

export function parseBcfgSyntax(text: TextFile, faults: Faults): BcfgSyntax {
  const assignments = new Map<string, Assignment>();
  const unreadable = new Set<string>();
  let version = 0;
  const assign = (name: string, value: string, line: number, column: number): void => {
    const earlier = assignments.get(name);
    if (earlier) faults.warning(`${name} was already set on line ${earlier.line}; this value counts`, line);
    assignments.set(name, { name, value, line, column });
  };
  for (let line = 1; line <= text.lines.length; line++) {
    const source = text.lines[line - 1]?.text ?? "";
    const simple = SIMPLE.exec(source);
    if (simple?.[1]) {
      assign(simple[1], simple[2] ?? simple[3] ?? "", line, simple[1].length + 2);
      continue;
    }
    const first = source.trimStart().charAt(0);
    if (first === "" || first === "#") {
      const declared = source.includes("$") ? /^\s*#\$version\b[\s=]*(\S*)/i.exec(source)?.[1] : undefined;
      if (declared === "0" || declared === "1") version = Number(declared);
      else if (declared !== undefined) {
        faults.error(`the version is ${quoted(declared)}; it must be 0 or 1`, line, source.lastIndexOf(declared) + 1);
      }
      continue;
    }
    const [head, spelt, index, blanksBefore, blanksAfter] = START.exec(source) ?? [];
    if (head === undefined || spelt === undefined) {
      faults.error("expected NAME=value, or a comment that starts with #", line, source.search(/\S/) + 1);
      continue;
    }
    const name = spelt.toUpperCase() + (index === undefined ? "" : `[${Number(index)}]`);
    const isEmpty = blanksAfter !== "" && /^(#|$)/.test(source.slice(head.length));
    const word = isEmpty ? { value: "", line, rest: "" } : scanWord(text, line, head.length);
    if (blanksBefore || (blanksAfter && !isEmpty) || spelt !== spelt.toUpperCase()) {
      faults.warning(
        `the target reads this file with a shell, which needs ${name}=value: upper case, no blanks at =`,
        line,
      );
    }
    if (!word || !/^\s*(#.*)?$/.test(word.rest)) {
      const isOpen = !word || word.line > line;
      const message = isOpen
        ? `the quote that opens the value of ${name} is not closed where it should be`
        : `the value of ${name} has several words, so it needs quotes`;
      faults.error(message, line, head.length + 1);
      unreadable.add(name);
      if (!word) break;
      continue;
    }
    if (source[head.length] !== "'" && /`|\$\(/.test(word.value)) {
      faults.warning(
        "drvkit takes this as plain text, but a shell on the target would run it as a command",
        line,
        head.length + 1,
      );
    }
    assign(name, word.value, line, head.length + 1);
    line = word.line;
  }
  return { version, assignments, unreadable };
}
