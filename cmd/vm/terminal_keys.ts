// What a terminal sends for a key, as the keys of a PC.
import { type Chord, chordOf } from "../../lib/vm/keyboard.ts";

const CONTROLS: Readonly<Record<string, string>> = {
  "\r": "ret",
  "\t": "tab",
  "\x7f": "backspace",
  "\b": "backspace",
  "\x1b": "esc",
};

/** By the letter that ends a sequence. */
const LETTERS: Readonly<Record<string, string>> = {
  A: "up",
  B: "down",
  C: "right",
  D: "left",
  H: "home",
  F: "end",
  P: "f1",
  Q: "f2",
  R: "f3",
  S: "f4",
};

/** By the number in a sequence that ends with a tilde. */
const NUMBERS: Readonly<Record<string, string>> = {
  1: "home",
  2: "insert",
  3: "delete",
  4: "end",
  5: "pgup",
  6: "pgdn",
  ...Object.fromEntries([11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24].map((code, at) => [code, `f${at + 1}`])),
};

/** A sequence counts these in bits, and adds 1. */
const MODIFIERS = ["shift", "alt", "ctrl"];

function chordOfCharacter(character: string): Chord | undefined {
  const control = CONTROLS[character];
  if (control) return [control];
  const code = character.charCodeAt(0);
  if (code >= 32) return chordOf(character);
  return ["ctrl", ...chordOf(String.fromCharCode(code + 64).toLowerCase()) ?? []];
}

/** What a US keyboard lacks is left out. */
export function chordsIn(typed: string): Chord[] {
  // deno-lint-ignore no-control-regex -- a terminal's sequences start with the escape character.
  return [...typed.matchAll(/\x1b[[O](\d*)(?:;(\d+))?([A-Z~])|[^]/gu)].flatMap(
    ([whole, number = "", bits = "1", end]) => {
      if (end === undefined) return [chordOfCharacter(whole) ?? []].filter((chord) => chord.length > 0);
      const key = end === "~" ? NUMBERS[number] : LETTERS[end];
      return key ? [[...MODIFIERS.filter((_, bit) => (Number(bits) - 1) >> bit & 1), key]] : [];
    },
  );
}
