// A real pseudo-terminal, through a tmux server of the test's own.
// deno-lint-ignore-file explicit-module-boundary-types
import { join } from "node:path";
import { shellWord } from "../../lib/text/quote.ts";
import { exec, scratch, tool, until } from "./drvkit.ts";

/** Runs a command line, and prints `[status N]` when it ends. */
export function terminal(argv, rows = 40) {
  const socket = join(scratch(), "tmux");
  const tmux = (...args) => tool("tmux", ["-S", socket, "-f", "/dev/null", ...args]);
  tmux(
    "new-session",
    "-d",
    "-x",
    "150",
    "-y",
    String(rows),
    "sh",
    "-c",
    `trap : INT QUIT; ${argv.map(shellWord).join(" ")}; echo "[status $?]"; sleep 600`,
  );
  const screen = () => tmux("capture-pane", "-p");
  return {
    screen,
    type: (text) => tmux("send-keys", "-l", text),
    press: (...keys) => tmux("send-keys", ...keys),
    shows: (pattern, seconds) => until(() => pattern.test(screen()), () => `${pattern} on:\n${screen()}`, seconds),
    hangUp: () => exec("tmux", ["-S", socket, "kill-server"]),
    [Symbol.dispose]: () => void exec("tmux", ["-S", socket, "kill-server"]),
  };
}
