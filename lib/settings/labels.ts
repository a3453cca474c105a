// The kinds of value that labels take.
import { parseInteger } from "../text/numbers.ts";
import type { Label } from "./driver.ts";

export const MOST_U32 = 4294967295;

const SWITCH_WORDS: ReadonlyMap<string, string> = new Map([
  ...["ON", "TRUE", "YES", "Y", "1"].map((word): [string, string] => [word, "ON"]),
  ...["OFF", "FALSE", "NO", "N", "0"].map((word): [string, string] => [word, "OFF"]),
]);

/** "ON" or "OFF". */
export function parseSwitch(text: string): string | undefined {
  return SWITCH_WORDS.get(text.toUpperCase());
}

export function switchLabel(name: string): Label {
  return { name, allowed: "ON or OFF", words: ["ON", "OFF", "TRUE", "FALSE"], parse: parseSwitch };
}

export function integerLabel(name: string, least = 0, most = MOST_U32): Label {
  return {
    name,
    allowed: `a number from ${least} to ${most}`,
    isNumber: true,
    parse(text) {
      const value = parseInteger(text);
      return value !== undefined && value >= least && value <= most ? String(value) : undefined;
    },
  };
}

/** If ON is one of the words, it and OFF have their usual other spellings. */
export function choiceLabel(name: string, words: readonly string[]): Label {
  const find = (text = ""): string | undefined => words.find((word) => word.toUpperCase() === text.toUpperCase());
  return { name, allowed: `one of ${words.join(", ")}`, words, parse: (text) => find(text) ?? find(parseSwitch(text)) };
}

export function textLabel(name: string): Label {
  return { name, allowed: "any text", isText: true, parse: (text) => text };
}
