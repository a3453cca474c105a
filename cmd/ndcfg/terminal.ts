// The interpreter on a terminal: line editing, history, completion and paging.
import { createInterface } from "node:readline";
import { utf8 } from "../../lib/text/bytes.ts";
import type { Stream } from "../cli/io.ts";
import { commandNames } from "./commands.ts";

function complete(all: readonly string[], line: string): [string[], string] {
  const [, word] = /^\s*(?:help\s+)?(\S*)$/i.exec(line) ?? [];
  const names = word === undefined ? [] : all.filter((name) => name.startsWith(word.toLowerCase()));
  return [names.length === 1 ? [`${names[0]} `] : names, word ?? line];
}

/** Asks for lines until Ctrl-D. The terminal is given back between lines, for `!` and the pager to use. */
export async function* typedLines(prompt: string): AsyncGenerator<string> {
  const { stdin: input, stdout: output } = await import("node:process");
  const names = await commandNames();
  const completer = (line: string): [string[], string] => complete(names, line);
  let history: string[] = [];
  for (let isOver = false; !isOver;) {
    const editor = createInterface({
      input,
      output,
      prompt,
      history,
      historySize: 1000,
      completer,
      terminal: true,
    });
    const lines: string[] = [];
    // Pasted text brings several lines at once.
    editor.on("line", (line) => lines.push(line) === 1 && setTimeout(() => editor.close()));
    editor.on("history", (updated) => history = updated);
    editor.on("SIGINT", () => {
      lines.push("");
      output.write("^C\n");
      editor.close();
    });
    editor.prompt();
    await new Promise((resolve) => editor.on("close", resolve));
    isOver = lines.length === 0;
    if (isOver) output.write("\n");
    yield* lines;
  }
}

function readKey(): string {
  const key = new Uint8Array(8);
  Deno.stdin.setRaw(true);
  try {
    return Deno.stdin.readSync(key) === null ? "q" : String.fromCharCode(key[0] ?? 0);
  } finally {
    Deno.stdin.setRaw(false);
  }
}

/** Writes a screenful at a time while `isOn`: Return gives a line, q or Ctrl-C drops the rest, any other key a page. */
export function paged(stream: Stream, isOn: () => boolean): Stream {
  return {
    isTerminal: stream.isTerminal,
    write(data): void {
      if (!isOn() || typeof data !== "string") return stream.write(data);
      const page = Math.max(1, (Deno.consoleSize().rows || 24) - 1);
      const lines = data.split(/(?<=\n)/);
      stream.write(lines.splice(0, page).join(""));
      while (lines.length > 0) {
        stream.write(utf8("--More--"));
        const key = readKey();
        stream.write("\r\x1b[K");
        if (key === "q" || key === "\x03") return;
        stream.write(lines.splice(0, key === "\r" || key === "\n" ? 1 : page).join(""));
      }
    },
  };
}
