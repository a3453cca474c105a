// The symbols that a build puts into the kernel's tables for a driver, by its Master.
import { type Driver, has, ROUTINE_LETTERS } from "../formats/mdevice.ts";
import { type Svr5Master, usesDdi8 } from "../formats/svr5_master.ts";
import { placeOf, type Row } from "../formats/table.ts";
import type { Place } from "../text/diagnostic.ts";
import { placeIn } from "../text/text_file.ts";

export interface EntryPoint {
  /** Any one of them will do. */
  readonly names: readonly [string, ...string[]];
  /** What calls for it, and where. */
  readonly reason: string;
  readonly place: Place;
  /** A manual says so. */
  readonly isCertain: boolean;
}

/** The letters that are our own guess are no declaration of anything. */
const GUESSED_LETTERS = "PRS";
/** OpenServer's own manual has no routine for this letter. */
const DOUBTFUL_LETTER = "f";
/** The related systems disagree on these two. */
const OTHER_SUFFIXES: Readonly<Record<string, string>> = { kenter: "enter", kexit: "exit" };

export function entryPointsOfDriver(driver: Driver & Row): EntryPoint[] {
  const { prefix, functions, faulty } = driver;
  if (faulty || prefix === "-") return [];
  // A STREAMS driver's open and close are reached through its streamtab, and may be static or have any name.
  const letters = [...functions].filter((letter) =>
    !GUESSED_LETTERS.includes(letter) && !(has(driver, "streams") && "ocrwi".includes(letter))
  );
  const byLetter = [...ROUTINE_LETTERS].filter(([, letter]) => letters.includes(letter))
    .map(([suffix, letter]): EntryPoint => ({
      names: [prefix + suffix, ...OTHER_SUFFIXES[suffix] ? [prefix + OTHER_SUFFIXES[suffix]] : []],
      reason: `the letter ${letter}`,
      place: placeOf(driver, 1),
      isCertain: letter !== DOUBTFUL_LETTER,
    }));
  const ofBlock = (has(driver, "block") ? ["strategy", "print"] : []).map((suffix): EntryPoint => ({
    names: [prefix + suffix],
    reason: "the characteristic b",
    place: placeOf(driver, 1),
    isCertain: suffix === "strategy",
  }));
  return [...byLetter, ...ofBlock];
}

export function entryPointsOfModule(master: Svr5Master): EntryPoint[] {
  const { module, directives, text } = master;
  if (!module) return [];
  if (usesDdi8(master)) return [{ names: ["_load"], reason: "DDI 8", place: placeOf(module), isCertain: true }];
  const isInStreamtab = (word: string): boolean =>
    module.flags.includes("S") && /^(open|close|read|write|ioctl)$/.test(word);
  return directives.filter(({ name }) => name === "entry").flatMap(({ words, line }) =>
    words.filter((word) => !isInStreamtab(word)).map((word): EntryPoint => ({
      names: [module.prefix + word],
      reason: `$entry ${word}`,
      place: placeIn(text, line),
      isCertain: true,
    }))
  );
}
