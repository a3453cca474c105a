// JSON documents that are checked against a schema, and among them drvkit's own versioned state.
import * as v from "valibot";
import { fromUtf8, utf8 } from "../text/bytes.ts";
import { diagnose, quoted } from "../text/diagnostic.ts";
import { Refusal } from "../text/errors.ts";
import { suggestion } from "../text/suggest.ts";
import { decodeText, plainText } from "../text/text_file.ts";

/** The newest version of a file in the state directory. Each is written in the oldest that can hold it. */
const STATE_FORMAT = 3;

export function parseJson(file: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    const [, line, column] = /\(line (\d+) column (\d+)\)/.exec(message) ?? [];
    const place = line ? { line: Number(line), column: Number(column), source: text.split("\n")[+line - 1] } : {};
    throw new Refusal(`not valid JSON: ${message.replace(/ in JSON at position.*/s, "")}`, { file, ...place });
  }
}

function describe(issue: v.BaseIssue<unknown>): string {
  const path = issue.path?.map(({ key }) => typeof key === "number" ? `[${key}]` : `.${key}`).join("").slice(1);
  const missing = issue.path?.at(-1)?.origin === "key" && issue.input === undefined;
  return `${path || "the document"}: ${missing ? "this field is required" : issue.message}`;
}

export function validate<T>(file: string, value: unknown, schema: v.GenericSchema<unknown, T>): T {
  const result = v.safeParse(schema, value, { abortPipeEarly: true });
  if (result.success) return result.output;
  throw new Refusal(result.issues.slice(0, 50).map((issue) => diagnose("error", describe(issue), { file })));
}

/** An object schema that refuses a field it does not know, and names the nearest one. */
export function exactObject<T extends v.ObjectEntries>(
  entries: T,
): v.StrictObjectSchema<T, v.ErrorMessage<v.StrictObjectIssue>> {
  return v.strictObject(entries, (issue) => {
    if (issue.expected !== "never") return `expected an object with the fields ${Object.keys(entries).join(", ")}`;
    return `unknown field ${quoted(String(issue.input))}${suggestion(String(issue.input), Object.keys(entries))}`;
  });
}

export function parseState<T>(file: string, bytes: Uint8Array, schema: v.GenericSchema<unknown, T>): T {
  const text = fromUtf8(bytes)?.replace(/^\ufeff/, "") ?? plainText(decodeText(file, bytes));
  const value = parseJson(file, text);
  const { format } = validate(file, value, v.object({ format: v.pipe(v.number(), v.integer(), v.minValue(1)) }));
  if (format > STATE_FORMAT) {
    throw new Refusal(
      `written by a newer drvkit in state format ${format}; this one reads up to format ${STATE_FORMAT}, so upgrade it`,
      { file },
    );
  }
  return validate(file, value, schema);
}

export function printState(content: object, format = 1): Uint8Array {
  return utf8(`${JSON.stringify({ format, ...content }, null, 1)}\n`);
}

/** A whole number from 0 up. */
export const Count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
