// The patterns of a dialogue. Manuals misquote screens, so a pattern is a fragment, and case and blanks do not count.
import { COLUMNS } from "./screen.ts";

const ANYTHING = "[^]{0,200}?";

function sourceOf(pattern: string, end: string): string {
  const [, start, body = "", stop] = /^(\^?)(.*?)(\$?)$/s.exec(pattern.trim()) ?? [];
  const literal = (part: string): string => part.trim().split(/\s+/).map(RegExp.escape).join("\\s*");
  return `${start ? "(?<=^|\\n) *" : ""}${body.split(/\.?\*/).map(literal).join(ANYTHING)}${stop ? end : ""}`;
}

/** A full row may be a line of its own, or may go on in the next. */
function readings(rows: readonly string[]): string[] {
  const joined = rows.map((row, index) => row.length < COLUMNS && index < rows.length - 1 ? `${row}\n` : row);
  return [rows.join("\n"), joined.join("")];
}

/** Whether the pattern stands anywhere in these rows. */
export function shows(rows: readonly string[], pattern: string): boolean {
  const expression = new RegExp(sourceOf(pattern, "(?= *(\\n|$))"), "i");
  return readings(rows).some((text) => expression.test(text));
}

/** Whether the pattern ends in the last line that has any text. The rows end at the cursor. */
export function endsIn(rows: readonly string[], pattern: string): boolean {
  const expression = new RegExp(`${sourceOf(pattern, "(?= *$)")}(?=[^\\n]*\\s*$)`, "i");
  return readings(rows).some((text) => expression.test(text));
}
