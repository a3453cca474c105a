// Parses C expressions, and the arguments of macros, which may be anything.
import { type Cursor, isName, NO_PARSE, QUALIFIERS, startsType, STATEMENT_WORDS, TAG_WORDS } from "./cursor.ts";
import { isMacroName } from "./facts.ts";
import { isWord } from "./lexer.ts";
import type { Node } from "./syntax.ts";

const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  ["||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %"]
    .flatMap((operators, index) => operators.split(" ").map((operator): [string, number] => [operator, index + 1])),
);
const ASSIGNMENTS = new Set("= += -= *= /= %= &= |= ^= <<= >>=".split(" "));
const PREFIXES: ReadonlyMap<string, string> = new Map(Object.entries({
  "*": "pointer_expression",
  "&": "pointer_expression",
  "++": "update_expression",
  "--": "update_expression",
  ...Object.fromEntries(["!", "~", "-", "+", "&&"].map((operator) => [operator, "unary_expression"])),
}));

function isLiteral(text: string): boolean {
  return /^(["'\d]|\.\d)/.test(text);
}

function startsOperand(text: string): boolean {
  return isName(text) || isLiteral(text) || ["~", "!", "sizeof", "{"].includes(text);
}

/** Whether the parenthesis at `open` holds a type. For a lone name, that depends on what follows. */
function holdsType(cursor: Cursor, open: number): boolean {
  const first = cursor.textAt(open + 1);
  const close = cursor.closing(open);
  if (startsType(first)) return true;
  if (close < 0 || !isName(first)) return false;
  const second = cursor.textAt(open + 2);
  if (close > open + 2) {
    const last = cursor.textAt(close - 1);
    return last === "*" || QUALIFIERS.has(last) || isWord(second) ||
      (second === "(" && cursor.textAt(open + 3) === "*" && cursor.textAt(open + 4) === ")") ||
      (second === "*" && cursor.textAt(open + 3) === "(" && cursor.textAt(open + 4) === "*" &&
        cursor.textAt(open + 5) === ")") ||
      (second === "[" && cursor.textAt(close + 1) === "{");
  }
  const next = cursor.textAt(close + 1);
  if (next === "(") return cursor.textAt(close + 2) !== ")" && (first.endsWith("_t") || !hasComma(cursor, close + 1));
  if (!PREFIXES.has(next) || next === "!" || next === "~") {
    return startsOperand(next) && next !== "{" || (next === "{" && /^_|_t$/.test(first));
  }
  return first.endsWith("_t") || ((next === "&" || next === "*") && cursor.isAdjacent(close + 1));
}

function hasComma(cursor: Cursor, open: number): boolean {
  for (let at = open + 1; at < cursor.closing(open); at = Math.max(at, cursor.closing(at)) + 1) {
    if (cursor.textAt(at) === ",") return true;
  }
  return false;
}

/** Between parentheses. Only a plain type has a child, since only its size can be known. */
function typeDescriptor(cursor: Cursor): Node {
  const first = cursor.at + 1;
  const close = cursor.closing(cursor.at);
  if (close < 0) throw NO_PARSE;
  const isPlain = cursor.tokens.texts.slice(first, close).every(isWord);
  cursor.at = first + 1;
  const tag = TAG_WORDS.has(cursor.textAt(first)) ? [cursor.leaf("type_identifier")] : undefined;
  cursor.at = close;
  const type = cursor.node(tag ? `${cursor.textAt(first)}_specifier` : "type_identifier", first, tag);
  const node = cursor.node("type_descriptor", first, isPlain ? [type] : []);
  cursor.at++;
  return node;
}

/**
 * One item of a list that ends at `close`. What is no expression, such as a type or an operator, is a macro's business,
 * and counts as skipped only if it has statements in it.
 */
export function listItem(cursor: Cursor, close: number, parse: (cursor: Cursor) => Node): Node {
  const first = cursor.at;
  const item = startsType(cursor.peek()) ? undefined : cursor.attempt(() => {
    const node = parse(cursor);
    if (cursor.at !== close && cursor.peek() !== ",") throw NO_PARSE;
    return node;
  });
  if (item) return item;
  const statements = cursor.statements?.(close);
  if (statements) return statements;
  while (cursor.at < close && cursor.peek() !== ",") cursor.skipGroup();
  const texts = cursor.tokens.texts.slice(first, cursor.at);
  const isCode = texts.some((text, index) =>
    text === ";" || STATEMENT_WORDS.has(text) || (isName(text) && texts[index + 1] === "(" && texts[index + 2] !== "*")
  );
  return isCode && !startsType(texts[0] ?? "") ? cursor.skip(first) : cursor.node("macro_argument", first);
}

export function argumentList(cursor: Cursor): Node {
  const first: number = cursor.at;
  const close: number = cursor.closing(cursor.at);
  const items: Node[] = [];
  if (close < 0) throw NO_PARSE;
  for (cursor.at++; cursor.at < close; cursor.take(",")) {
    items.push(
      listItem(cursor, close, () => cursor.peek() === "{" && cursor.block ? cursor.block() : assignment(cursor)),
    );
  }
  cursor.at = close + 1;
  return cursor.node("argument_list", first, items);
}

function initializerItem(cursor: Cursor): Node {
  const first = cursor.at;
  if (cursor.peek() !== "." && cursor.peek() !== "[") return initializer(cursor);
  while (cursor.peek() === "." || cursor.peek() === "[") {
    cursor.take(".");
    cursor.skipGroup();
  }
  const designator = cursor.node("field_designator", first);
  cursor.take("=");
  return cursor.node("initializer_pair", first, [designator, initializer(cursor)]);
}

export function initializer(cursor: Cursor): Node {
  if (cursor.peek() !== "{") return assignment(cursor);
  const first: number = cursor.at;
  const close: number = cursor.closing(cursor.at);
  const items: Node[] = [];
  if (close < 0) throw NO_PARSE;
  cursor.descend();
  // Macros that stand for items need no commas, and nothing in a table is a statement.
  const skipped = cursor.skipped.length;
  for (cursor.at++; cursor.at < close; cursor.take(",")) items.push(listItem(cursor, close, initializerItem));
  cursor.at = close + 1;
  cursor.skipped.length = skipped;
  cursor.ascend();
  return cursor.node("initializer_list", first, items);
}

/** Strings are joined with each other, and with macros that stand for strings. */
function strings(cursor: Cursor, first: number): Node {
  while (cursor.peek().startsWith('"') || isName(cursor.peek())) {
    if (isName(cursor.textAt(cursor.at++)) && cursor.peek() === "(") cursor.skipGroup();
  }
  return cursor.node(cursor.at - first > 1 ? "concatenated_string" : "string_literal", first);
}

function primary(cursor: Cursor): Node {
  const first = cursor.at;
  const text = cursor.peek();
  if (isName(text)) {
    const next = cursor.peek(1);
    if (text === "L" && next.startsWith("'")) return (cursor.at += 2, cursor.node("char_literal", first));
    const after = next === "(" ? cursor.textAt(cursor.closing(first + 1) + 1) : isName(next) ? cursor.peek(2) : next;
    if (next.startsWith('"') || (after.startsWith('"') && text === text.toUpperCase())) return strings(cursor, first);
    // An annotation, as in `while (_NOTE(CONSTCOND) 0)`.
    if (next === "(" && text.startsWith("_") && startsOperand(after) && after !== "{") {
      cursor.at = cursor.closing(first + 1) + 1;
      return after.startsWith('"') ? strings(cursor, first) : unary(cursor);
    }
    // A macro that stands for a cast, as in `(KERNEL_CAST p)`.
    if (isMacroName(text) && isName(next) && cursor.indentOf(first + 1) === undefined) {
      return (cursor.at++, unary(cursor));
    }
    return cursor.leaf("identifier");
  }
  if (text.startsWith('"')) return strings(cursor, first);
  if (isLiteral(text)) return cursor.leaf(text.startsWith("'") ? "char_literal" : "number_literal");
  cursor.expect("(");
  const inner = cursor.peek() === "{" && cursor.block ? cursor.block() : expression(cursor);
  cursor.expect(")");
  return cursor.node("parenthesized_expression", first, [inner]);
}

function postfix(cursor: Cursor, first: number, operand: Node): Node {
  for (let node = operand, levels = 0;; levels++) {
    const text = cursor.peek();
    if (text === "(") node = cursor.node("call_expression", first, [node, argumentList(cursor)]);
    else if (cursor.take("[")) {
      const index = expression(cursor);
      cursor.expect("]");
      node = cursor.node("subscript_expression", first, [node, index]);
    } else if (text === "." || text === "->") {
      cursor.at++;
      if (!isWord(cursor.peek())) throw NO_PARSE;
      node = cursor.node("field_expression", first, [node, cursor.leaf("field_identifier")], text);
    } else if (cursor.take("++") || cursor.take("--")) node = cursor.node("update_expression", first, [node], text);
    else return (cursor.ascend(levels), node);
    cursor.descend();
  }
}

function operand(cursor: Cursor): Node {
  const first = cursor.at;
  const text = cursor.peek();
  const prefix = PREFIXES.get(text);
  if (prefix) return (cursor.at++, cursor.node(prefix, first, [unary(cursor)], text));
  if (cursor.take("sizeof")) {
    const isLoneName = cursor.closing(cursor.at) === cursor.at + 2 && !startsType(cursor.peek(1));
    const isType = cursor.peek() === "(" && !isLoneName && holdsType(cursor, cursor.at);
    // Even before `&x` or `*p`, what follows a name in parentheses is an operator here.
    const inner = isType
      ? typeDescriptor(cursor)
      : isLoneName
      ? postfix(cursor, cursor.at, primary(cursor))
      : unary(cursor);
    return cursor.node("sizeof_expression", first, [inner]);
  }
  if (text !== "(" || !holdsType(cursor, first)) return postfix(cursor, first, primary(cursor));
  const type = typeDescriptor(cursor);
  return cursor.peek() === "{"
    ? postfix(cursor, first, cursor.node("compound_literal_expression", first, [type, initializer(cursor)]))
    : cursor.node("cast_expression", first, [type, unary(cursor)]);
}

function unary(cursor: Cursor): Node {
  cursor.descend();
  const node = operand(cursor);
  cursor.ascend();
  return node;
}

function binary(cursor: Cursor, least: number): Node {
  const first = cursor.at;
  for (let left = unary(cursor), levels = 0;; levels++) {
    const operator = cursor.peek();
    const precedence = PRECEDENCE.get(operator) ?? 0;
    if (precedence < least) return (cursor.ascend(levels), left);
    cursor.at++;
    cursor.descend();
    left = cursor.node("binary_expression", first, [left, binary(cursor, precedence + 1)], operator);
  }
}

export function assignment(cursor: Cursor): Node {
  const first = cursor.at;
  const left = binary(cursor, 1);
  const operator = cursor.peek();
  if (operator !== "?" && !ASSIGNMENTS.has(operator)) return left;
  cursor.at++;
  cursor.descend();
  const middle = operator !== "?"
    ? []
    : cursor.peek() === ":"
    ? [cursor.node("macro_argument", cursor.at)]
    : [expression(cursor)];
  if (operator === "?") cursor.expect(":");
  const children = [left, ...middle, assignment(cursor)];
  cursor.ascend();
  return cursor.node(operator === "?" ? "conditional_expression" : "assignment_expression", first, children, operator);
}

export function expression(cursor: Cursor): Node {
  const first = cursor.at;
  const items = [assignment(cursor)];
  while (cursor.take(",")) items.push(assignment(cursor));
  return items.length === 1 ? items[0] as Node : cursor.node("comma_expression", first, items);
}
