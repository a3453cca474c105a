// What a running command is given, and how what it reports gets printed.
import type { Draft } from "../../lib/change/draft.ts";
import type { Target } from "../../lib/change/target.ts";
import { capped } from "../../lib/text/cap.ts";
import { type Diagnostic, escapeControls, formatDiagnostic, isError } from "../../lib/text/diagnostic.ts";
import { diagnosticsOf, errorCode, Refusal, UsageError } from "../../lib/text/errors.ts";
import type { Io, Stream } from "./io.ts";

export interface Context {
  readonly io: Io;
  /** The command's name, to which diagnostics without a file are put down. */
  readonly program: string;
  /** The path that the executable was called by. */
  readonly invokedAs: string;
  /** The command line, for the history. */
  readonly summary: string;
  readonly root?: string;
  readonly json: boolean;
  readonly dryRun: boolean;
  /** A backup that has lost files may be the root. */
  readonly acceptsDamage: boolean;
  /** A change is rolled back unless it is confirmed within so many seconds. */
  readonly confirmSeconds?: number;
  readonly linkSeconds?: number;
  /** The standard input holds further commands, so no answer can be read from it. */
  readonly isBatch?: boolean;
  /** What is closed when the command ends. */
  readonly resources: DisposableStack;
  /** The diagnostics shown so far, which the JSON document repeats. */
  readonly told: Diagnostic[];
}

export interface Report {
  /** The JSON document; undefined if the command has printed its own. */
  readonly data?: object;
  /** What goes to the standard output otherwise. It is gone through once, so a long listing need not be kept whole. */
  readonly lines?: Iterable<string>;
  /** Content that goes out exactly as it is. */
  readonly raw?: readonly Uint8Array[];
  readonly status?: number;
}

export function usesColour(stream: Stream): boolean {
  return stream.isTerminal && !Deno.env.get("NO_COLOR") && Deno.env.get("TERM") !== "dumb";
}

export function printLines(stream: Stream, lines: Iterable<string>): void {
  let piece: string[] = [];
  const flush = (): void => {
    if (piece.length > 0) stream.write(`${piece.join("\n")}\n`);
    piece = [];
  };
  for (const line of lines) if (piece.push(escapeControls(line)) === 1000) flush();
  flush();
}

export function printDiagnostics(context: Context, stream: Stream, diagnostics: readonly Diagnostic[]): void {
  const colour = usesColour(stream);
  const lines = diagnostics.flatMap((diagnostic) => formatDiagnostic(diagnostic, context.program, colour));
  if (lines.length > 0) stream.write(`${lines.join("\n")}\n`);
}

/** Shows diagnostics on the standard error. */
export function tell(context: Context, diagnostics: readonly Diagnostic[]): void {
  const shown = capped(diagnostics);
  for (const diagnostic of shown) context.told.push(diagnostic);
  printDiagnostics(context, context.io.err, shown);
}

/** Reads the committed state of a target, and shows the warnings that came up. */
export async function read<T>(context: Context, target: Target, reader: (draft: Draft) => T | Promise<T>): Promise<T> {
  // Loaded here, since a command that reads no target needs none of the change engine.
  const { inspect } = await import("../../lib/change/inspect.ts");
  const { value, draft } = await inspect(target, reader, (found) => tell(context, found), !context.dryRun);
  tell(context, draft.diagnostics);
  return value;
}

/** Shows why a command failed, and turns that into its report. */
export function failure(context: Context, error: unknown): Report {
  const isExpected = error instanceof Refusal || errorCode(error) !== undefined;
  const diagnostics = diagnosticsOf(error).map((found) =>
    isExpected ? found : { ...found, message: `internal error: ${found.message}` }
  );
  tell(context, diagnostics);
  if (!isExpected && Deno.env.get("DRVKIT_DEBUG") && error instanceof Error) context.io.err.write(`${error.stack}\n`);
  return { data: { error: diagnostics.find(isError)?.message }, status: error instanceof UsageError ? 2 : 1 };
}

/** A diagnostic as JSON has it. */
export function diagnosticData({ source: _, drift, ...rest }: Diagnostic): object {
  return { ...rest, ...drift };
}

/** Prints a report. `changes` says whether the command is one that may change something. */
export function printReport(context: Context, report: Report, changes: boolean): void {
  const { out } = context.io;
  const diagnostics = context.told.splice(0).map(diagnosticData);
  if (!context.json) {
    printLines(out, report.lines ?? []);
    for (const bytes of report.raw ?? []) out.write(bytes);
  } else if (report.data) {
    // JSON escapes the C0 controls by itself, but not those that some terminals obey in C1.
    const text = JSON.stringify({ ...changes && { changed: false }, ...report.data, diagnostics });
    out.write(`${text.replace(/[\x7f-\x9f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`)}\n`);
  }
}
