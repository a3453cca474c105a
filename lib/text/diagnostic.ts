// The one diagnostic type of every parser and rule, and how it is written out.

export type Severity = "error" | "warning" | "note";

/** Where something stands. Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
  /** The text of that line, shown above the caret. */
  readonly source?: string;
}

export interface Diagnostic extends Partial<Place> {
  readonly severity: Severity;
  readonly message: string;
  /** The rule that found it, for `check` and `lint`. */
  readonly rule?: string;
  /** What `check` has found to differ from what is saved. */
  readonly drift?: Drift;
}

export interface Drift {
  /** The devcfg path, or the name of the element or bond. */
  readonly driver: string;
  readonly device: string;
  readonly label: string;
  readonly wanted: string;
  readonly found: string;
}

export function diagnose(severity: Severity, message: string, place?: Partial<Place>): Diagnostic {
  return { severity, message, file: place?.file, line: place?.line, column: place?.column, source: place?.source };
}

export function isError(diagnostic: Diagnostic): boolean {
  return diagnostic.severity === "error";
}

/** The same diagnostic, for a command that it does not stop. */
export function asWarning(diagnostic: Diagnostic): Diagnostic {
  return isError(diagnostic) ? { ...diagnostic, severity: "warning" } : diagnostic;
}

/** Orders diagnostics by file, line and column. */
export function byPlace(a: Diagnostic, b: Diagnostic): number {
  const first = a.file ?? "";
  const second = b.file ?? "";
  if (first !== second) return first < second ? -1 : 1;
  return (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0);
}

/** `file:line`, as a message names another party. */
export function where(place: Place): string {
  return place.line === undefined ? place.file : `${place.file}:${place.line}`;
}

// deno-lint-ignore no-control-regex
const CONTROLS = /[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\udc80-\udcff]/gu;

/** Spells out whatever could steer a terminal or start a new line, and the stray bytes of a name. Tabs stay. */
export function escapeControls(text: string): string {
  if (text.search(CONTROLS) < 0) return text;
  return text.replace(CONTROLS, (character) => {
    const code = character.charCodeAt(0).toString(16).replace(/^dc/, "");
    return code.length <= 2 ? `\\x${code.padStart(2, "0")}` : `\\u${code}`;
  });
}

/** A user's word inside a message, cut if it is long. */
export function quoted(text: string): string {
  return `"${text.length > 80 ? `${text.slice(0, 77)}...` : text}"`;
}

/** "1 error", "2 errors". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

const COLOURS: Record<Severity, number> = { error: 31, warning: 33, note: 36 };
const EXCERPT = 160;

/** The lines that show a diagnostic. One without a file is put down to `program`. */
export function formatDiagnostic(diagnostic: Diagnostic, program: string, colour: boolean): string[] {
  const { file, line, column, source, severity, message, rule } = diagnostic;
  const place = line === undefined ? file ?? program : `${file}:${line}:${column ?? 1}`;
  const label = colour ? `\x1b[1;${COLOURS[severity]}m${severity}\x1b[0m` : severity;
  const head = `${escapeControls(place)}: ${label}: ${escapeControls(message)}${rule ? ` [${rule}]` : ""}`;
  if (source === undefined) return [head];
  const caret = (column ?? 1) - 1;
  const start = Math.max(0, caret - EXCERPT / 2);
  const indent = escapeControls(source.slice(start, caret)).replace(/[^\t]/g, " ");
  return [head, `  ${escapeControls(source.slice(start, start + EXCERPT))}`, `  ${indent}^`];
}
