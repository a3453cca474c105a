// The JSON files that people write, and what they tend to have that JSON does not allow.
import type * as v from "valibot";
import { diagnose, type Diagnostic, quoted } from "../text/diagnostic.ts";
import { collecting, Refusal } from "../text/errors.ts";
import { encodingWarning } from "../text/faults.ts";
import { strayBytes } from "../text/stray_bytes.ts";
import { type Line, placeIn, plainText, type TextFile } from "../text/text_file.ts";
import { parseJson, validate } from "./document.ts";

const CODE_PAGES = { CP1251: "windows-1251", GBK: "gbk", SHIFT_JIS: "shift_jis" };

/** Whether it starts as JSON does, once any comments are passed over. */
export function looksLikeJson(text: TextFile): boolean {
  const start = plainText({ ...text, lines: text.lines.slice(0, 200) }).replace(/\/\*[^]*?(\*\/|$)|(\/\/|#).*/g, "");
  return /^(\{|\[\s*(\{|\]|$))/.test(start.trimStart());
}

/** In a Western text, accents stand among plain letters. A word that is mostly stray bytes is of another script. */
function foreignColumn({ text, bytes = new Uint8Array() }: Line): number | undefined {
  const columns = new Set(strayBytes(bytes).map(({ column }) => column));
  return [...text.matchAll(/[a-z\x80-\uffff]+/gi)].find(({ 0: word, index }) => {
    const strays = word.split("").filter((_, at) => columns.has(index + at + 1)).length;
    return strays >= 2 && strays * 2 > word.length && (strays > 2 || !/[a-z]/i.test(word));
  })?.index;
}

function requireWestern(text: TextFile): void {
  for (const [index, line] of text.lines.entries()) {
    const column = line.bytes && foreignColumn(line);
    if (column === undefined) continue;
    const readings = Object.entries(CODE_PAGES).flatMap(([name, label]) => {
      const [word] = /\P{ASCII}+/u.exec(new TextDecoder(label).decode(line.bytes)) ?? [];
      return word && !word.includes("\ufffd") ? `${quoted(word)} in ${name}` : [];
    });
    throw new Refusal(
      `the encoding is not UTF-8 but a legacy code page${
        readings.length > 0 ? `: this reads ${readings.join(", ")}` : ""
      }` +
        "; convert the file, as with iconv -f CODEPAGE -t UTF-8",
      placeIn(text, index + 1, column + 1),
    );
  }
}

function commentErrors(text: TextFile): Diagnostic[] {
  return text.lines.flatMap((line, index) => {
    const column = line.text.replace(/"(?:[^"\\]|\\.)*"?/g, (string) => " ".repeat(string.length)).search(/\/[/*]|#/);
    return column < 0
      ? []
      : [diagnose("error", "JSON has no comments; remove this one", placeIn(text, index + 1, column + 1))];
  });
}

/** Reads a description, however it was saved. A warning about its encoding goes to `warnings`. */
export function parseDescription<T>(text: TextFile, schema: v.GenericSchema<unknown, T>, warnings: Diagnostic[]): T {
  requireWestern(text);
  const faults: Diagnostic[] = [];
  const value = collecting(faults, () => parseJson(text.name, plainText(text)));
  const comments = faults.length > 0 ? commentErrors(text) : [];
  if (faults.length > 0) throw new Refusal([...comments.length > 0 ? comments : faults, ...encodingWarning(text)]);
  warnings.push(...encodingWarning(text));
  return validate(text.name, value, schema);
}
