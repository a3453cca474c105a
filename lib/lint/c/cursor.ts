// A place in a run of tokens, with what the parsers of expressions, declarations and statements share.
//
// The headers are not there, so nothing is known to be a type or a macro. All is told by shape, and by layout.
import { isWord, type Tokens } from "./lexer.ts";
import { Node, SKIPPED } from "./syntax.ts";

/** One object, since making an error with its stack would cost more than the parsing. */
export const NO_PARSE = new Error("this does not parse");
/** Deeper than this is no driver, and would overflow the stack of whatever walks the tree. */
const DEEPEST = 400;

function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.split(" "));
}

export const TYPE_WORDS = wordSet(
  "void char short int long float double signed unsigned _Bool _Complex __signed__ __int128",
);
export const TAG_WORDS = wordSet("struct union enum");
export const QUALIFIERS = wordSet(
  "const volatile restrict __restrict __const __volatile__ static extern register auto typedef inline __inline __inline__ _Atomic",
);
export const TYPEOF_WORDS = wordSet("typeof __typeof __typeof__");
export const STATEMENT_WORDS = wordSet("if else for while do switch case default return goto break continue");

export function startsType(text: string): boolean {
  return TYPE_WORDS.has(text) || TAG_WORDS.has(text) || QUALIFIERS.has(text) || TYPEOF_WORDS.has(text);
}

export function isName(text: string): boolean {
  return isWord(text) && !startsType(text) && !STATEMENT_WORDS.has(text) && text !== "sizeof";
}

const CLOSERS: Readonly<Record<string, string>> = { "(": ")", "[": "]", "{": "}" };
const NO_CHILDREN: readonly Node[] = [];

export class Cursor {
  at = 0;
  /** Where code starts that does not parse. */
  readonly skipped: number[] = [];
  /** Parses a block that stands in an expression. */
  block?: () => Node;
  /** Parses statements up to a parenthesis, as in `DEBUG(if (x) trace();)`, if that is what stands there. */
  statements?: (close: number) => Node | undefined;
  #depth = 0;
  readonly #closings: Int32Array;

  constructor(readonly source: string, readonly tokens: Tokens) {
    const { texts } = tokens;
    const open: number[] = [];
    this.#closings = new Int32Array(texts.length).fill(-1);
    for (let index = 0; index < texts.length; index++) {
      const text = texts[index];
      if (text === "(" || text === "[" || text === "{") open.push(index);
      else if (text === ")" || text === "]" || text === "}") {
        // A brace closes any parenthesis that was left open inside it.
        while (text === "}" && open.length > 0 && texts[open.at(-1) ?? 0] !== "{") open.pop();
        if (CLOSERS[texts[open.at(-1) ?? -1] ?? ""] === text) this.#closings[open.pop() ?? 0] = index;
      }
    }
  }

  /** Empty past the end. */
  peek(ahead = 0): string {
    return this.tokens.texts[this.at + ahead] ?? "";
  }

  textAt(index: number): string {
    return this.tokens.texts[index] ?? "";
  }

  take(text: string): boolean {
    return this.peek() === text && ++this.at > 0;
  }

  expect(text: string): void {
    if (!this.take(text)) throw NO_PARSE;
  }

  /** The index of the bracket that closes the one at `index`; -1 if none does. */
  closing(index: number): number {
    return this.#closings[index] ?? -1;
  }

  /** Passes over the next token or, if that is a bracket, all up to its partner. */
  skipGroup(): void {
    this.at = Math.max(this.at, this.closing(this.at)) + 1;
  }

  /** The column of a token that is the first of its line, with tabs of 8; otherwise undefined. */
  indentOf(index: number): number | undefined {
    const start = this.tokens.starts[index] ?? 0;
    const before = this.tokens.starts[index - 1] ?? 0;
    const line = this.source.lastIndexOf("\n", start) + 1;
    if (index > 0 && line <= before) return undefined;
    return [...this.source.slice(line, start)].reduce(
      (column, blank) => blank === "\t" ? (column | 7) + 1 : column + 1,
      0,
    );
  }

  isAdjacent(index: number): boolean {
    return this.tokens.starts[index + 1] === (this.tokens.starts[index] ?? 0) + this.textAt(index).length;
  }

  /** The node for the tokens from `first` up to here. */
  node(type: string, first: number, children = NO_CHILDREN, operator = ""): Node {
    const { starts } = this.tokens;
    const last = Math.min(this.at, this.tokens.texts.length) - 1;
    const start = starts[first] ?? this.source.length;
    return new Node(
      this.source,
      type,
      start,
      Math.max(start, (starts[last] ?? 0) + this.textAt(last).length),
      children,
      operator,
    );
  }

  leaf(type: string): Node {
    return this.node(type, this.at++);
  }

  /** Counts one more level of the tree. `attempt` counts it down again. */
  descend(): void {
    if (++this.#depth > DEEPEST) throw NO_PARSE;
  }

  ascend(levels = 1): void {
    this.#depth -= levels;
  }

  /** Undefined, with nothing consumed, if it does not parse. */
  attempt<T>(parse: () => T): T | undefined {
    const at = this.at;
    const depth = this.#depth;
    const skipped = this.skipped.length;
    try {
      return parse();
    } catch (error) {
      if (error !== NO_PARSE) throw error;
      this.at = at;
      this.#depth = depth;
      this.skipped.length = skipped;
      return undefined;
    }
  }

  /** The tokens from `first` up to here, as code that does not parse. */
  skip(first: number): Node {
    const node = this.node(SKIPPED, first);
    this.skipped.push(node.start);
    return node;
  }
}
