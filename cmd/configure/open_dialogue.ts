// Picks the dialogue that suits the standard streams.
import { type Context, printLines } from "../cli/context.ts";
import type { Dialogue } from "./dialogue.ts";
import { plainDialogue } from "./plain_dialogue.ts";

export async function openDialogue(
  { io, json }: Context,
): Promise<{ dialogue: Dialogue; say: (line: string) => void }> {
  const screen = json ? io.err : io.out;
  const onTerminal = io.inputIsTerminal && io.out.isTerminal && !json && Deno.env.get("TERM") !== "dumb";
  return {
    dialogue: onTerminal ? (await import("./terminal_dialogue.ts")).TERMINAL_DIALOGUE : plainDialogue(io, screen),
    say: (line) => printLines(screen, [line]),
  };
}
