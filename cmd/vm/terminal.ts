// The user's terminal as the screen and the keyboard of a guest.
import { pause } from "../../lib/change/lock.ts";
import { Refusal } from "../../lib/text/errors.ts";
import { sequence } from "../../lib/text/numbers.ts";
import type { Conversation } from "../../lib/vm/conversation.ts";
import { COLUMNS, ROWS, type Screen } from "../../lib/vm/screen.ts";
import type { Context } from "../cli/context.ts";
import { chordsIn } from "./terminal_keys.ts";

export const LEAVE = "Ctrl-]";
const LEAVE_CHARACTER = "\x1d";
const LOOK_MILLISECONDS = 50;

/** A read cannot be called off, so one that is under way is kept for the next reader. */
let reading: Promise<string> | undefined;

function typed(): Promise<string> {
  const buffer = new Uint8Array(4096);
  return reading ??= Deno.stdin.read(buffer).then((count) => {
    if (count === null) throw new Refusal("the terminal has gone");
    return new TextDecoder().decode(buffer.subarray(0, count));
  });
}

/** Empty if nothing is typed in time. */
async function nextTyped(milliseconds?: number): Promise<string> {
  const text = await Promise.race([typed(), ...milliseconds ? [pause(milliseconds).then(() => "")] : []]);
  if (text) reading = undefined;
  return text;
}

/** Every key comes at once, and none makes a signal. `last` is written when that ends. */
function rawMode({ io }: Context, last: string): Disposable {
  const restore = (): void => {
    Deno.stdin.setRaw(false);
    io.err.write(last);
  };
  const end = (): void => {
    restore();
    Deno.exit(143);
  };
  Deno.stdin.setRaw(true);
  Deno.addSignalListener("SIGTERM", end);
  return {
    [Symbol.dispose](): void {
      Deno.removeSignalListener("SIGTERM", end);
      restore();
    },
  };
}

export async function readLine(context: Context, prompt: string, isEchoed: boolean): Promise<string> {
  using _ = rawMode(context, "\n");
  context.io.err.write(prompt);
  for (let line = "";;) {
    for (const character of await nextTyped()) {
      if (character === "\r" || character === "\n") return line;
      if (character === "\x03" || character === "\x04") throw new Refusal("interrupted");
      const isErasing = character === "\x7f" || character === "\b";
      if (isEchoed && (character >= " " || isErasing)) context.io.err.write(isErasing ? line && "\b \b" : character);
      line = isErasing ? line.slice(0, -1) : character === "\x15" ? "" : line + character;
    }
  }
}

/** A terminal's number for each colour of the VGA. */
const COLOURS = [0, 4, 2, 6, 1, 5, 3, 7];
const USUAL_ATTRIBUTE = 0x07;

function colouring(attribute: number): string {
  if (attribute === USUAL_ATTRIBUTE) return "\x1b[0m";
  return `\x1b[0;${attribute & 8 ? 9 : 3}${COLOURS[attribute & 7]};4${COLOURS[attribute >> 4 & 7]}m`;
}

function drawnRow({ rows, attributes }: Screen, row: number): string {
  const own = attributes.subarray(row * COLUMNS, (row + 1) * COLUMNS);
  const cells = [...rows[row]?.padEnd(COLUMNS) ?? ""];
  return cells.map((cell, at) => own[at] === own[at - 1] ? cell : colouring(own[at] ?? 0) + cell).join("");
}

/** A terminal with too few lines shows those around the cursor. */
function picture(talk: Conversation): string {
  const { screen } = talk;
  const height = Deno.consoleSize().rows || ROWS;
  const shown = Math.min(ROWS, height);
  const top = Math.max(0, screen.cursor.row - shown + 1);
  const state = talk.isOff ? "The machine is off. " : screen.isGraphics ? "It shows graphics; try Ctrl-Alt-F1. " : "";
  const lines = sequence(top, top + shown - 1).map((row) => drawnRow(screen, row));
  const all = [...lines, `\x1b[0;7m${state}${LEAVE} leaves the console.\x1b[0m\x1b[K`].slice(
    state && height <= ROWS ? 1 : 0,
  );
  const placed = all.slice(0, height).map((line, row) => `\x1b[${row + 1}H${line}`);
  return `${placed.join("")}\x1b[0m\x1b[${screen.cursor.row - top + 1};${screen.cursor.column + 1}H`;
}

/** Returns when the user leaves. */
export async function takeConsole(context: Context, talk: Conversation): Promise<void> {
  using _ = rawMode(context, "\x1b[0m\x1b[?1049l");
  context.io.err.write("\x1b[?1049h\x1b[2J");
  for (let drawn = "";;) {
    await talk.look();
    const now = picture(talk);
    if (now !== drawn) context.io.err.write(drawn = now);
    const [keys = "", afterLeaving] = (await nextTyped(LOOK_MILLISECONDS)).split(LEAVE_CHARACTER);
    if (keys && !talk.isOff) await talk.press(chordsIn(keys));
    if (afterLeaving !== undefined) return;
  }
}
