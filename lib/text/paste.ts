// Text that has been through a terminal, a mail or a forum. Lines keep their numbers, so that faults can be found.
import type { Line, TextFile } from "./text_file.ts";

/** Control sequences, also as `cat -v` spells them; a window title; a choice of character set. */
// deno-lint-ignore no-control-regex
const ESCAPES = /(?:\x1b|\^\[)\[[\d;:?]*[a-z]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|\x1b\([A-Z]/gi;
const QUOTE = /^[ \t]*>(?: ?>)* ?/;
/** Markdown, BBCode, HTML, and the wikis of bug trackers. */
const FENCE =
  /^\s*(?:(?:`{3,}|~{3,})(?:[a-z-]+\s*$)?|\[\/?code\]|<\/?pre>|\{\{\{|\{(?:code|noformat)\})|(?:```|\[\/code\]|<\/pre>)\s*$/gi;

export interface Paste {
  /** Every line, without colours, quote marks and fences. */
  readonly whole: TextFile;
  /** The same with only the lines that were quoted or fenced, if any were: the rest is then someone's prose. */
  readonly marked?: TextFile;
}

export function unwrapPaste(file: TextFile): Paste {
  let isFenced = false;
  const whole: Line[] = [];
  const fenced: Set<Line> = new Set();
  const quoted: Set<Line> = new Set();
  for (const line of file.lines) {
    const plain = line.text.replace(ESCAPES, "").replaceAll("\u200b", "");
    const unquoted = plain.replace(QUOTE, "");
    const wasFenced = isFenced;
    const text = unquoted.replace(FENCE, () => (isFenced = !isFenced, ""));
    const clean = text === line.text ? line : { ...line, text };
    whole.push(clean);
    if (wasFenced || isFenced || text !== unquoted) fenced.add(clean);
    if (unquoted !== plain) quoted.add(clean);
  }
  const marked = fenced.size > 0 ? fenced : quoted;
  return {
    whole: { ...file, lines: whole },
    marked: marked.size > 0
      ? { ...file, lines: whole.map((line) => marked.has(line) ? line : { text: "", end: line.end }) }
      : undefined,
  };
}
