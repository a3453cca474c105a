// What can be told of a space.c or a stubs.c without compiling it. Its macros are not expanded, so all this is a guess.
import { type Directive, isWord, lex } from "../../lint/c/lexer.ts";
import type { Place } from "../../text/diagnostic.ts";
import { placeIn, plainText, type TextFile } from "../../text/text_file.ts";

/** Undefined where it is not known. */
type Truth = boolean | undefined;

export interface Use {
  readonly name: string;
  readonly place: () => Place;
}

export interface SourceFacts {
  readonly file: string;
  /** The global symbols that it defines, whatever any `#if` that is not known comes to. */
  readonly defines: ReadonlySet<string>;
  /** Those of them that are functions. */
  readonly functions: ReadonlySet<string>;
  /** Those that it may define, under some `#if` or through a macro. */
  readonly mayDefine: ReadonlySet<string>;
  readonly includes: readonly (Use & { readonly isQuoted: boolean; readonly isSure: boolean })[];
  /** The names in capitals that it takes a size or a value from, and does not define itself. */
  readonly constants: readonly Use[];
  /** Every name in it. */
  readonly words: ReadonlySet<string>;
}

function truthOf({ name, rest }: Directive, isDefined: (macro: string) => Truth): Truth {
  const test = name.endsWith("ndef") ? `!defined ${rest}` : name.endsWith("def") ? `defined ${rest}` : rest;
  if (/^\d+$/.test(test)) return Number(test) !== 0;
  const [, not, macro] = /^(!?) *defined[ (]+(\w+)[ )]*$/.exec(test) ?? [];
  const found = macro === undefined ? undefined : isDefined(macro);
  return found === undefined ? undefined : found !== (not === "!");
}

function both(a: Truth, b: Truth): Truth {
  return a === false || b === false ? false : a && b;
}

/** Whether the code after each directive is compiled. */
function activeAfter(directives: readonly Directive[], isDefined: (macro: string) => Truth): Truth[] {
  const own = new Set(directives.filter(({ name }) => name === "define").map(({ rest }) => /^\w*/.exec(rest)?.[0]));
  const open: { outer: Truth; isUntaken: Truth }[] = [];
  let active: Truth = true;
  return directives.map((directive) => {
    const { name } = directive;
    if (name.startsWith("if")) open.push({ outer: active, isUntaken: true });
    const inner = open.at(-1);
    if (inner && /^(if|el)/.test(name)) {
      const test = name === "else"
        ? true
        : truthOf(directive, (macro) => own.has(macro) ? undefined : isDefined(macro));
      active = both(inner.outer, both(inner.isUntaken, test));
      inner.isUntaken = both(inner.isUntaken, test === undefined ? undefined : !test);
    } else if (inner && name === "endif") active = open.pop()?.outer;
    return active;
  });
}

interface Token {
  readonly text: string;
  readonly start: number;
  readonly isSure: boolean;
  /** How many brackets of any kind are open around it. */
  readonly depth: number;
}

type Definition = Token & { readonly isFunction?: boolean };

const NO_DEFINITION = ["extern", "static", "typedef"];
const TAGS = ["struct", "union", "enum"];

function isMacroName(text: string): boolean {
  return /^[A-Z][A-Z\d_]+$/.test(text);
}

/** The names that the declarations outside any bracket define. A K&R function declares its parameters there too. */
function definitionsIn(tokens: readonly Token[]): Definition[] {
  const top = tokens.filter(({ depth }) => depth === 0);
  const found: Definition[] = [];
  let isHidden = false;
  let isValue = false;
  let isInHeading = false;
  for (const [index, token] of top.entries()) {
    const textAt = (offset: number): string => top[index + offset]?.text ?? "";
    const { text } = token;
    if (text === "}" && isInHeading) isInHeading = isHidden = false;
    else if (isInHeading) continue;
    else if (text === ";") isHidden = isValue = false;
    else if (text === "=" || text === ",") isValue = text === "=";
    else if (NO_DEFINITION.includes(text)) isHidden = true;
    else if (isValue || !isWord(text) || TAGS.includes(textAt(-1))) continue;
    else if (textAt(1) === "(" && (textAt(3) === "{" || isWord(textAt(3)))) {
      isInHeading = true;
      if (!isHidden) found.push({ ...token, isFunction: true });
    } else if (!isHidden && /^[;,=[]$/.test(textAt(1))) found.push(token);
  }
  return found;
}

/** The names in capitals inside the brackets of an array, or in an initial value. */
function constantsIn(tokens: readonly Token[]): { used: Token[]; declared: Set<string> } {
  const used: Token[] = [];
  const declared = new Set<string>();
  let isValue = false;
  for (const [index, token] of tokens.entries()) {
    const { text, depth } = token;
    if (depth === 0 && /^[=[;,]$/.test(text)) isValue = text === "=" || text === "[";
    if (!isMacroName(text) || /^(\.|->)$/.test(tokens[index - 1]?.text ?? "")) continue;
    if (isValue) used.push(token);
    else declared.add(text);
  }
  return { used, declared };
}

export function scanSource(text: TextFile, isDefined: (macro: string) => Truth = () => undefined): SourceFacts {
  const source = plainText(text);
  const { texts, starts, directives } = lex(source);
  const active = activeAfter(directives, isDefined);
  const tokens: Token[] = [];
  let next = 0;
  let depth = 0;
  for (const [index, word] of texts.entries()) {
    while ((directives[next]?.position ?? Infinity) <= index) next++;
    const isActive = next === 0 ? true : active[next - 1];
    if (isActive === false) continue;
    if (/^[)\]}]$/.test(word)) depth = Math.max(0, depth - 1);
    tokens.push({ text: word, start: starts[index] ?? 0, isSure: isActive === true, depth });
    if (/^[([{]$/.test(word)) depth++;
  }
  const placeAt = (offset: number) => (): Place =>
    placeIn(text, source.slice(0, offset).split("\n").length, offset - source.lastIndexOf("\n", offset - 1));
  const words = new Set([...texts, ...directives.flatMap(({ rest }) => rest.match(/\w+/g) ?? [])].filter(isWord));
  const definitions = definitionsIn(tokens);
  const callsMacro = tokens.some((token, at) =>
    token.depth === 0 && isMacroName(token.text) && tokens[at + 1]?.text === "("
  );
  // A pointer to a function has its name in parentheses.
  const pointers = tokens.filter((_, at) => tokens[at - 1]?.text === "*" && tokens[at - 2]?.text === "(");
  const macros = directives.filter(({ name }) => name === "define").map(({ rest }) => /^\w*/.exec(rest)?.[0]);
  const { used, declared } = constantsIn(tokens);
  return {
    file: text.name,
    defines: new Set(definitions.filter(({ isSure }) => isSure).map(({ text }) => text)),
    functions: new Set(definitions.filter(({ isSure, isFunction }) => isSure && isFunction).map(({ text }) => text)),
    mayDefine: callsMacro ? words : new Set([...definitions, ...pointers].map(({ text }) => text)),
    includes: directives.flatMap(({ name, rest, start }, index) => {
      const [, quote, path] = name === "include" && active[index] !== false && /^(["<])([^">]+)/.exec(rest) || [];
      return path ? { name: path, isQuoted: quote === '"', isSure: active[index] === true, place: placeAt(start) } : [];
    }),
    constants: used.filter(({ text, isSure }) => isSure && !declared.has(text) && !macros.includes(text))
      .map(({ text, start }) => ({ name: text, place: placeAt(start) })),
    words,
  };
}
