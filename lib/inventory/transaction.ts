// Access to one key, with the behaviour of the kernel's cm_getval, cm_addval and cm_delval.
import { canonicalValue, type Parameter, type ParameterType, TYPE_FORMS } from "../formats/parameter.ts";
import { utf8 } from "../text/bytes.ts";
import { quoted } from "../text/diagnostic.ts";
import { Refusal } from "../text/errors.ts";
import type { Entry } from "./database.ts";
import { parametersOf, withParameters } from "./parameters.ts";

export type Fetched =
  | { readonly error?: undefined; readonly value: string; readonly length: number }
  /** There is no value of that number. */
  | { readonly error: "ENOENT" }
  /** The value does not fit; `length` is what it needs. */
  | { readonly error: "ENOSPC"; readonly length: number };

/** In bytes, as a 32-bit kernel stores it: a string with its NUL. */
function storedLength(type: ParameterType, value: string): number {
  return type === "s" ? utf8(value).length + 1 : type === "n" ? 4 : 8;
}

/** Value number `n` of a parameter, counted from 0, for a buffer of `room` bytes. */
export function getValue(entry: Entry, name: string, n: number, room = Infinity): Fetched {
  const parameter = parametersOf(entry).get(name);
  const value = parameter?.values[n];
  if (!parameter || value === undefined) return { error: "ENOENT" };
  const length = storedLength(parameter.type, value);
  return length > room ? { error: "ENOSPC", length } : { value, length };
}

export interface Transaction {
  /** Appends a value. To replace a parameter, delete it first. */
  add(name: string, type: ParameterType, text: string): void;
  /** Removes all the values of a parameter; one that has none is no error. */
  delete(name: string): void;
}

/** Runs `body` and returns the entry with all that it did. If it throws, nothing has changed. */
export function transact(entry: Entry, body: (transaction: Transaction) => void): Entry {
  const touched = new Map<string, Parameter>();
  const current = (name: string): Parameter | undefined => touched.get(name) ?? parametersOf(entry).get(name);
  body({
    add(name, type, text): void {
      const old = current(name);
      const value = canonicalValue(type, text);
      if (value === undefined) throw new Refusal(`${name} cannot be ${quoted(text)}; it takes ${TYPE_FORMS[type]}`);
      if (old?.values.length && old.type !== type) {
        throw new Refusal(`${name} holds values of type ${old.type}, so one of type ${type} cannot be added`);
      }
      touched.set(name, { name, type, values: [...old?.values ?? [], value] });
    },
    delete(name): void {
      touched.set(name, { name, type: current(name)?.type ?? "s", values: [] });
    },
  });
  return withParameters(entry, [...touched.values()]);
}
