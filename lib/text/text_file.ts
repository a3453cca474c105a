// The one way in and out for text: any encoding and line end becomes clean lines, and prints back byte for byte.
import { concatenate, fromCodeUnits, fromUtf8, latin1, utf8, viewOf } from "./bytes.ts";
import type { Place } from "./diagnostic.ts";
import { Refusal } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import { decodeLeniently, encodeLike } from "./stray_bytes.ts";

export interface Line {
  readonly text: string;
  /** Empty on a last line that has no line end. */
  readonly end: string;
  /** The line as it was saved, if some of its bytes are not UTF-8. */
  readonly bytes?: Uint8Array;
}

type Encoding = "utf-8" | "utf-16le" | "utf-16be";

export interface TextFile {
  /** What diagnostics call the file. */
  readonly name: string;
  readonly lines: readonly Line[];
  readonly encoding: Encoding;
  /** The byte-order mark, if any. */
  readonly mark: Uint8Array;
  /** Ctrl-Z and NUL padding after the text. */
  readonly trailer: string;
}

function detect(name: string, bytes: Uint8Array): { encoding: Encoding; markLength: number } {
  const [a, b, c, d] = bytes;
  if ((a === 0xff && b === 0xfe && c === 0 && d === 0) || (a === 0 && b === 0 && c === 0xfe && d === 0xff)) {
    throw new Refusal("the file is UTF-32; save it as UTF-8", { file: name });
  }
  if (a === 0xef && b === 0xbb && c === 0xbf) return { encoding: "utf-8", markLength: 3 };
  const marked = (a === 0xff && b === 0xfe) || (a === 0xfe && b === 0xff);
  if (marked && bytes.length % 2) throw new Refusal("the file is UTF-16 but ends in half a character", { file: name });
  if (marked) return { encoding: a === 0xff ? "utf-16le" : "utf-16be", markLength: 2 };
  if (bytes.length % 2 === 0 && a && b === 0 && c && d === 0) return { encoding: "utf-16le", markLength: 0 };
  if (bytes.length % 2 === 0 && a === 0 && b && c === 0 && d) return { encoding: "utf-16be", markLength: 0 };
  return { encoding: "utf-8", markLength: 0 };
}

function fromUtf16(bytes: Uint8Array, little: boolean): string {
  const view = viewOf(bytes);
  return fromCodeUnits(new Uint16Array(bytes.length / 2).map((_, index) => view.getUint16(index * 2, little)));
}

function lineEndAt(text: string, at: number): string {
  if (text.charAt(at) !== "\r") return text.charAt(at);
  return text.startsWith("\r\n", at) ? "\r\n" : text.startsWith("\r\r\n", at) ? "\r\r\n" : "\r";
}

function splitLines(name: string, text: string): Line[] {
  const lines: Line[] = [];
  const breaks = /[\r\n]/g;
  for (let start = 0; start < text.length;) {
    breaks.lastIndex = start;
    const stop = breaks.test(text) ? breaks.lastIndex - 1 : text.length;
    if (stop - start > LIMITS.lineLength) {
      throw new Refusal(`the line is longer than the limit of ${LIMITS.lineLength} characters`, {
        file: name,
        line: lines.length + 1,
      });
    }
    if (lines.length === LIMITS.lines) {
      throw new Refusal(`the file has more than the limit of ${LIMITS.lines} lines`, { file: name });
    }
    const end = lineEndAt(text, stop);
    lines.push({ text: text.slice(start, stop), end });
    start = stop + end.length;
  }
  return lines;
}

/** Takes a line that has a character for each byte. */
function redecode(line: Line): Line {
  if (!/[\x80-\xff]/.test(line.text)) return line;
  const bytes = latin1(line.text);
  const text = fromUtf8(bytes);
  return text === undefined ? { ...line, text: decodeLeniently(bytes), bytes } : { ...line, text };
}

function trailerStart(text: string): number {
  let start = text.length;
  for (let index = text.length - 1; index >= 0; index--) {
    const character = text.charAt(index);
    if (character === "\x1a" || character === "\0") start = index;
    else if (character !== "\r" && character !== "\n") break;
  }
  return start;
}

export function decodeText(name: string, bytes: Uint8Array): TextFile {
  const { encoding, markLength } = detect(name, bytes);
  const body = bytes.subarray(markLength);
  const decoded = encoding === "utf-8" ? fromUtf8(body) : fromUtf16(body, encoding === "utf-16le");
  const text = decoded ?? fromCodeUnits(body);
  const stop = trailerStart(text);
  const lines = splitLines(name, text.slice(0, stop));
  return {
    name,
    encoding,
    mark: bytes.slice(0, markLength),
    lines: decoded === undefined ? lines.map(redecode) : lines,
    trailer: text.slice(stop),
  };
}

export function textFromString(name: string, text: string): TextFile {
  return decodeText(name, utf8(text));
}

export function encodeText(file: TextFile): Uint8Array {
  if (file.encoding === "utf-8" && file.lines.some((line) => line.bytes)) {
    const lines = file.lines.flatMap(({ text, end, bytes }) => [bytes ?? utf8(text), utf8(end)]);
    return concatenate([file.mark, ...lines, utf8(file.trailer)]);
  }
  const text = file.lines.map((line) => line.text + line.end).join("") + file.trailer;
  if (file.encoding === "utf-8") return concatenate([file.mark, utf8(text)]);
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let index = 0; index < text.length; index++) {
    view.setUint16(index * 2, text.charCodeAt(index), file.encoding === "utf-16le");
  }
  return concatenate([file.mark, new Uint8Array(view.buffer)]);
}

/** The whole text with plain newlines. */
export function plainText(file: TextFile): string {
  return file.lines.map((line) => `${line.text}\n`).join("");
}

/** The lines as a classic system's tools read them: with plain newlines, and neither a mark nor UTF-16. */
export function plainBytes(lines: readonly Line[]): Uint8Array {
  return concatenate(lines.flatMap(({ text, bytes }) => [bytes ?? utf8(text), utf8("\n")]));
}

export function placeIn(file: Pick<TextFile, "name" | "lines">, line: number, column = 1): Place {
  return { file: file.name, line, column, source: file.lines[line - 1]?.text };
}

/**
 * Replaces lines, by number, with none, one or several, and appends others. New lines take the file's own line end,
 * and a file that lacked a final line end still lacks it. A line of another file keeps its bytes.
 */
export function editLines(
  file: TextFile,
  replacements: ReadonlyMap<number, readonly (string | Line)[]>,
  appended: readonly (string | Line)[] = [],
): TextFile {
  const usualEnd = file.lines[0]?.end || "\n";
  const make = (text: string | Line, old?: Line): Line => {
    if (typeof text !== "string") return { ...text, end: usualEnd };
    if (text === old?.text) return old;
    if (/[\r\n]/.test(text)) throw new Refusal("a value cannot hold a line break", { file: file.name });
    return { text, end: old?.end ?? usualEnd, bytes: old?.bytes && encodeLike(old.bytes, text) };
  };
  const lines = file.lines
    .flatMap((line, index) => replacements.get(index + 1)?.map((text) => make(text, line)) ?? [line])
    .concat(appended.map((text) => make(text)))
    .map((line) => line.end ? line : { ...line, end: usualEnd });
  if (lines.length > LIMITS.lines || lines.some(({ text }) => text.length > LIMITS.lineLength)) {
    const limits = `${LIMITS.lines} lines of ${LIMITS.lineLength} characters`;
    throw new Refusal(`would grow past the limit of ${limits}, and could not be read again`, { file: file.name });
  }
  const last = lines.at(-1);
  if (last && file.lines.at(-1)?.end === "") lines[lines.length - 1] = { ...last, end: "" };
  return { ...file, lines };
}
