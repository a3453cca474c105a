// One text in the forms in which people and their editors really save it.
// deno-lint-ignore-file explicit-module-boundary-types
import { Buffer } from "node:buffer";

const crlf = (text) => text.replaceAll("\n", "\r\n");

/** `comment` starts a comment line in the format, if it has any. */
export function variantsOf(text, comment) {
  const withComment = (encoding) => Buffer.from(comment ? `${comment} Müller, Zürich\n${text}` : text, encoding);
  return Object.entries({
    "CR LF": crlf(text),
    "CR": text.replaceAll("\n", "\r"),
    "UTF-8 with a byte-order mark": `\ufeff${text}`,
    "UTF-16 LE": Buffer.from(`\ufeff${crlf(text)}`, "utf16le"),
    "UTF-16 BE": Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
    "UTF-16 without a mark": Buffer.from(text, "utf16le"),
    "Latin-1 in a comment": withComment("latin1"),
    "UTF-8 in a comment": withComment("utf8"),
    "spaces for tabs": text.replaceAll("\t", "    "),
    "trailing blanks": text.replaceAll("\n", " \t\n"),
    "blank lines": `\n\n${text}\n \n`,
    "no final newline": text.trimEnd(),
    "a trailing Ctrl-Z": `${crlf(text)}\x1a`,
  }).map(([name, content]) => ({ name, bytes: Buffer.from(content) }));
}
