// Parses C statements. One that does not parse is skipped by itself.
import { type Cursor, isName, NO_PARSE, startsType, STATEMENT_WORDS } from "./cursor.ts";
import { isWord } from "./lexer.ts";
import { declaration, startsDeclaration } from "./parse_declaration.ts";
import { argumentList, assignment, expression } from "./parse_expression.ts";
import { named, type Node } from "./syntax.ts";

function optional(field: string, node: Node | undefined): Node[] {
  return node ? [named(field, node)] : [];
}

/** A condition that does not parse leaves the statement's branches to be checked. */
function condition(cursor: Cursor): Node {
  const first = cursor.at;
  // A macro may bring the parentheses, as in `if TEST(x)`.
  if (isName(cursor.peek())) return macroCall(cursor);
  const close = cursor.peek() === "(" ? cursor.closing(first) : -1;
  if (close < 0) throw NO_PARSE;
  const inner = cursor.attempt(() => {
    cursor.at++;
    const node = expression(cursor);
    if (cursor.at !== close) throw NO_PARSE;
    return node;
  });
  cursor.at = close + 1;
  return inner ? cursor.node("parenthesized_expression", first, [inner]) : cursor.skip(first);
}

function macroCall(cursor: Cursor): Node {
  const first = cursor.at;
  const name = cursor.leaf("identifier");
  return cursor.peek() === "(" ? cursor.node("call_expression", first, [name, argumentList(cursor)]) : name;
}

function terminated(cursor: Cursor, type: string, first: number, children: Node[]): Node {
  cursor.expect(";");
  return cursor.node(type, first, children);
}

function forStatement(cursor: Cursor, first: number): Node {
  const close = cursor.peek() === "(" ? cursor.closing(cursor.at) : -1;
  if (close < 0) throw NO_PARSE;
  const part = (field: string, end: string): Node[] => {
    const node = cursor.peek() === end ? undefined : expression(cursor);
    cursor.expect(end);
    return optional(field, node);
  };
  const head = cursor.attempt(() => {
    cursor.at++;
    const start = startsDeclaration(cursor) ? optional("initializer", declaration(cursor)) : part("initializer", ";");
    return [...start, ...part("condition", ";"), ...part("update", ")")];
  }) ?? optional("condition", condition(cursor));
  return cursor.node("for_statement", first, [...head, ...optional("body", statement(cursor))]);
}

/** A chain of `else if` is read in a loop, so that its length is no depth. */
function ifStatement(cursor: Cursor, first: number): Node {
  const arms: [first: number, condition: Node, then: Node][] = [[first, condition(cursor), statement(cursor)]];
  while (cursor.peek() === "else" && cursor.peek(1) === "if") {
    cursor.at += 2;
    arms.push([cursor.at - 1, condition(cursor), statement(cursor)]);
  }
  const last = cursor.take("else") ? statement(cursor) : undefined;
  return arms.reduceRight<Node | undefined>(
    (otherwise, [start, test, then]) =>
      cursor.node("if_statement", start, otherwise ? [test, then, otherwise] : [test, then]),
    last,
  ) as Node;
}

/** A label is a statement of its own in a block, and otherwise has the next one as its child. */
function labelled(cursor: Cursor, type: string, first: number, children: Node[], isInBlock: boolean): Node {
  cursor.expect(":");
  return cursor.node(type, first, isInBlock ? children : [...children, statement(cursor)]);
}

function keywordStatement(cursor: Cursor, isInBlock: boolean): Node {
  const first = cursor.at++;
  const word = cursor.peek(-1);
  if (word === "if") return ifStatement(cursor, first);
  if (word === "for") return forStatement(cursor, first);
  if (word === "while" || word === "switch") {
    return cursor.node(`${word}_statement`, first, [condition(cursor), statement(cursor)]);
  }
  if (word === "do") {
    const body = statement(cursor);
    if (isName(cursor.peek())) macroCall(cursor);
    cursor.expect("while");
    return terminated(cursor, "do_statement", first, [body, condition(cursor)]);
  }
  if (word === "case" || word === "default") {
    let value = word === "case" ? assignment(cursor) : undefined;
    if (cursor.take("...")) value = (assignment(cursor), cursor.node("macro_argument", first + 1));
    return labelled(cursor, "case_statement", first, optional("value", value), isInBlock);
  }
  if (word === "else") throw NO_PARSE;
  return terminated(cursor, `${word}_statement`, first, cursor.peek() === ";" ? [] : [expression(cursor)]);
}

/**
 * What a name, with or without arguments, is if no semicolon or operator follows it: a statement, or the head of a
 * loop.
 */
function macroShape(cursor: Cursor): "statement" | "loop" | undefined {
  const first = cursor.at;
  const text = cursor.peek();
  const hasArguments = cursor.peek(1) === "(";
  const after = hasArguments ? cursor.closing(first + 1) + 1 : first + 1;
  const next = cursor.textAt(after);
  if (after === 0 || next === ";" || next === "=" || next === "->" || next === ".") return undefined;
  if (next === "{") return "loop";
  if (next === "}" || (STATEMENT_WORDS.has(next) && cursor.indentOf(after) === undefined)) return "statement";
  const indent = cursor.indentOf(after);
  if (indent === undefined) return hasArguments && isWord(next) && !startsDeclaration(cursor) ? "statement" : undefined;
  if (!(isWord(next) || ["(", "*", "++", "--"].includes(next))) return undefined;
  // A lone name before another may be a type, with its variable on the next line.
  if (!hasArguments) {
    return STATEMENT_WORDS.has(next) || startsType(next) || !/[a-z]/.test(text) ? "statement" : undefined;
  }
  // `(*f)(x)` may go on across a line, but a macro in capitals returns no function.
  if (!isWord(next) && /^[a-z]/.test(text) && !/each/.test(text)) return undefined;
  // A declaration is no body of a loop.
  if (startsType(next) || (isName(next) && isName(cursor.textAt(after + 1)))) return "statement";
  return indent > (cursor.indentOf(first) ?? Infinity) || /FOR_?EACH/i.test(text) ? "loop" : "statement";
}

function plainStatement(cursor: Cursor, isInBlock: boolean): Node {
  const first = cursor.at;
  const text = cursor.peek();
  if (text === "{") return block(cursor);
  if (cursor.take(";")) return cursor.node("expression_statement", first);
  if (STATEMENT_WORDS.has(text)) return keywordStatement(cursor, isInBlock);
  if (/^(__)?asm(__)?$/.test(text)) {
    while (isWord(cursor.peek())) cursor.at++;
    cursor.skipGroup();
    return cursor.node("expression_statement", first, [cursor.node("macro_argument", first)]);
  }
  if (isName(text) && cursor.peek(1) === ":") {
    return labelled(cursor, "labeled_statement", first, [cursor.leaf("statement_identifier")], isInBlock);
  }
  if (isName(text) && /for/i.test(text) && cursor.peek(1) === "(") {
    const loop = cursor.tokens.texts.slice(first, cursor.closing(first + 1)).filter((text) =>
      text === ";"
    ).length === 2;
    if (loop) return forStatement(cursor, cursor.at++);
  }
  const shape = isName(text) ? macroShape(cursor) : undefined;
  if (shape === "loop") return cursor.node("loop_macro", first, [macroCall(cursor), statement(cursor)]);
  if (shape) return cursor.node("expression_statement", first, [macroCall(cursor)]);
  const declared = startsDeclaration(cursor) ? cursor.attempt(() => declaration(cursor)) : undefined;
  return declared ?? terminated(cursor, "expression_statement", first, [expression(cursor)]);
}

/** Up to its semicolon, or to a block or a keyword, where parsing can start again. */
function skipStatement(cursor: Cursor): Node {
  const first = cursor.at;
  do {
    if (cursor.take(";")) break;
    cursor.skipGroup();
  } while (!["{", "}", ""].includes(cursor.peek()) && !STATEMENT_WORDS.has(cursor.peek()));
  return cursor.node("expression_statement", first, [cursor.skip(first)]);
}

function statement(cursor: Cursor, isInBlock = false): Node {
  if (cursor.peek() === "}" || cursor.peek() === "") return cursor.node("expression_statement", cursor.at);
  return cursor.attempt(() => {
    cursor.descend();
    const node = plainStatement(cursor, isInBlock);
    cursor.ascend();
    return node;
  }) ?? skipStatement(cursor);
}

function block(cursor: Cursor): Node {
  const first: number = cursor.at++;
  const statements: Node[] = [];
  while (cursor.peek() !== "" && !cursor.take("}")) statements.push(statement(cursor, true));
  return cursor.node("compound_statement", first, statements);
}

function statementsUpTo(cursor: Cursor, close: number): Node | undefined {
  if (![";", "}"].includes(cursor.textAt(close - 1))) return undefined;
  return cursor.attempt(() => {
    const first: number = cursor.at;
    const statements: Node[] = [];
    while (cursor.at < close && cursor.peek() !== "}") statements.push(statement(cursor, true));
    if (cursor.at !== close) throw NO_PARSE;
    return cursor.node("compound_statement", first, statements);
  });
}

/** The cursor has a function's body, from its opening brace on. */
export function parseBody(cursor: Cursor): Node {
  cursor.block = () => block(cursor);
  cursor.statements = (close) => statementsUpTo(cursor, close);
  return block(cursor);
}
