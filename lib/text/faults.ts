// Gathers what a parser finds wrong, so that one pass reports every fault.
import { diagnose, type Diagnostic, type Severity } from "./diagnostic.ts";
import { Refusal } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import { strayBytes } from "./stray_bytes.ts";
import { placeIn, type TextFile } from "./text_file.ts";

export interface Faults {
  readonly list: Diagnostic[];
  error(message: string, line?: number, column?: number): void;
  warning(message: string, line?: number, column?: number): void;
}

export function faultsOf(file: TextFile): Faults {
  const list: Diagnostic[] = [];
  let errors = 0;
  const add = (severity: Severity) => (message: string, line?: number, column?: number): void => {
    if (severity === "error" && ++errors > LIMITS.faults) {
      const reason = `more than ${LIMITS.faults} faults; this is not the kind of file that was expected`;
      throw new Refusal([...list.slice(0, 10), diagnose("error", reason, { file: file.name })]);
    }
    if (severity === "warning" && list.length >= LIMITS.faults) return;
    list.push(diagnose(severity, message, line ? placeIn(file, line, column) : { file: file.name }));
  };
  return { list, error: add("error"), warning: add("warning") };
}

/** Nothing in a file tells one code page from another, so its user is told. Comments, after `#`, do not matter. */
export function encodingWarning(file: Pick<TextFile, "name" | "lines">): Diagnostic[] {
  const index = file.lines.findIndex(({ text, bytes }) => bytes && !/^\s*#/.test(text));
  const bytes = index < 0 ? undefined : file.lines[index]?.bytes;
  const stray = bytes && strayBytes(bytes)[0];
  const message = "this line is not UTF-8, so it is read as Latin-1; if it looks wrong, save the file as UTF-8";
  return stray ? [diagnose("warning", message, placeIn(file, index + 1, stray.column))] : [];
}
