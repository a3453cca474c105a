// Cuts the tokens of one choice of `#if` arms into function definitions and declarations.
import { TAG_WORDS } from "./cursor.ts";
import { isWord, type Tokens } from "./lexer.ts";
import { type Signature, signatureOf } from "./signature.ts";

/** Indexes of tokens, the end being past the last. */
export interface Item {
  readonly first: number;
  readonly end: number;
  /** For a function: the index of its opening brace. */
  readonly body?: number;
  readonly signature?: Signature;
  /** Its braces do not pair up. */
  readonly isUnbalanced?: boolean;
}

/** How far back the heading of an old-style function may start. */
const LONGEST_HEADING = 300;

/** The heading without the attributes after its parameters; undefined if it is no function's. */
function headingOf(texts: readonly string[]): readonly string[] | undefined {
  let end = texts.length;
  let depth = 0;
  for (const text of texts) {
    depth += text === "(" ? 1 : text === ")" ? -1 : 0;
    if (text === "=" && depth === 0) return undefined;
  }
  for (;;) {
    while (isWord(texts[end - 1] ?? "") && !TAG_WORDS.has(texts[end - 1] ?? "")) end--;
    if (texts[end - 1] !== ")") return undefined;
    let open = end - 1;
    for (let depth = 1; depth > 0 && open > 0;) depth += texts[--open] === ")" ? 1 : texts[open] === "(" ? -1 : 0;
    const name = texts[open - 1] ?? "";
    const before = texts[open - 2];
    if (!name.startsWith("__attribute") && !(name.startsWith("__") && before === ")")) return texts.slice(0, end);
    end = open - 1;
  }
}

/** Past the brace that closes the one at `open`; undefined if none does. */
function pastClosing(texts: readonly string[], open: number): number | undefined {
  for (let at = open, depth = 0; at < texts.length; at++) {
    const text = texts[at];
    if (text === "{") depth++;
    else if (text === "}" && --depth === 0) return at + 1;
  }
  return undefined;
}

/** `byLayout` ends a function at the next brace in the first column, for a file whose braces do not pair up. */
function cut(source: string, { texts, starts }: Tokens, byLayout: boolean): Item[] | undefined {
  const items: Item[] = [];
  const isAtMargin = (at: number): boolean => source[(starts[at] ?? 0) - 1] === "\n";
  let first = 0;
  let sinceFunction = 0;
  for (let at = 0; at < texts.length; at++) {
    const text = texts[at];
    if (text === "}" && !byLayout) return undefined;
    if (text === ";" || text === "}") first = (items.push({ first, end: at + 1 }), at + 1);
    if (text !== "{") continue;
    const from = first < at ? first : Math.max(sinceFunction, at - LONGEST_HEADING);
    const heading = first < at ? headingOf(texts.slice(from, at)) : texts.slice(from, at);
    const paired = pastClosing(texts, at);
    if (paired === undefined && !byLayout) return undefined;
    let end = paired ?? texts.length;
    if (byLayout && heading && (isAtMargin(at) || end === texts.length)) {
      for (end = at + 1; end < texts.length && !(texts[end++] === "}" && isAtMargin(end - 1)););
    }
    if (heading) {
      const signature = signatureOf(heading);
      const name = from +
        heading.findLastIndex((word, index) => word === signature?.name && heading[index + 1] === "(");
      // The parameters of an old-style definition have been taken for declarations.
      while (signature && (items.at(-1)?.end ?? 0) > name) first = items.pop()?.first ?? first;
      items.push({ first, end, body: at, signature, isUnbalanced: end !== paired });
      first = sinceFunction = end;
    }
    at = end - 1;
  }
  return items;
}

export function topLevel(source: string, tokens: Tokens): Item[] {
  return cut(source, tokens, false) ?? cut(source, tokens, true) ?? [];
}
