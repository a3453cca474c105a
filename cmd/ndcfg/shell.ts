// The command `!`.
import { attempt } from "../../lib/text/errors.ts";
import { decodeLeniently } from "../../lib/text/stray_bytes.ts";
import type { LocalCall, Result } from "./session.ts";

/** The terminal sends Ctrl-C and Ctrl-\ to its whole process group, and at a prompt they are meant for the child. */
function ignoringKeys(): Disposable {
  const signals = ["SIGINT", "SIGQUIT"] as const;
  const ignore = (): void => {};
  for (const signal of signals) Deno.addSignalListener(signal, ignore);
  const release = (): void => signals.forEach((signal) => Deno.removeSignalListener(signal, ignore));
  // The runtime may learn of the signal only after it has learnt of the child's end.
  return { [Symbol.dispose]: () => void setTimeout(release, 2000) };
}

/** The line goes to the shell exactly as typed: nothing from a tree or a package is ever put into it. */
export async function runShell({ context, words }: LocalCall): Promise<Result> {
  const line = words.join(" ");
  if (context.dryRun) return { text: [`# run ${line}`] };
  const { io, json } = context;
  // On a terminal the command gets the terminal. Otherwise its output passes through here, and so reaches the log.
  const output = io.out.isTerminal && !json ? "inherit" : "piped";
  const command = new Deno.Command("/bin/sh", {
    args: ["-c", line],
    stdin: io.inputIsTerminal ? "inherit" : "null",
    stdout: output,
    stderr: "inherit",
  });
  // A batch does end: whoever interrupts a script does not want its next line to run.
  using _ = io.inputIsTerminal ? ignoringKeys() : undefined;
  const done = await attempt("run it", "/bin/sh", () => command.spawn()).output();
  if (done.signal && output === "inherit") io.out.write("\n");
  const printed = output === "piped" ? decodeLeniently(done.stdout) : "";
  return {
    text: printed === "" ? [] : printed.replace(/\n$/, "").split("\n"),
    data: { status: done.code, output: printed },
    status: done.success ? 0 : 1,
  };
}
