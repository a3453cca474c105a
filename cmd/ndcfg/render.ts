// Turns a command's result into lines, in the form that the session asks for.
import type { Row } from "../../lib/inventory/machine.ts";
import { alignColumns } from "../../lib/text/columns.ts";
import { tclList } from "../../lib/text/quote.ts";
import type { Result, Session } from "./session.ts";

function cell(value: Row[string]): string {
  return typeof value === "boolean" ? (value ? "Y" : "N") : value === null ? "" : String(value);
}

export function render(session: Session, { rows = [], text }: Result, isTerminal: boolean): Iterable<string> {
  const heading = session.headings && rows[0] ? [Object.keys(rows[0]).map((name) => name.toUpperCase())] : [];
  const usesText = text && (rows.length === 0 || !(session.tcl || session.tabs));
  if (usesText && !session.tcl) return text;
  const table = usesText
    ? Array.from(text, (line) => [line])
    : [...heading, ...rows.map((row) => Object.values(row).map(cell))];
  // One line for every command, even an empty one, so that a program on the other end of a pipe can keep in step.
  if (session.tcl) return [table.map((row) => `{${tclList(row)}}`).join(" ")];
  const filled = table.map((row) => row.map((value) => value.replace(/[\t\n]+/g, " ") || "-"));
  return session.tabs || !isTerminal ? filled.map((row) => row.join(session.tabs ? "\t" : " ")) : alignColumns(filled);
}
