// Runs drvkit's commands without a new process, for tests that need thousands of runs.
// deno-lint-ignore-file explicit-module-boundary-types
import { run } from "../../cmd/cli/run.ts";
import { COMMANDS } from "../../cmd/commands.ts";
import { ENVIRONMENT, words } from "./drvkit.ts";

/** Without a root it works on the host, so only a process in the lab's guest may leave that out. */
export async function runHere(root, args, directory = Deno.cwd()) {
  const seen = { out: "", err: "" };
  const stream = (name) => ({ isTerminal: false, write: (data) => seen[name] += data });
  const io = {
    out: stream("out"),
    err: stream("err"),
    inputIsTerminal: false,
    readLine: () => undefined,
    variable: (name) => name === "HOME" ? ENVIRONMENT.HOME : Deno.env.get(name),
    currentDirectory: () => directory,
  };
  const status = await run(COMMANDS, "drvkit", [...root ? ["--root", root] : [], ...words(args)], io);
  return { status, ...seen };
}
