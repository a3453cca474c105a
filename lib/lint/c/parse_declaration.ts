// Parses C declarations, and tells them from expressions without knowing any type's name.
import {
  type Cursor,
  isName,
  NO_PARSE,
  QUALIFIERS,
  startsType,
  TAG_WORDS,
  TYPE_WORDS,
  TYPEOF_WORDS,
} from "./cursor.ts";
import { assignment, initializer } from "./parse_expression.ts";
import { named, type Node } from "./syntax.ts";

/** Whether a declarator starts at `at`, and no operand of a multiplication or a call. */
function isDeclarator(cursor: Cursor, at: number): boolean {
  if (cursor.textAt(at) === "(") {
    const after = cursor.textAt(cursor.closing(at) + 1);
    return cursor.textAt(at + 1) === "*" && isName(cursor.textAt(at + 2)) && (after === "(" || after === "[");
  }
  let next = at;
  while (cursor.textAt(next) === "*" || QUALIFIERS.has(cursor.textAt(next))) next++;
  return isName(cursor.textAt(next)) || startsType(cursor.textAt(next)) || (next > at && isDeclarator(cursor, next));
}

export function startsDeclaration(cursor: Cursor): boolean {
  const text = cursor.peek();
  if (startsType(text)) return true;
  if (!isName(text)) return false;
  if (isDeclarator(cursor, cursor.at + 1)) return true;
  // A macro that stands for a type, as in `TAILQ_HEAD(, entry) list;`.
  const after = cursor.peek(1) === "(" ? cursor.closing(cursor.at + 1) + 1 : 0;
  const name = cursor.textAt(after) === "*" ? after + 1 : after;
  return after > 0 && isName(cursor.textAt(name)) && cursor.indentOf(after) === undefined &&
    (/^[;,[]$/.test(cursor.textAt(name + 1)) || (cursor.textAt(name + 1) === "=" && !/FOR|EACH|NOTE/i.test(text)));
}

function skipAttributes(cursor: Cursor): void {
  while (/^__attribute|^__aligned$|^__declspec$/.test(cursor.peek())) {
    cursor.at++;
    cursor.skipGroup();
  }
}

function taggedType(cursor: Cursor): Node {
  const first = cursor.at++;
  const word = cursor.peek(-1);
  skipAttributes(cursor);
  const children = isName(cursor.peek()) ? [cursor.leaf("type_identifier")] : [];
  const open = cursor.at;
  const close = cursor.peek() === "{" ? cursor.closing(cursor.at) : -1;
  if (close > 0) {
    const members: Node[] = [];
    cursor.descend();
    for (cursor.at++; word !== "enum" && cursor.at < close;) {
      const start = cursor.at;
      const member = cursor.attempt(() => declaration(cursor, "field_declaration"));
      if (!member) { while (cursor.at < close && !cursor.take(";")) cursor.skipGroup(); }
      members.push(member ?? cursor.node("macro_argument", start));
    }
    cursor.ascend();
    cursor.at = close + 1;
    children.push(cursor.node("field_declaration_list", open, members));
  }
  return cursor.node(`${word}_specifier`, first, children);
}

/** The type among qualifiers and macros. Of several names, all but the last are taken for the type. */
function specifiers(cursor: Cursor): Node {
  let type: Node | undefined;
  for (const start = cursor.at;; skipAttributes(cursor)) {
    const first = cursor.at;
    const text = cursor.peek();
    const isMacro = isName(text) && cursor.peek(1) === "(" && !type &&
      isDeclarator(cursor, cursor.closing(first + 1) + 1);
    if (QUALIFIERS.has(text)) cursor.at++;
    else if (TAG_WORDS.has(text)) type = taggedType(cursor);
    else if (TYPE_WORDS.has(text)) {
      while (TYPE_WORDS.has(cursor.peek())) cursor.at++;
      type = cursor.node("primitive_type", first);
    } else if (TYPEOF_WORDS.has(text) || isMacro) {
      cursor.at++;
      cursor.skipGroup();
      type = cursor.node("macro_type_specifier", first);
    } else if (isName(text) && isDeclarator(cursor, first + 1) && !(type && cursor.peek(1).startsWith("_"))) {
      const name = cursor.leaf("type_identifier");
      type = type && type.type !== "type_identifier" ? type : name;
    } else if (first === start) throw NO_PARSE;
    // Old C may leave `int` out, as in `register i;`.
    else return type ?? cursor.node("primitive_type", first);
  }
}

function declarator(cursor: Cursor): Node {
  const first = cursor.at;
  cursor.descend();
  let node: Node;
  if (cursor.take("*")) {
    while (
      QUALIFIERS.has(cursor.peek()) ||
      (cursor.peek().startsWith("__") && isDeclarator(cursor, cursor.at + 1) && !cursor.peek(1).startsWith("_"))
    ) cursor.at++;
    node = cursor.node("pointer_declarator", first, [declarator(cursor)]);
  } else if (cursor.take("(")) {
    const inner = declarator(cursor);
    cursor.expect(")");
    node = cursor.node("parenthesized_declarator", first, [inner]);
  } else if (isName(cursor.peek())) node = cursor.leaf("identifier");
  else throw NO_PARSE;
  for (let text = cursor.peek(); text === "[" || text === "("; text = cursor.peek()) {
    const close = cursor.closing(cursor.at++);
    if (close < 0) throw NO_PARSE;
    const size = text === "[" && cursor.at < close ? cursor.attempt(() => assignment(cursor)) : undefined;
    cursor.at = close + 1;
    node = cursor.node(text === "[" ? "array_declarator" : "function_declarator", first, size ? [node, size] : [node]);
  }
  cursor.ascend();
  return node;
}

export function declaration(cursor: Cursor, type = "declaration"): Node {
  const first = cursor.at;
  const children = [named("type", specifiers(cursor))];
  const isTypedef = cursor.tokens.texts.slice(first, Math.min(cursor.at, first + 8)).includes("typedef");
  while (!cursor.take(";")) {
    const start = cursor.at;
    const node = declarator(cursor);
    // Attributes, under any name.
    while (isName(cursor.peek()) && cursor.indentOf(cursor.at) === undefined) {
      if (++cursor.at && cursor.peek() === "(") cursor.skipGroup();
    }
    if (cursor.take(":")) assignment(cursor);
    children.push(
      named("declarator", cursor.take("=") ? cursor.node("init_declarator", start, [node, initializer(cursor)]) : node),
    );
    if (cursor.peek() !== ";") cursor.expect(",");
  }
  return cursor.node(isTypedef ? "type_definition" : type, first, children);
}
