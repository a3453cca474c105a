// What a run of `drvkit vm` needs from its user: the password, a log, and help at an unknown prompt.
import { readNamedFile, writeAll } from "../../lib/storage/host_files.ts";
import { utf8 } from "../../lib/text/bytes.ts";
import { attempt, Refusal } from "../../lib/text/errors.ts";
import { decodeText } from "../../lib/text/text_file.ts";
import type { Attendance, Conversation } from "../../lib/vm/conversation.ts";
import { isTypable } from "../../lib/vm/keyboard.ts";
import { type Context, printLines } from "../cli/context.ts";
import { requireWritable } from "../cli/output_file.ts";
import { type Arguments, integerOption, valueOf } from "../cli/spec.ts";
import { LEAVE, readLine, takeConsole } from "./terminal.ts";

const USUAL_SECONDS = 180;
const LOG_HEADING = "# What the screen has shown under drvkit vm.\n";

export function hasTerminal({ io }: Context): boolean {
  return io.inputIsTerminal && io.err.isTerminal;
}

/** The message must not give the password away. */
function requireTypable(password: string, file?: string): string {
  if (isTypable(password)) return password;
  throw new Refusal("the password has a character that a US keyboard lacks; drvkit vm console lets you type it", {
    file,
  });
}

/** A file is read at once, so that a fault in it shows before the system has started. A user is asked only once. */
export function passwordOf(context: Context, file: string | undefined): () => Promise<string | undefined> {
  const bytes = file === undefined ? undefined : file === "-" ? context.io.readAll() : readNamedFile(file);
  let password = bytes && requireTypable(decodeText(file ?? "", bytes).lines[0]?.text ?? "", file);
  return async () => {
    if (password !== undefined || !hasTerminal(context)) return password;
    return password = requireTypable(await readLine(context, "The old system's root password: ", false));
  };
}

/** A screen in a frame, so that it stands out from drvkit's own words. */
export function framed(screen: readonly string[]): string[] {
  return screen.map((row) => `  | ${row}`.trimEnd());
}

async function offerConsole(context: Context, talk: Conversation): Promise<boolean> {
  printLines(context.io.err, [...framed(talk.shown.screen), "The system waits, and drvkit does not know what for."]);
  const answer = await readLine(context, `Take its console, until you press ${LEAVE}? [Y/n] `, true);
  if (/^n/i.test(answer.trim())) return false;
  await takeConsole(context, talk);
  return true;
}

function logTo(context: Context, path: string): Attendance["log"] {
  requireWritable(context, path, { name: "a log of drvkit vm", fits: (start) => start.startsWith(LOG_HEADING) });
  if (context.dryRun) return undefined;
  const options = { write: true, create: true, truncate: true, mode: 0o600 };
  const file = context.resources.use(attempt("write it", path, () => Deno.openSync(path, options)));
  const write = (text: string): void => attempt("write it", path, () => writeAll(file, utf8(text)));
  write(LOG_HEADING);
  return (line) => write(`${line}\n`);
}

export function attendanceOf(context: Context, args: Arguments): Attendance {
  const path = valueOf(args, "--log");
  return {
    seconds: integerOption(args, "--timeout", 1, 86400) ?? USUAL_SECONDS,
    log: path === undefined ? undefined : logTo(context, path),
    takeOver: hasTerminal(context) ? (talk) => offerConsole(context, talk) : undefined,
  };
}
