// The entry point.
// deno-lint-ignore-file no-process-global -- importing node:process would slow every start.
import { standardIo } from "./cmd/cli/io.ts";
import { run } from "./cmd/cli/run.ts";
import { COMMANDS } from "./cmd/commands.ts";

/** The path that the program was called by, which may be a link named after a classic tool. */
function invokedAs(): string {
  // A launcher script passes it on, since the runtime only knows its own name.
  const passed = Deno.env.get("DRVKIT_ARGV0");
  Deno.env.delete("DRVKIT_ARGV0");
  return passed ?? (Deno.build.standalone ? process.argv0 : "drvkit");
}

const watched = Deno.env.get("DRVKIT_WATCHDOG");
if (self.name === "lint") {
  // A second thread runs this same file, which is the only one whose place is known in every kind of build.
  self.addEventListener(
    "message",
    async (event) => (await import("./cmd/lint/threads.ts")).serve(event as MessageEvent),
  );
} else {
  const status = watched
    ? import("./cmd/cli/watchdog.ts").then(({ watch }) => watch(watched))
    : run(COMMANDS, invokedAs(), Deno.args, standardIo());
  status.then((code) => Deno.exit(code));
}
