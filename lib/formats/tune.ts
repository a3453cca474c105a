// mtune, which defines the tunables, and stune, which overrides them.
import { parseInteger } from "../text/numbers.ts";
import type { Fields, WritableFormat } from "./table.ts";

export interface Tunable {
  readonly name: string;
  /** As it is spelt in the file. */
  readonly initial: string;
  /** Absent for a string. */
  readonly range?: { readonly least: number; readonly most: number };
}

export interface Setting {
  readonly name: string;
  readonly value: string;
}

/** Tunables become C constants of 32 bits, signed or not. */
export const LEAST_VALUE = -2147483648;
export const MOST_VALUE = 4294967295;

const C_STRING = /^"(?:[^"\\\p{Cc}]|\\[^\p{Cc}])*"$/u;

export function isCString(text: string): boolean {
  return C_STRING.test(text);
}

/** A C string with this content, unless the text is a C string already. */
export function asCString(text: string): string {
  return isCString(text) ? text : `"${text.replace(/^"(.*)"$/s, "$1").replace(/["\\]/g, "\\$&")}"`;
}

function readName(fields: Fields): string {
  return fields.word(0, /^[A-Za-z_]\w*$/, "a C name");
}

/** A string has no limits, so a row of two fields whose second is no number defines one. */
function definesString(words: readonly string[]): boolean {
  const [, initial] = words;
  return initial !== undefined && (isCString(initial) || (words.length === 2 && parseInteger(initial) === undefined));
}

export const MTUNE: WritableFormat<Tunable> = {
  columns: ["name", "default", "min", "max"],
  required: (words) => definesString(words) ? 2 : 4,
  read(fields): Tunable {
    const tunable = { name: readName(fields), initial: fields.word(1) };
    if (definesString(fields.words)) return tunable;
    const number = (field: number): number => fields.integer(field, LEAST_VALUE, MOST_VALUE);
    number(1);
    const range = { least: number(2), most: number(3) };
    if (!fields.faulty && range.least > range.most) fields.fault(2, `min ${range.least} is above max ${range.most}`);
    return { ...tunable, range };
  },
  print: ({ name, initial, range }) => [name, initial, ...(range ? [range.least, range.most].map(String) : [])],
};

export const STUNE: WritableFormat<Setting> = {
  columns: ["name", "value"],
  read: (fields) => ({ name: readName(fields), value: fields.word(1) }),
  print: ({ name, value }) => [name, value],
};
