// A table together with the path that it was read from.
import type { Draft } from "../../change/draft.ts";
import { editTable, type Format, parseTable, type Row, type Table, type WritableFormat } from "../../formats/table.ts";
import { type Diagnostic, where } from "../../text/diagnostic.ts";
import { Refusal } from "../../text/errors.ts";

export interface Sheet<T> extends Table<T> {
  readonly path: string;
}

export function readSheet<T extends object>(draft: Draft, path: string, format: Format<T>): Sheet<T> {
  return { path, ...parseTable(draft.root.text(path), format) };
}

/** Plans the edit that `editTable` describes. */
export function editSheet<T>(
  draft: Draft,
  sheet: Sheet<T>,
  format: WritableFormat<T>,
  old: readonly (T & Row)[],
  wanted: readonly (T & { readonly line?: number })[],
): void {
  draft.root.writeText(sheet.path, editTable(sheet, format, old, wanted));
}

/** `file:line` of a row. */
export function rowAt(row: Row): string {
  return where({ file: row.text.name, line: row.line });
}

/** Refuses a change that rests on a malformed row, showing what is wrong with that row. */
export function requireSound(rows: readonly Row[], diagnostics: readonly Diagnostic[]): void {
  const places = new Set(rows.filter((row) => row.faulty).map(rowAt));
  if (places.size === 0) return;
  throw new Refusal([
    ...diagnostics.filter(({ file = "", line }) => places.has(where({ file, line }))),
    { severity: "note", message: "this command depends on that row; mend it first" },
  ]);
}

/** The names in a directory of the kit that a build would read. */
export function listed(draft: Draft, directory: string): string[] {
  return draft.root.list(directory).filter((name) => !name.startsWith("."));
}
