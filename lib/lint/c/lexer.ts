// Cuts C source into tokens and directives. Every arm of every `#if` is kept, and nothing is expanded.

export interface Tokens {
  readonly texts: string[];
  /** Offsets into the source. */
  readonly starts: number[];
}

export interface Directive {
  readonly name: string;
  /** What follows the name, on one line and without comments. */
  readonly rest: string;
  readonly start: number;
  /** The number of tokens before it. */
  readonly position: number;
}

/** A quote that is never closed, as in the prose under an `#if 0`, ends with its line. */
const TOKEN =
  /[A-Za-z_$][\w$]*|\.?\d(?:[eEpP][+-]|[\w.])*|"[^"\\\n]*(?:\\[^][^"\\\n]*)*"?|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'?|->|\+\+|--|<<=?|>>=?|&&|\|\||\.\.\.|[-+*\/%&|^!=<>]=|[^]/y;
const NEWLINE = 0x0a;
const SPACE = 0x20;
const HASH = 0x23;
const STAR = 0x2a;
const SLASH = 0x2f;
const BACKSLASH = 0x5c;
/** Never the start of a longer token. */
const SINGLES = new Map([..."(){}[];,?:~"].map((character) => [character.charCodeAt(0), character]));

function endOfLine(source: string, from: number): number {
  let end = source.indexOf("\n", from);
  while (end > 0 && source.charCodeAt(end - 1) === BACKSLASH) end = source.indexOf("\n", end + 1);
  return end < 0 ? source.length : end;
}

function endOfComment(source: string, from: number): number {
  const end = source.indexOf("*/", from + 2);
  return end < 0 ? source.length : end + 2;
}

export function lex(source: string): Tokens & { readonly directives: Directive[] } {
  const texts: string[] = [];
  const starts: number[] = [];
  const directives: Directive[] = [];
  let isLineStart = true;
  // The tokens of a directive are gathered with the others, and taken off again at its end.
  let open: { start: number; position: number } | undefined;
  const closeDirective = (): void => {
    if (!open) return;
    const offsets = starts.splice(open.position);
    const [name = "", ...words] = texts.splice(open.position);
    const isApart = (index: number): boolean =>
      (offsets[index + 1] ?? 0) > (offsets[index] ?? 0) + (words[index - 1]?.length ?? Infinity);
    directives.push({ ...open, name, rest: words.map((word, index) => isApart(index) ? ` ${word}` : word).join("") });
    open = undefined;
  };
  /** Equal tokens share one string, which saves much memory. */
  const met = new Map<string, string>();
  for (let at = 0; at < source.length;) {
    const code = source.charCodeAt(at);
    if (code === NEWLINE) {
      closeDirective();
      isLineStart = true;
      at++;
    } else if (code <= SPACE || code === 0xa0) at++;
    else if (code === BACKSLASH && source.charCodeAt(at + 1) === NEWLINE) at += 2;
    else if (code === SLASH && source.charCodeAt(at + 1) === STAR) at = endOfComment(source, at);
    else if (code === SLASH && source.charCodeAt(at + 1) === SLASH) at = endOfLine(source, at);
    else if (code === HASH && isLineStart) {
      open = { start: at++, position: texts.length };
      isLineStart = false;
    } else {
      let text = SINGLES.get(code);
      if (text === undefined) {
        TOKEN.lastIndex = at;
        TOKEN.test(source);
        const found = source.slice(at, TOKEN.lastIndex);
        text = met.get(found);
        if (text === undefined) met.set(found, text = found);
      }
      texts.push(text);
      starts.push(at);
      at += text.length;
      isLineStart = false;
    }
  }
  closeDirective();
  return { texts, starts, directives };
}

export function isWord(text: string): boolean {
  const code = text.charCodeAt(0) | 32;
  return (code >= 97 && code <= 122) || text.startsWith("_") || text.startsWith("$");
}
