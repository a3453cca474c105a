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
const status = watched
  ? import("./cmd/cli/watchdog.ts").then(({ watch }) => watch(watched))
  : run(COMMANDS, invokedAs(), Deno.args, standardIo());
status.then((code) => Deno.exit(code));
