// A file's includes and macros, in every `#if` arm that can be taken.
import type { Place } from "../../text/diagnostic.ts";
import { Refusal } from "../../text/errors.ts";
import { plainText, type TextFile } from "../../text/text_file.ts";
import {
  type Arm,
  type Choices,
  chooseArms,
  type Conditionals,
  conditionalsOf,
  type Definitions,
} from "./conditionals.ts";
import { lex } from "./lexer.ts";

export interface Include {
  /** Empty if a macro names the file. */
  readonly path: string;
  readonly quoted: boolean;
  readonly place: Place;
  /** The `#if` arms around it, outermost first. */
  readonly guards: readonly string[];
}

export interface Preprocessed {
  /** The text with plain newlines. */
  readonly source: string;
  readonly lexed: ReturnType<typeof lex>;
  readonly conditionals: Conditionals;
  readonly choices: Choices;
  readonly includes: readonly Include[];
  /** The whole definition of each macro; of one that is defined twice, both. */
  readonly macros: ReadonlyMap<string, string>;
  placeAt(offset: number): Place;
}

/** It goes by the source, since the file's own list of lines takes three times the memory. */
function locator(file: string, source: string): Preprocessed["placeAt"] {
  let starts: number[] | undefined;
  return (offset) => {
    starts ??= [0, ...source.slice(0, -1).matchAll(/\n/g).map(({ index }) => index + 1)];
    let low = 0;
    let high = starts.length;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    const start = starts[low] ?? 0;
    return {
      file,
      line: low + 1,
      column: offset - start + 1,
      source: source.slice(start, source.indexOf("\n", start)),
    };
  };
}

export function preprocess(file: TextFile, definitions: Definitions): Preprocessed {
  const source = plainText(file);
  const lexed = lex(source);
  const placeAt = locator(file.name, source);
  const refusalAt = (offset: number, reason: string): Refusal => new Refusal(reason, placeAt(offset));
  const conditionals = conditionalsOf(lexed.directives, lexed.texts.length, refusalAt);
  const choices = chooseArms(conditionals.arms, definitions);
  const includes = [] as Include[];
  const macros = new Map<string, string>();
  const guardsOf = (arm: Arm | undefined): string[] => {
    const guards: string[] = [];
    for (let inner = arm; inner?.parent; inner = inner.parent) guards.push(`${file.name}:${inner.start}`);
    return guards.reverse();
  };
  for (const [index, { name, rest, start }] of lexed.directives.entries()) {
    const arm = conditionals.armAfter[index];
    if (!choices.possible[arm?.number ?? 0]) continue;
    if (name === "define") {
      const [macro = ""] = /^\w*/.exec(rest) ?? [];
      macros.set(macro, macros.has(macro) ? `${macros.get(macro)}\n${rest}` : rest);
    } else if (name === "include") {
      const path = /^["<]([^">]*)/.exec(rest)?.[1] ?? "";
      includes.push({ path, quoted: rest.startsWith('"'), guards: guardsOf(arm), place: placeAt(start) });
    }
  }
  return { source, lexed, conditionals, choices, includes, macros, placeAt };
}
