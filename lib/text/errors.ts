// The two kinds of error that are not a fault of the program.
import { diagnose, type Diagnostic, isError, type Place } from "./diagnostic.ts";

/** Something cannot be done, and the diagnostics say why. Exit status 1. */
export class Refusal extends Error {
  readonly diagnostics: readonly Diagnostic[];

  constructor(reason: string | readonly Diagnostic[], place?: Partial<Place>) {
    const diagnostics = typeof reason === "string" ? [diagnose("error", reason, place)] : reason;
    super(diagnostics.find(isError)?.message ?? diagnostics[0]?.message);
    this.diagnostics = diagnostics;
  }
}

/** The command line itself is wrong. Exit status 2. */
export class UsageError extends Refusal {}

/** Refuses with all the diagnostics if any of them is an error. */
export function refuseErrors(diagnostics: readonly Diagnostic[]): void {
  if (diagnostics.some(isError)) throw new Refusal(diagnostics);
}

/** The symbolic errno of a failed system call, such as "ENOENT". */
export function errorCode(error: unknown): string | undefined {
  const code = error instanceof Error && "code" in error ? error.code : undefined;
  return typeof code === "string" ? code : undefined;
}

/** What a failed system call means, without the runtime's decoration. */
export function reasonOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  if (error instanceof Refusal) return message;
  const reason = message.replace(/ \(os error \d+\).*/s, "");
  return reason.charAt(0).toLowerCase() + reason.slice(1);
}

/** The failure of a system call as a refusal that names the file. */
export function refusalFor(action: string, file: string, cause: unknown): Refusal {
  return Object.assign(new Refusal(`cannot ${action}: ${reasonOf(cause)}`, { file }), { cause });
}

/** Runs a system call, turning its failure into a refusal that names the file. */
export function attempt<T>(action: string, file: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw refusalFor(action, file, error);
  }
}

/** The diagnostics of any failure. */
export function diagnosticsOf(error: unknown): readonly Diagnostic[] {
  return error instanceof Refusal ? error.diagnostics : [diagnose("error", reasonOf(error))];
}

/** Runs `read`; a refusal is added to `diagnostics` and does not stop the caller. */
export function collecting<T>(diagnostics: Diagnostic[], read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    for (const diagnostic of error.diagnostics) diagnostics.push(diagnostic);
    return undefined;
  }
}

/** Undefined if `read` is refused. For a caller that has another way to go on, and no use for the reason. */
export function unlessRefused<T>(read: () => T): T | undefined {
  return collecting([], read);
}

/** Whether a system call has failed with EIO. The runtime gives that no code, but ends its message with the number. */
export function isInputOutputError(error: unknown): boolean {
  const cause = error instanceof Error && error.cause ? error.cause : error;
  return errorCode(cause) === "EIO" || (!(cause instanceof Refusal) && /\(os error 5\)/.test(String(cause)));
}
