// Tells ndcfg's options from the free text that some of its commands take, where `-v` or `#42` is a word like any
// other.
import { type Diagnostic, quoted } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { globalOptionLength } from "../cli/global_options.ts";
import type { OptionSpec } from "../cli/spec.ts";

/** For each such command, how many operands come before the text, and the kind of word that starts another text. */
const FREE_TEXT: ReadonlyMap<string, { readonly after: number; readonly next?: RegExp }> = new Map([
  ["!", { after: 0 }],
  ["pcisearch", { after: 0 }],
  ["stamp", { after: 1 }],
  ["resput", { after: 1, next: /^[^=\s-][^=\s]*=/ }],
]);

export function takesFreeText(name: string): boolean {
  return FREE_TEXT.has(name);
}

/** How many words the option at `at` takes up, if one is there, and the option in it that has an operand. */
function optionAt(options: readonly OptionSpec[], words: readonly string[], at: number): [number, OptionSpec?] {
  const word = words[at] ?? "";
  if (!/^-\D/.test(word) || word === "--") return [0];
  if (word.startsWith("--")) {
    return [globalOptionLength(words, at) || (options.find(({ flag }) => flag === word)?.operands ? 2 : 1)];
  }
  const bundle = [...word.slice(1)].map((letter) => options.find(({ flag }) => flag === `-${letter}`));
  const index = bundle.findIndex((option) => option?.operands);
  return [index === bundle.length - 1 ? 2 : 1, bundle[index]];
}

/** Takes the options of every command from the two ends of a text, where scripts put them. */
function splitText(name: string, words: readonly string[], next?: RegExp): { own: string[]; text: string[] } {
  const own: string[] = [];
  const text: string[] = [];
  for (let at = 0; at < words.length;) {
    if (words[at] === "--" && text.length === 0) return { own, text: words.slice(at + 1) };
    let end = at;
    while (globalOptionLength(words, end) > 0) end += globalOptionLength(words, end);
    const run = words.slice(at, Math.max(end, at + 1));
    const isOwn = end > at && (text.length === 0 || end >= words.length || next?.test(words[end] ?? ""));
    // Taken for text by mistake, either of these would let a change happen, or happen to the wrong system.
    const doubtful = isOwn || name === "!" ? undefined : run.find((word) => /^--(dry-run|root(=.*)?)$/s.test(word));
    if (doubtful) {
      throw new UsageError(
        `${doubtful} stands inside the text of ${name}; put it before ${name}, or put -- before a text that has it`,
      );
    }
    (isOwn ? own : text).push(...run);
    at += run.length;
  }
  return { own, text };
}

/** The same command line with a `--` before its free text, so that no parser looks for options there. */
export function shieldText(options: readonly OptionSpec[], words: readonly string[]): readonly string[] {
  let name: string | undefined;
  for (let at = 0, operands = 0; at < words.length && words[at] !== "--";) {
    const [length, option] = optionAt(options, words, at);
    if (name !== undefined && option?.operands === "FILE") {
      throw new UsageError(`${option.flag} is no argument of ${name}; ndcfg's own options go before the command`);
    }
    if (length === 0 && name !== undefined) operands++;
    else if (length === 0) name = words[at]?.toLowerCase().replace(/^!.*/s, "!");
    at += length || 1;
    const form = FREE_TEXT.get(name ?? "");
    if (name === undefined || form?.after !== operands) continue;
    const { own, text } = splitText(name, words.slice(at), form.next);
    return [...words.slice(0, at), ...own, "--", ...text];
  }
  return words;
}

/** A comment after free text may have been meant as part of it; if it does not even look like one, that is refused. */
export function commentAfterText(comment: string | undefined): Diagnostic[] {
  if (comment === undefined) return [];
  const message = `${quoted(comment)} is a comment, and no part of the text; quote the text to keep it whole`;
  if (/^#\S/.test(comment)) throw new UsageError(`${message}, or put a blank after the #`);
  return [{ severity: "note", message }];
}
