// Real COFF objects, made by nasm.
// deno-lint-ignore-file explicit-module-boundary-types
import * as fs from "node:fs";
import { scratchFile, tool, words } from "./drvkit.ts";

/** Each of the three is a list of names, or one text with blanks between them. */
export function coff({ defines = "", needs = "", commons = "", text = "", padding = 0 }) {
  const source = [
    ...words(needs).map((name) => `extern $${name}`),
    ...words(commons).map((name) => `common $${name} 4`),
    "section .text",
    ...words(defines).flatMap((name) => [`global $${name}`, `$${name}: ret`]),
    ...words(needs).map((name) => `call $${name}`),
    `db "${text}", 0`,
    `times ${padding} nop`,
  ];
  const file = scratchFile("a.asm", `${source.join("\n")}\n`);
  tool("nasm", ["-f", "coff", "-o", `${file}.o`, file]);
  return fs.readFileSync(`${file}.o`);
}
