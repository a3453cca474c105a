// The outline of one C file: its declarations and functions, each once for every way that its `#if`s can be taken.
import type { TextFile } from "../../text/text_file.ts";
import type { Definitions } from "./conditionals.ts";
import { Cursor } from "./cursor.ts";
import { preprocess, type Preprocessed } from "./directives.ts";
import { isWord, type Tokens } from "./lexer.ts";
import { memo, once, type Remember } from "./memo.ts";
import { declaration } from "./parse_declaration.ts";
import { parseBody } from "./parse_statement.ts";
import { partsOf } from "./parts.ts";
import type { Signature } from "./signature.ts";
import { type Call, callOf, type Node } from "./syntax.ts";

export interface Body {
  readonly node: Node;
  readonly calls: readonly Call[];
}

export interface CFunction {
  readonly unit: Unit;
  /** The text of its body, with comments and with every `#if` arm. */
  readonly text: string;
  /** Where its definition starts. */
  readonly start: number;
  /** Where its body does. The forms of one function mostly share this. */
  readonly bodyStart: number;
  readonly signature?: Signature;
  /** The names in its body. */
  words(): ReadonlySet<string>;
  /** Those of them that a parenthesis follows. */
  called(): ReadonlySet<string>;
  body(): Body;
  /** Where code starts that does not parse. Asking does not keep the tree. */
  skipped(): readonly number[];
}

export interface Unit extends Pick<Preprocessed, "source" | "includes" | "macros" | "placeAt"> {
  /** As the user spelt it. */
  readonly path: string;
  readonly functions: readonly CFunction[];
  /** Where code starts that is in no function's form: one whose braces do not pair up, or an arm too many. */
  readonly skipped: readonly number[];
  /** The declarations outside functions that have this word in them. */
  declarationsWith(word: string): Node[];
  /** For each initialized variable outside functions, the names in its declaration. */
  tables(): ReadonlyMap<string, ReadonlySet<string>>;
  /** Where a name is first used in live code: not in a comment or a string, nor under `#if 0`. */
  firstUse(name: string, asCall: boolean): number | undefined;
  /** Works a thing out once for this file. */
  readonly remember: Remember;
}

function functionOf(unit: Unit, tokens: Tokens, start: number, signature: Signature | undefined): CFunction {
  const bodyStart = tokens.starts[0] ?? 0;
  const last = tokens.starts.at(-1) ?? 0;
  let skipped: readonly number[] | undefined;
  const parse = (): Node => {
    const cursor = new Cursor(unit.source, tokens);
    const node = parseBody(cursor);
    skipped = cursor.skipped;
    return node;
  };
  return {
    unit,
    start,
    bodyStart,
    signature,
    text: unit.source.slice(bodyStart, last + 1),
    words: once(() => new Set(tokens.texts.filter(isWord))),
    called: once(() =>
      new Set(
        tokens.texts.filter((text, at, texts) =>
          texts[at + 1] === "(" && isWord(text) && texts[at - 1] !== "->" && texts[at - 1] !== "."
        ),
      )
    ),
    body: once(() => {
      const node = parse();
      return { node, calls: node.all("call_expression").map(callOf) };
    }),
    skipped: () => skipped ?? (parse(), skipped ?? []),
  };
}

/** An annotation between two declarations has no semicolon, and so stands at the start of the second. */
function parseDeclaration(source: string, tokens: Tokens): Node | undefined {
  const cursor = new Cursor(source, tokens);
  while (
    cursor.peek(1) === "(" && cursor.closing(cursor.at + 1) > 0 &&
    cursor.indentOf(cursor.closing(cursor.at + 1) + 1) !== undefined
  ) {
    cursor.at = cursor.closing(cursor.at + 1) + 1;
  }
  return cursor.attempt(() => declaration(cursor));
}

/** The offsets at which a name stands among these tokens; with `asCall`, only where a parenthesis follows. */
function usesIn({ texts, starts }: Tokens, name: string, asCall: boolean): number[] {
  const uses: number[] = [];
  for (let at = texts.indexOf(name); at >= 0; at = texts.indexOf(name, at + 1)) {
    if (!asCall || texts[at + 1] === "(") uses.push(starts[at] ?? 0);
  }
  return uses;
}

/** A large run keeps many of these, so each holds its text and its tokens once, and nothing else of the file. */
export function outline(file: TextFile, definitions: Definitions = new Map()): Unit {
  const preprocessed = preprocess(file, definitions);
  const { source, includes, macros, placeAt, choices } = preprocessed;
  const { functions: defined, declarations: declared, others } = partsOf(preprocessed);
  const functions: CFunction[] = [];
  const skipped: number[] = choices.left.filter(({ number }) => number > 0).map(({ start }) => start);
  const declarations = declared.map((own) => ({ texts: own.texts, node: once(() => parseDeclaration(source, own)) }));
  const live = [...defined.map(({ body }) => body), ...declared, ...others];
  const unit: Unit = {
    path: file.name,
    source,
    includes,
    macros,
    functions,
    skipped,
    placeAt,
    declarationsWith: (word) =>
      unit.remember(
        `declared ${word}`,
        () => declarations.filter(({ texts }) => texts.includes(word)).flatMap(({ node }) => node() ?? []),
      ),
    tables: once(() =>
      new Map(declarations.flatMap(({ texts }) => {
        const head = texts.slice(0, Math.max(0, texts.indexOf("=")));
        const name = head.slice(0, head.includes("[") ? head.indexOf("[") : undefined).findLast(isWord);
        return name ? [[name, new Set(texts.filter(isWord))] as const] : [];
      }))
    ),
    firstUse(name, asCall) {
      if (!source.includes(name)) return undefined;
      const isInFunction = (offset: number): boolean =>
        functions.some(({ bodyStart, text }) => bodyStart < offset && offset < bodyStart + text.length);
      const uses = live.flatMap((tokens) => usesIn(tokens, name, asCall)).sort((a, b) => a - b);
      if (asCall) return uses.find(isInFunction);
      const isInMacro = uses.length === 0 && macros.values().some((text) => new RegExp(`\\b${name}\\b`).test(text));
      return isInMacro ? source.indexOf(name) : uses[0];
    },
    remember: memo(),
  };
  const unbalanced = new Map<number, CFunction>();
  for (const { start, body, signature, isUnbalanced } of defined) {
    const found = functionOf(unit, body, start, signature);
    if (isUnbalanced) unbalanced.set(found.bodyStart, found);
    else functions.push(found);
  }
  // Arms that no compilation takes together can unbalance a function that has a sound form too.
  for (const { bodyStart } of functions) unbalanced.delete(bodyStart);
  functions.push(...unbalanced.values());
  skipped.push(...unbalanced.keys());
  return unit;
}

export interface Site extends Call {
  readonly within: CFunction;
}

/** The calls of these functions, in every function. */
export function callsTo(unit: Unit, ...names: readonly string[]): Site[] {
  return unit.remember(names.join(), () => {
    const present = names.filter((name) => unit.source.includes(name));
    return present.length === 0 ? [] : unit.functions.flatMap((within) => callsWithin(within, present));
  });
}

export function callsWithin(within: CFunction, names: readonly string[]): Site[] {
  const body = names.some((name) => within.called().has(name)) ? within.body() : undefined;
  return body?.calls.filter(({ name }) => names.includes(name)).map((call) => ({ ...call, within })) ?? [];
}

/** The functions that call any of these. */
export function callersOf(unit: Unit, ...names: readonly string[]): CFunction[] {
  return [...new Set(callsTo(unit, ...names).map(({ within }) => within))];
}
