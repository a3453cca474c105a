// C syntax trees as plain objects. The only file that imports tree-sitter.
import { Language, type Node as RawNode, Parser, type Tree, type TreeCursor } from "web-tree-sitter";
import { readAsset } from "../../../data/assets.ts";

export type { Parser, RawNode, Tree };

/** A named node. Punctuation and comments are left out. */
export class Node {
  readonly children: Node[] = [];
  /** Kept by `spelling`, which every path asks for again. */
  spelt?: string;

  constructor(
    readonly source: string,
    readonly type: string,
    readonly start: number,
    readonly end: number,
    readonly parent?: Node,
    /** Its role in its parent, kept only where the position does not tell. */
    readonly field?: string | null,
  ) {}

  get text(): string {
    return this.source.slice(this.start, this.end);
  }

  /** The operator of a unary, binary or assignment expression. */
  get operator(): string {
    const [first, second] = this.children;
    const between = second
      ? this.source.slice(first?.end, second.start)
      : this.source.slice(this.start, first?.start) || this.source.slice(first?.end, this.end);
    return (between.includes("/") ? between.replace(/\/\*.*?\*\/|\/\/.*?\n/gs, "") : between).trim();
  }

  child(field: string): Node | undefined {
    return this.children.find((child) => child.field === field);
  }

  /** This node and all below it that are of a type, in source order. */
  all(type: string, found: Node[] = []): Node[] {
    if (this.type === type) found.push(this);
    for (const child of this.children) child.all(type, found);
    return found;
  }
}

let loaded: Promise<Parser> | undefined;
let typeNames: readonly (string | undefined)[] = [];

export function cParser(): Promise<Parser> {
  return loaded ??= (async () => {
    await Parser.init({ wasmBinary: readAsset("tree-sitter.bin").buffer, locateFile: (name: string) => name });
    const language = await Language.load(readAsset("tree-sitter-c.bin"));
    typeNames = language.types.map((name, id) => language.nodeTypeIsNamed(id) && name !== "comment" ? name : undefined);
    return new Parser().setLanguage(language);
  })();
}

const PARSE_MILLISECONDS = 30_000;

/** Undefined if the text is so far from C that recovering from its errors takes too long. The caller deletes the tree. */
export function parseC(parser: Parser, source: string): Tree | undefined {
  const deadline = performance.now() + PARSE_MILLISECONDS;
  const tree = parser.parse(source, null, { progressCallback: () => performance.now() > deadline });
  if (!tree) parser.reset();
  return tree ?? undefined;
}

const LEAVES = new Set([
  "identifier",
  "field_identifier",
  "type_identifier",
  "primitive_type",
  "number_literal",
  "string_literal",
  "char_literal",
  "null",
  "storage_class_specifier",
]);
const WITH_FIELDS = new Set([
  "for_statement",
  "case_statement",
  "declaration",
  "parameter_declaration",
  "field_declaration",
  "type_definition",
]);

/** Deeper than this is no driver, and would overflow the stack of whatever walks it. */
const DEEPEST = 800;

export class TooDeep extends Error {}

function convertChildren(cursor: TreeCursor, parent: Node, depth: number): void {
  if (depth > DEEPEST) throw new TooDeep();
  if (!cursor.gotoFirstChild()) return;
  const hasFields = WITH_FIELDS.has(parent.type);
  do {
    // Each question to the cursor is a call into WebAssembly, so as few as possible are asked.
    const type = typeNames[cursor.nodeTypeId];
    if (type === undefined) continue;
    const node = new Node(
      parent.source,
      type,
      cursor.startIndex,
      cursor.endIndex,
      parent,
      hasFields ? cursor.currentFieldName : undefined,
    );
    parent.children.push(node);
    if (!LEAVES.has(type)) convertChildren(cursor, node, depth + 1);
  } while (cursor.gotoNextSibling());
  cursor.gotoParent();
}

/** Copies a subtree out of WebAssembly. That costs about as much as parsing it, so it is done only where a rule needs it. */
export function convert(raw: RawNode, source: string): Node {
  const node = new Node(source, raw.type, raw.startIndex, raw.endIndex);
  const cursor = raw.walk();
  try {
    convertChildren(cursor, node, 0);
  } finally {
    cursor.delete();
  }
  return node;
}

/** The tokens of a subtree, without comments. */
export function tokensOf(raw: RawNode, source: string): string[] {
  const tokens: string[] = [];
  const cursor = raw.walk();
  for (let isDone = false; !isDone;) {
    while (cursor.gotoFirstChild());
    const token = source.slice(cursor.startIndex, cursor.endIndex);
    if (token !== "" && !/^\/[*/]/.test(token)) tokens.push(token);
    while (!isDone && !cursor.gotoNextSibling()) isDone = !cursor.gotoParent();
  }
  cursor.delete();
  return tokens;
}

/** An expression without the parentheses and casts around it. */
export function bare(node: Node): Node {
  const [first, second] = node.children;
  if (node.type === "parenthesized_expression" && first) return bare(first);
  if (node.type === "cast_expression" && second) return bare(second);
  // Without the headers, (intptr_t)(x) looks like a call.
  const isCast = node.type === "call_expression" && first?.type === "parenthesized_expression" &&
    second?.children.length === 1 && /^\(\s*\w+_t\s*\)$/.test(first.text);
  return isCast && second.children[0] ? bare(second.children[0]) : node;
}

/** The x of `&x`. Without the headers, `(caddr_t)&x` looks like a bitwise and, so that is taken too. */
export function addressed(expression: Node): Node | undefined {
  const node = bare(expression);
  const [first, second] = node.children;
  if (node.type === "pointer_expression") return node.operator === "&" ? first && bare(first) : undefined;
  return node.type === "binary_expression" && node.operator === "&" && second &&
      /^\(\s*(\w+_t|caddr|u_?long)\s*\)$/.test(first?.text ?? "")
    ? bare(second)
    : undefined;
}

/** The text of an expression in one spelling, to compare it with another. */
export function spelling(node: Node): string {
  const inner = bare(node);
  return inner.spelt ??= inner.type === "identifier" ? inner.text : inner.text.replace(/\s+/g, "");
}

export interface Call {
  readonly node: Node;
  readonly name: string;
  readonly args: readonly Node[];
}

export function callOf(node: Node): Call {
  const [callee, list] = node.children;
  return { node, name: callee?.text ?? "", args: list?.children ?? [] };
}

/** Whether a call stands alone as a statement. A cast to void says that this is meant. */
export function isIgnored({ node }: Call): boolean {
  let outer = node.parent;
  while (outer?.type === "parenthesized_expression") outer = outer.parent;
  return outer?.type === "expression_statement";
}
