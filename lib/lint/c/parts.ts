// The tokens of a C file by its functions and declarations, each once for every way that its `#if`s can be taken.
import type { Preprocessed } from "./directives.ts";
import type { Tokens } from "./lexer.ts";
import type { Signature } from "./signature.ts";
import { type Item, topLevel } from "./top_level.ts";

interface Definition {
  /** The offset of its heading. */
  readonly start: number;
  readonly body: Tokens;
  readonly signature?: Signature;
  readonly isUnbalanced?: boolean;
}

export interface Parts {
  readonly functions: Definition[];
  readonly declarations: Tokens[];
  /** The rest of the live code: the headings of functions, what follows the last item, and the arms too many. */
  readonly others: Tokens[];
}

function slice({ texts, starts }: Tokens, first: number, end?: number): Tokens {
  return { texts: texts.slice(first, end), starts: starts.slice(first, end) };
}

/** `isTaken` goes by the number of an arm. */
function tokensIn({ lexed, conditionals }: Preprocessed, isTaken: Uint8Array): Tokens {
  if (conditionals.arms.length === 1) return lexed;
  const texts: string[] = [];
  const starts: number[] = [];
  for (let index = -1; index < lexed.directives.length; index++) {
    if (!isTaken[conditionals.armAfter[index]?.number ?? 0]) continue;
    const end = lexed.directives[index + 1]?.position ?? lexed.texts.length;
    for (let at = lexed.directives[index]?.position ?? 0; at < end; at++) {
      texts.push(lexed.texts[at] ?? "");
      starts.push(lexed.starts[at] ?? 0);
    }
  }
  return { texts, starts };
}

/** Tells the same item in two choices of arms. */
function identityOf({ starts }: Tokens, { first, end }: Item): string {
  let sum = 0;
  for (let at = first; at < end; at++) sum += starts[at] ?? 0;
  return `${starts[first]} ${end - first} ${sum}`;
}

export function partsOf(preprocessed: Preprocessed): Parts {
  const { source, choices } = preprocessed;
  const parts: Parts = { functions: [], declarations: [], others: [] };
  const seen = new Set<string>();
  for (const isTaken of choices.taken) {
    const tokens = tokensIn(preprocessed, isTaken);
    const items = topLevel(source, tokens);
    for (const item of items) {
      if (choices.taken.length > 1) {
        const identity = identityOf(tokens, item);
        if (seen.has(identity)) continue;
        seen.add(identity);
      }
      const { first, end, body, signature, isUnbalanced } = item;
      if (body === undefined) parts.declarations.push(slice(tokens, first, end));
      else {
        const start = tokens.starts[first] ?? 0;
        parts.functions.push({ start, body: slice(tokens, body, end), signature, isUnbalanced });
        parts.others.push(slice(tokens, first, body));
      }
    }
    parts.others.push(slice(tokens, items.at(-1)?.end ?? 0));
  }
  if (choices.left.length > 0) {
    const isLeft = new Uint8Array(choices.possible.length);
    for (const { number } of choices.left) isLeft[number] = 1;
    parts.others.push(tokensIn(preprocessed, isLeft));
  }
  return parts;
}
