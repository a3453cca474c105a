// The control flow graph of a function.
import { bare, type Node } from "./syntax.ts";

export type Point =
  /** An expression or a declaration. Without one, just a place to jump to. */
  | { kind: "step"; node?: Node; next?: Point }
  /** Compares `node` with `equals`, or else tests it for truth. */
  | { kind: "branch"; node: Node; equals?: Node; yes: Point; no: Point }
  /** A return statement, or the body if it runs off its end. */
  | { kind: "leave"; node: Node };

type Step = Extract<Point, { kind: "step" }>;

interface Scope {
  readonly labels: Map<string, Step>;
  readonly onBreak?: Point;
  readonly onContinue?: Point;
  /** The cases of the innermost switch, gathered as they are met. */
  readonly cases?: { value?: Node; point: Point }[];
}

/** A path that reaches this is not followed any further. */
const LOST: Point = { kind: "step" };

function test(condition: Node | undefined, yes: Point, no: Point): Point {
  if (!condition) return yes;
  const node = bare(condition);
  const [first, second] = node.children;
  const operator = node.type === "binary_expression" || node.type === "unary_expression" ? node.operator : "";
  if (operator === "!") return test(first, no, yes);
  if (operator === "&&") return test(first, test(second, yes, no), no);
  if (operator === "||") return test(first, yes, test(second, yes, no));
  return { kind: "branch", node, yes, no };
}

function label({ labels }: Scope, name = ""): Step {
  const point = labels.get(name) ?? { kind: "step" };
  labels.set(name, point);
  return point;
}

function sequence(statements: readonly Node[], next: Point, scope: Scope): Point {
  return statements.reduceRight((after, statement) => build(statement, after, scope), next);
}

function loop(
  body: Node | undefined,
  condition: Node | undefined,
  update: Node | undefined,
  next: Point,
  scope: Scope,
): { head: Point; start: Point } {
  const head: Step = { kind: "step" };
  const again: Step = { kind: "step", node: update, next: head };
  const start = build(body, again, { ...scope, onBreak: next, onContinue: again });
  head.next = test(condition, start, next);
  return { head, start };
}

const BUILDERS: Readonly<Record<string, (node: Node, next: Point, scope: Scope) => Point>> = {
  compound_statement: ({ children }, next, scope) => sequence(children, next, scope),
  expression_statement: ({ children: [node] }, next) => ({ kind: "step", node, next }),
  declaration: (node, next) => ({ kind: "step", node, next }),
  return_statement: (node) => ({ kind: "leave", node }),
  break_statement: (_, __, scope) => scope.onBreak ?? LOST,
  continue_statement: (_, __, scope) => scope.onContinue ?? LOST,
  goto_statement: ({ children: [name] }, _, scope) => label(scope, name?.text),
  labeled_statement: ({ children: [name, ...rest] }, next, scope) =>
    Object.assign(label(scope, name?.text), { next: sequence(rest, next, scope) }),
  if_statement(first, next, scope) {
    const arms: [condition: Node | undefined, then: Point][] = [];
    let node: Node | undefined = first;
    for (; node?.type === "if_statement"; node = node.children[2]) {
      arms.push([node.children[0], build(node.children[1], next, scope)]);
    }
    return arms.reduceRight(
      (otherwise, [condition, then]) => test(condition, then, otherwise),
      build(node, next, scope),
    );
  },
  while_statement: ({ children: [condition, body] }, next, scope) => loop(body, condition, undefined, next, scope).head,
  // Whether such a macro goes round again is as unknown as the value of any call.
  loop_macro: ({ children: [head, body] }, next, scope) => loop(body, head, undefined, next, scope).head,
  do_statement: ({ children: [body, condition] }, next, scope) => loop(body, condition, undefined, next, scope).start,
  for_statement: (node, next, scope) => ({
    kind: "step",
    node: node.child("initializer"),
    next: loop(node.child("body"), node.child("condition"), node.child("update"), next, scope).head,
  }),
  case_statement(node, next, scope) {
    const point = sequence(node.children.filter(({ field }) => field !== "value"), next, scope);
    scope.cases?.push({ value: node.child("value"), point });
    return point;
  },
  switch_statement({ children: [subject, body] }, next, scope) {
    const cases: NonNullable<Scope["cases"]> = [];
    build(body, next, { ...scope, onBreak: next, cases });
    const otherwise = cases.find(({ value }) => !value)?.point ?? next;
    return cases.reduce(
      (no, { value, point }) =>
        value && subject ? { kind: "branch", node: bare(subject), equals: value, yes: point, no } : no,
      otherwise,
    );
  },
};

function build(statement: Node | undefined, next: Point, scope: Scope): Point {
  return (statement && BUILDERS[statement.type]?.(statement, next, scope)) ?? next;
}

export function controlFlow(body: Node): Point {
  return build(body, { kind: "leave", node: body }, { labels: new Map() });
}
