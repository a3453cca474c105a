// The output of UnixWare's `resmgr`: a heading that starts with KEY, then one row for each key.
import { wordsOf } from "../text/columns.ts";
import { type Diagnostic, quoted } from "../text/diagnostic.ts";
import { type Faults, faultsOf } from "../text/faults.ts";
import type { TextFile } from "../text/text_file.ts";
import {
  canonicalValue,
  type Parameter,
  PARAMETER_NAME,
  type ParameterType,
  STANDARD_TYPES,
  TYPE_FORMS,
} from "./parameter.ts";

export interface ListedEntry {
  readonly key: number;
  readonly parameters: readonly Parameter[];
}

interface Column {
  readonly name: string;
  readonly type: ParameterType;
}

/** Prose may start with "key" too, but it names no parameter. */
function isHeading(source: string): boolean {
  return source.trimStart().startsWith("KEY") || wordsOf(source).some((word) => STANDARD_TYPES.has(word.toUpperCase()));
}

function headingIndex(text: TextFile): number {
  return text.lines.findIndex((line) => /^\s*KEY\s+[A-Z]/i.test(line.text) && isHeading(line.text));
}

export function looksLikeListing(text: TextFile): boolean {
  return headingIndex(text) >= 0;
}

function columnOf(word: string): Column {
  const [spelt = "", letter] = word.split(",");
  const known = STANDARD_TYPES.get(spelt.toUpperCase());
  return {
    name: known ? spelt.toUpperCase() : spelt,
    type: known ?? (letter === "n" || letter === "r" ? letter : "s"),
  };
}

/** A range takes two words, or one if it has a dash in it. Whether an absent range is one dash or two varies. */
function splitRow(words: readonly string[], columns: readonly Column[], dashesPerRange: number): string[] | undefined {
  const pending = [...words];
  const cells = columns.map(({ type }) => {
    const count = type !== "r"
      ? 1
      : pending[0] === "-"
      ? (pending[1] === "-" ? dashesPerRange : 1)
      : pending[0]?.includes("-")
      ? 1
      : 2;
    const cell = pending.splice(0, count);
    return cell.length < count ? "" : cell[0] === "-" ? "-" : cell.join(" ");
  });
  return pending.length === 0 && !cells.includes("") ? cells : undefined;
}

function readRow(source: string, line: number, columns: readonly Column[], faults: Faults): Parameter[] {
  const words = wordsOf(source).slice(1);
  const cells = splitRow(words, columns, 2) ?? splitRow(words, columns, 1);
  if (!cells) {
    faults.error(
      `the row does not fit the ${columns.length} parameters of the heading; a value that is not set reads -`,
      line,
    );
  }
  return columns.flatMap(({ name, type }, index) => {
    const cell = cells?.[index] ?? "-";
    const value = canonicalValue(type, cell);
    if (cell === "-" || (type === "r" && value === "0-0")) return [];
    if (value === undefined) {
      faults.error(`${name} is ${quoted(cell)}; it must be ${TYPE_FORMS[type]}`, line, source.indexOf(cell) + 1);
    }
    return value === undefined ? [] : [{ name, type, values: [value] }];
  });
}

export function parseResmgrListing(text: TextFile): { entries: ListedEntry[]; diagnostics: Diagnostic[] } {
  const faults = faultsOf(text);
  const heading = headingIndex(text);
  const columns = wordsOf(text.lines[heading]?.text ?? "").slice(1).map(columnOf);
  for (const { name } of columns) {
    if (!PARAMETER_NAME.test(name)) faults.error(`${quoted(name)} is not a parameter name`, heading + 1);
  }
  const entries = new Map<number, ListedEntry>();
  for (const [index, { text: source }] of text.lines.entries()) {
    // Rules, a repeated heading and the shell's next prompt are no rows.
    if (index <= heading || /^\s*($|[-=#$%*]|KEY\s)|[#$]\s*$/i.test(source)) continue;
    const key = Number(/^\s*([1-9]\d{0,8})\s/.exec(source)?.[1]);
    if (!key) faults.error("a row starts with its key, a number above 0", index + 1);
    else if (entries.has(key)) faults.error(`key ${key} is listed twice`, index + 1);
    else entries.set(key, { key, parameters: readRow(source, index + 1, columns, faults) });
  }
  if (entries.size === 0) faults.error("the listing has a heading but no row", heading + 1);
  return { entries: [...entries.values()], diagnostics: faults.list };
}
