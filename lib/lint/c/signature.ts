// The name and parameters of a function, read from the tokens before its body.
//
// Old drivers have K&R definitions, leave out the return type, and put macros such as STATIC in front.

export interface Parameter {
  readonly name: string;
  /** Its tokens with single blanks, such as `struct uio *`. */
  readonly type: string;
}

export interface Signature {
  readonly name: string;
  readonly isStatic: boolean;
  readonly parameters: readonly Parameter[];
}

const IDENTIFIER = /^[A-Za-z_]\w*$/;
const NOISE = ["register", "const", "volatile"];

/** Splits at a separator that is outside all brackets. */
function splitAt(tokens: readonly string[], separator: string): string[][] {
  const parts: string[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    depth += "([".includes(token) ? 1 : ")]".includes(token) ? -1 : 0;
    if (token === separator && depth === 0) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts.filter((part) => part.length > 0);
}

function parameterOf(declaration: readonly string[]): Parameter {
  const tokens = declaration.filter((token) => !NOISE.includes(token));
  const bracket = tokens.findIndex((token) => token === "[" || token === ")");
  const at = tokens.slice(0, bracket < 0 ? undefined : bracket).findLastIndex((token) => IDENTIFIER.test(token));
  return { name: tokens[at] ?? "", type: [...tokens.slice(0, at), ...bracket < 0 ? [] : ["*"]].join(" ") || "int" };
}

/** `int a, *b;` declares two, which share what comes before the first star or name. */
function declaredIn(tokens: readonly string[]): Parameter[] {
  return splitAt(tokens, ";").flatMap((declaration) => {
    const [first = [], ...others] = splitAt(declaration, ",");
    const base = parameterOf(first).type.split(" ").filter((token) => token !== "*");
    return [first, ...others.map((declarator) => [...base, ...declarator])].map(parameterOf);
  });
}

function closingOf(tokens: readonly string[], open: number): number {
  for (let at = open, depth = 0; at < tokens.length; at++) {
    if (tokens[at] === "(") depth++;
    else if (tokens[at] === ")" && --depth === 0) return at;
  }
  return -1;
}

/** `tokens` end just before the body, and may start with the tail of whatever came earlier. */
export function signatureOf(tokens: readonly string[]): Signature | undefined {
  for (let open = tokens.lastIndexOf("("); open > 0; open = tokens.lastIndexOf("(", open - 1)) {
    const name = tokens[open - 1] ?? "";
    const close = closingOf(tokens, open);
    if (!IDENTIFIER.test(name) || close < 0) continue;
    const listed = splitAt(tokens.slice(open + 1, close), ",").filter((part) => part.join() !== "void");
    const rest = tokens.slice(close + 1);
    const declared = declaredIn(rest);
    const isOldStyle = listed.every((part) => part.length === 1);
    if (
      rest.length > 0 &&
      !(isOldStyle && rest.at(-1) === ";" && declared.every((one) => listed.some(([word]) => word === one.name)))
    ) continue;
    const before = tokens.slice(tokens.lastIndexOf(";", open) + 1, open);
    return {
      name,
      isStatic: before.some((token) => token.toLowerCase() === "static"),
      parameters: listed.map((part) => declared.find((one) => one.name === part[0]) ?? parameterOf(part)),
    };
  }
  return undefined;
}
