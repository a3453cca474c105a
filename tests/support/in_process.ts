// Runs drvkit's commands without a new process, for tests that need thousands of runs.
// deno-lint-ignore-file explicit-module-boundary-types
import { run } from "../../cmd/cli/run.ts";
import { COMMANDS } from "../../cmd/commands.ts";
import { words } from "./drvkit.ts";

export async function runHere(root, args) {
  const seen = { out: "", err: "" };
  const stream = (name) => ({ isTerminal: false, write: (data) => seen[name] += data });
  const io = { out: stream("out"), err: stream("err"), inputIsTerminal: false, readLine: () => undefined };
  return { status: await run(COMMANDS, "drvkit", ["--root", root, ...words(args)], io), ...seen };
}
