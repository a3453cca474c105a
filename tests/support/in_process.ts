// Runs drvkit's commands without a new process, for tests that need thousands of runs.
// deno-lint-ignore-file explicit-module-boundary-types
import { run } from "../../cmd/cli/run.ts";
import { COMMANDS } from "../../cmd/commands.ts";
import { ENVIRONMENT, words } from "./drvkit.ts";

/** Closes what `action` leaves open. drvkit holds a backup or an image until its process ends. */
export async function closingFiles(action) {
  const open = Deno.openSync;
  const opened = [];
  Deno.openSync = (...given) => opened[opened.push(open(...given)) - 1];
  try {
    return await action();
  } finally {
    Deno.openSync = open;
    for (const file of opened) file[Symbol.dispose]();
  }
}

/** Without a root it works on the host, so only a process in the lab's guest may leave that out. */
export async function runHere(root, args, directory = Deno.cwd()) {
  const seen = { out: "", err: "" };
  const stream = (name) => ({ isTerminal: false, write: (data) => seen[name] += data });
  const io = { out: stream("out"), err: stream("err"), inputIsTerminal: false, readLine: () => undefined };
  // Test files share one process, with its directory and its environment, but each has its own Deno object.
  const cwd = Deno.cwd;
  const get = Deno.env.get;
  Deno.cwd = () => directory;
  Deno.env.get = (name) => name === "HOME" ? ENVIRONMENT.HOME : get(name);
  try {
    const line = [...root ? ["--root", root] : [], ...words(args)];
    return { status: await closingFiles(() => run(COMMANDS, "drvkit", line, io)), ...seen };
  } finally {
    Deno.cwd = cwd;
    Deno.env.get = get;
  }
}
