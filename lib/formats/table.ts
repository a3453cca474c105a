// Files of blank-separated columns, as every link kit file is. Editing rewrites only the fields that change.
import { type Diagnostic, type Place, quoted } from "../text/diagnostic.ts";
import { type Faults, faultsOf } from "../text/faults.ts";
import { hex, parseHex, parseInteger } from "../text/numbers.ts";
import { editLines, placeIn, type TextFile } from "../text/text_file.ts";

export interface Row {
  readonly text: TextFile;
  readonly line: number;
  /** A field is missing or malformed and reads as zero or empty. The other fields still count. */
  readonly faulty: boolean;
}

export interface Table<T> {
  readonly text: TextFile;
  readonly rows: readonly (T & Row)[];
  readonly diagnostics: readonly Diagnostic[];
}

export interface Format<T> {
  /** What the manual calls the columns. */
  readonly columns: readonly string[];
  /** How many of them a row needs; by default all. */
  readonly required?: (words: readonly string[]) => number;
  /** Lines that start with `$` are directives and no rows, as in SVR5. */
  readonly directives?: boolean;
  read(fields: Fields): T;
}

export interface WritableFormat<T> extends Format<T> {
  print(value: T): string[];
}

const WORD = /"(?:[^"\\]|\\.)*"(?!\S)|\S+/g;

function startsComment(word: string): boolean {
  return word.startsWith("*") || word.startsWith("#");
}

/** The words of a line up to a comment. A C string is one word. */
export function wordsOfRow(text: string): string[] {
  const words: string[] = text.match(WORD) ?? [];
  const comment = words.findIndex(startsComment);
  return comment < 0 ? words : words.slice(0, comment);
}

function spans(text: string): { start: number; end: number }[] {
  return [...text.matchAll(WORD)].map((match) => ({ start: match.index, end: match.index + match[0].length }));
}

function columnOf(text: string, field: number): number {
  return (spans(text)[field]?.start ?? text.trimEnd().length) + 1;
}

export function placeOf(row: Row, field = 0): Place {
  return placeIn(row.text, row.line, columnOf(row.text.lines[row.line - 1]?.text ?? "", field));
}

/** Reads the fields of one row, reporting each that is malformed. */
export class Fields {
  faulty = false;

  constructor(
    readonly words: readonly string[],
    private readonly columns: readonly string[],
    private readonly report: (field: number, message: string) => void,
  ) {}

  fault(field: number, message: string): void {
    this.faulty = true;
    this.report(field, message);
  }

  #reject(field: number, allowed: string): void {
    const word = this.words[field];
    if (word !== undefined) this.fault(field, `${this.columns[field]} is ${quoted(word)}; it must be ${allowed}`);
  }

  word(field: number, pattern?: RegExp, allowed = ""): string {
    const word = this.words[field] ?? "";
    if (pattern && !pattern.test(word)) this.#reject(field, allowed);
    return word;
  }

  integer(field: number, least: number, most: number, fallback = 0): number {
    const value = parseInteger(this.words[field] ?? "");
    if (value !== undefined && value >= least && value <= most) return value;
    this.#reject(field, `a number from ${least} to ${most}`);
    return fallback;
  }

  hex(field: number, most: number): number {
    const value = parseHex(this.words[field] ?? "");
    if (value !== undefined && value <= most) return value;
    this.#reject(field, `a hexadecimal number up to ${hex(most)}`);
    return 0;
  }
}

export function fieldsOf(text: TextFile, line: number, columns: readonly string[], faults: Faults): Fields {
  const source = text.lines[line - 1]?.text ?? "";
  return new Fields(
    wordsOfRow(source),
    columns,
    (field, message) => faults.error(message, line, columnOf(source, field)),
  );
}

export function parseTable<T extends object>(text: TextFile, format: Format<T>): Table<T> {
  const { columns } = format;
  const faults = faultsOf(text);
  const rows: (T & Row)[] = [];
  for (let line = 1; line <= text.lines.length; line++) {
    const fields = fieldsOf(text, line, columns, faults);
    const { words } = fields;
    if (words.length === 0 || (format.directives && words[0]?.startsWith("$"))) continue;
    const required = format.required?.(words) ?? columns.length;
    if (words.length < required || words.length > columns.length) {
      const expected = words.length < required ? columns.slice(0, required) : columns;
      const message = `the row has ${words.length} of ${expected.length} fields: ${expected.join(" ")}`;
      fields.fault(Math.min(words.length, columns.length), message);
    }
    const value = format.read(fields);
    rows.push(Object.assign(value, { text, line, faulty: fields.faulty }));
  }
  return { text, rows, diagnostics: faults.list };
}

/** Lays a new row out like `model`: with tabs, or in the same columns. */
export function layOut(words: readonly string[], model: string | undefined): string {
  if (model === undefined || model.trim().includes("\t")) return words.join("\t");
  const starts = spans(model).map((span) => span.start);
  return words.reduce((row, word, field) => `${row} `.padEnd(starts[field] ?? 0) + word);
}

/** What follows a row's last field, if that is a comment. */
function commentOf(source: string): string {
  const all = spans(source);
  const count = wordsOfRow(source).length;
  return all.length > count ? source.slice(all[count - 1]?.end) : "";
}

function replaceFields(source: string, old: readonly string[], wanted: readonly string[]): string {
  return spans(source).reduceRight((line, { start, end }, field) => {
    const word = wanted[field];
    return word === undefined || word === old[field] ? line : line.slice(0, start) + word + line.slice(end);
  }, source);
}

/**
 * Replaces the rows `old` of a table by `wanted`. A wanted value that carries the line of an old row takes its place,
 * old rows that none carries are removed, and other values follow the last old row or end the file.
 */
export function editTable<T>(
  table: Table<T>,
  format: WritableFormat<T>,
  old: readonly (T & Row)[],
  wanted: readonly (T & { readonly line?: number })[],
): TextFile {
  const sourceOf = (row: Row | undefined): string | undefined => row && table.text.lines[row.line - 1]?.text;
  const model = sourceOf(old.findLast((row) => !row.faulty) ?? table.rows.findLast((row) => !row.faulty));
  const oldRows = new Map(old.map((row) => [row.line, row]));
  const replacements = new Map<number, string[]>(old.map((row) => [row.line, []]));
  const added: string[] = [];
  for (const value of wanted) {
    const row = oldRows.get(value.line ?? 0);
    const words = format.print(value);
    if (!row) added.push(layOut(words, model));
    else if (row.faulty) replacements.set(row.line, [layOut(words, model) + commentOf(sourceOf(row) ?? "")]);
    else replacements.set(row.line, [replaceFields(sourceOf(row) ?? "", format.print(row), words)]);
  }
  const last = replacements.get(old.at(-1)?.line ?? 0);
  if (last) { for (const line of added) last.push(line); }
  return editLines(table.text, replacements, last ? [] : added);
}

/** Gives `values` the lines of `rows`, in order, so that `editTable` puts them in those places. */
export function inPlaceOf<T>(rows: readonly Row[], values: readonly T[]): (T & { line?: number })[] {
  return values.map((value, index) => ({ ...value, line: rows[index]?.line }));
}
