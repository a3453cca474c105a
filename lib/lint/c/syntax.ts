// C syntax trees. The types of the nodes are named as in tree-sitter's grammar, against which the parser is tested.

/** Punctuation and comments are left out. */
export class Node {
  parent?: Node;
  /** Its role in its parent, kept only where the position does not tell. */
  field?: string;
  /** Kept by `spelling`, which every path asks for again. */
  spelt?: string;

  constructor(
    readonly source: string,
    readonly type: string,
    readonly start: number,
    readonly end: number,
    readonly children: readonly Node[],
    /** Of a unary, binary, assignment or member expression. */
    readonly operator = "",
  ) {
    for (const child of children) child.parent = this;
  }

  get text(): string {
    return this.source.slice(this.start, this.end);
  }

  child(field: string): Node | undefined {
    return this.children.find((child) => child.field === field);
  }

  /** This node and all below it that are of a type, in source order. */
  all(type: string): Node[] {
    const found: Node[] = [];
    // A chain of `else if` is as deep as it is long, so this does not recurse.
    const pending: Node[] = [this];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (node.type === type) found.push(node);
      for (let at = node.children.length - 1; at >= 0; at--) pending.push(node.children[at] as Node);
    }
    return found;
  }
}

export function named(field: string, node: Node): Node {
  node.field = field;
  return node;
}

/** The type of a statement or an expression that does not parse. */
export const SKIPPED = "skipped";

/** An expression without the parentheses and casts around it. */
export function bare(node: Node): Node {
  const [first, second] = node.children;
  if (node.type === "parenthesized_expression" && first) return bare(first);
  return node.type === "cast_expression" && second ? bare(second) : node;
}

/** The x of `&x`. */
export function addressed(expression: Node): Node | undefined {
  const { type, operator, children: [operand] } = bare(expression);
  return type === "pointer_expression" && operator === "&" && operand ? bare(operand) : undefined;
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

/**
 * What the call of a macro stands for. Code that does not parse is taken for a macro that could do all that it names.
 */
export function expansionOf(macros: ReadonlyMap<string, string>, { node, name }: Call): string | undefined {
  return node.type === SKIPPED ? node.text : macros.get(name);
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
