// Evaluates an expression on one path, as far as constants allow, and lets a rule see each call in it.
import {
  compare,
  constantNamed,
  type Facts,
  isErrno,
  isMacroName,
  revised,
  truthOf,
  UNKNOWN,
  type Value,
  ZEROED,
} from "./facts.ts";
import { addressed, bare, type Call, callOf, expansionOf, type Node, SKIPPED, spelling } from "./syntax.ts";
import { declaredBy, numberOf } from "./variables.ts";

/** One path at one moment. `state` is the rule's own. */
export interface World {
  readonly state: string;
  readonly facts: Facts;
}

/** A way in which a call can end. */
export interface Effect {
  readonly state: string;
  readonly value?: Value;
  /** The facts afterwards. Without them, whatever the call was given a pointer to is forgotten. */
  readonly facts?: Facts;
}

export interface Evaluator {
  readonly macros: ReadonlyMap<string, string>;
  /** It does not ask what is set, so paths that differ only in that are one. */
  readonly needsOnlyValues?: boolean;
  /** No effect ends the path; undefined leaves the state as it is. */
  onCall?(call: Call, world: World, values: readonly Value[]): readonly Effect[] | undefined;
  /** A constant was stored somewhere or passed on. Returns the new state. */
  onConstant?(value: Value, state: string): string;
}

export type Result = readonly [World, Value];

const PLACES = new Set(["identifier", "field_expression", "subscript_expression", "pointer_expression"]);

export function isPlace(node: Node): boolean {
  return PLACES.has(node.type);
}

function lookUp(facts: Facts, key: string): Value {
  const value = facts.get(key);
  if (value === undefined) return constantNamed(key) ?? UNKNOWN;
  return value === ZEROED || facts.has(`&${key}`) ? UNKNOWN : value;
}

function assign({ needsOnlyValues }: Evaluator, world: World, target: string, value: Value): World {
  if (needsOnlyValues && value === UNKNOWN) return { state: world.state, facts: revised(world.facts, target) };
  // That a member is set matters even if its value is not known; a whole structure sets all of them.
  const facts = revised(
    world.facts,
    target,
    value !== UNKNOWN || target.includes(".") ? [target, value] : [`${target}.*`, UNKNOWN],
  );
  return { state: world.state, facts };
}

/** Like flatMap, which is slow enough to show in the total; there is nearly always just one path. */
export function onEach<T, U>(paths: readonly T[], step: (path: T) => U[]): U[] {
  return paths.length === 1 ? step(paths[0] as T) : paths.flatMap(step);
}

function inTurn(evaluator: Evaluator, nodes: readonly Node[], start: World): [World, Value[]][] {
  let paths: [World, Value[]][] = [[start, []]];
  for (const node of nodes) {
    paths = onEach(
      paths,
      ([world, values]) =>
        evaluate(evaluator, node, world).map(([next, value]): [World, Value[]] => [next, [...values, value]]),
    );
  }
  return paths;
}

/** What a call may have changed: whatever it was given the address of, and for a macro whatever it names. */
function afterCall({ macros, needsOnlyValues }: Evaluator, call: Call, facts: Facts): Facts {
  const { name, args } = call;
  const expansion = expansionOf(macros, call);
  const pointees = args.map(addressed).filter((pointee) => pointee !== undefined).map(spelling);
  // A macro that is given a text prints its other arguments, unless it is seen to do more.
  const onlyPrints = args.some(({ text }) => text.startsWith('"')) && !/[^=!<>]=[^=]|\+\+|--/.test(expansion ?? "");
  const isMacro = (expansion !== undefined || isMacroName(name)) && !onlyPrints;
  if (pointees.length === 0 && !isMacro) return facts;
  const named = isMacro
    ? [...args.map((argument) => argument.text), expansion ?? ""].join(" ").match(/[A-Za-z_]\w*/g) ?? []
    : [];
  const fill = ["bzero", "struct_zero"].includes(name) || (name === "memset" && args[1]?.text === "0")
    ? ZEROED
    : UNKNOWN;
  return [...pointees, .../^(ASSERT|VERIFY|_NOTE|DTRACE_)/.test(name) ? [] : named.filter((word) => !isMacroName(word))]
    .reduce(
      (kept, changed) => needsOnlyValues ? revised(kept, changed) : revised(kept, changed, [`${changed}.*`, fill]),
      facts,
    );
}

function endsPath({ macros }: Evaluator, call: Call): boolean {
  const { name, args } = call;
  return name === "panic" || args[0]?.text === "CE_PANIC" ||
    /\b(return|goto|break|continue)\b/.test(expansionOf(macros, call) ?? "") ||
    /^[A-Z_]*(RETURN|GOTO|BAIL|FAIL)[A-Z_]*$/.test(name);
}

function evaluateCall(evaluator: Evaluator, call: Call, start: World): Result[] {
  // An address that goes straight into a call does not make an alias.
  const args = call.args.map((argument) => addressed(argument) ?? argument);
  return onEach(inTurn(evaluator, args, start), ([world, values]) => {
    const state = values.reduce<string>((state, value) => evaluator.onConstant?.(value, state) ?? state, world.state);
    const effects = evaluator.onCall?.(call, { state, facts: world.facts }, values) ?? [{ state }];
    if (endsPath(evaluator, call)) return [];
    return effects.map((
      effect,
    ): Result => [
      { state: effect.state, facts: effect.facts ?? afterCall(evaluator, call, world.facts) },
      effect.value ?? UNKNOWN,
    ]);
  });
}

function store(evaluator: Evaluator, target: string, source: Node, start: World): Result[] {
  if (source.type !== "initializer_list") {
    return evaluate(evaluator, source, start).map(([world, value]) => {
      // A local variable is followed from here on, so only a value that leaves the function is the rule's concern.
      const state = /^\w+$/.test(target) ? world.state : evaluator.onConstant?.(value, world.state) ?? world.state;
      return [assign(evaluator, { state, facts: world.facts }, target, value), value];
    });
  }
  const items = source.text.replace(/\s/g, "") === "{0}" ? [] : source.children;
  return items.reduce<Result[]>((paths, item, index) => {
    const [member, value] = item.type === "initializer_pair"
      ? [item.children[0]?.text, item.children.at(-1)]
      : [`.#${index}`, item];
    return value ? paths.flatMap(([world]) => store(evaluator, target + member, value, world)) : paths;
  }, [[{ state: start.state, facts: revised(start.facts, target, [`${target}.*`, ZEROED]) }, UNKNOWN]]);
}

function unary(operator: string, value: Value): Value {
  const truth = truthOf(value);
  if (operator === "!") return truth === undefined ? UNKNOWN : Number(!truth);
  return operator !== "-" ? UNKNOWN : typeof value === "number" ? -value : isErrno(value) ? `-${value}` : UNKNOWN;
}

const EVALUATORS: Readonly<Record<string, (evaluator: Evaluator, node: Node, world: World) => Result[]>> = {
  number_literal: (_, node, world) => [[world, numberOf(node) ?? UNKNOWN]],
  sizeof_expression: (_, __, world) => [[world, UNKNOWN]],
  call_expression(evaluator, node, world) {
    const call = callOf(node);
    // illumos and OpenZFS wrap an error number in these.
    const [wrapped] = ["SET_ERROR", "set_errno"].includes(call.name) ? call.args : [];
    return wrapped ? evaluate(evaluator, wrapped, world) : evaluateCall(evaluator, call, world);
  },
  identifier(evaluator, node, world) {
    // A macro can be a whole statement.
    const isStatement = node.parent?.type === "expression_statement";
    return isStatement
      ? evaluateCall(evaluator, { node, name: node.text, args: [] }, world)
      : [[world, lookUp(world.facts, node.text)]];
  },
  [SKIPPED]: (evaluator, node, world) => evaluateCall(evaluator, callOf(node), world),
  declaration: (evaluator, node, world) =>
    declaredBy(node).filter(({ isAutomatic }) => isAutomatic).reduce<Result[]>(
      (paths, { name, initializer }) =>
        onEach(paths, ([before]): Result[] =>
          initializer
            ? store(evaluator, name, initializer, before)
            : [[{ ...before, facts: revised(before.facts, name) }, UNKNOWN]]),
      [[world, UNKNOWN]],
    ),
  assignment_expression(evaluator, node, world) {
    const [target, source] = node.children as [Node, Node];
    if (node.operator === "=") return store(evaluator, spelling(target), source, world);
    return evaluate(evaluator, source, world).map((
      [after],
    ) => [assign(evaluator, after, spelling(target), UNKNOWN), UNKNOWN]);
  },
  update_expression: (
    evaluator,
    { children: [target] },
    world,
  ) => [[target ? assign(evaluator, world, spelling(target), UNKNOWN) : world, UNKNOWN]],
  unary_expression: (evaluator, node, world) =>
    inTurn(evaluator, node.children, world).map(([after, [value = UNKNOWN]]) => [after, unary(node.operator, value)]),
  comma_expression: (evaluator, node, world) =>
    inTurn(evaluator, node.children, world).map(([after, values]) => [after, values.at(-1) ?? UNKNOWN]),
  binary_expression: (evaluator, node, world) =>
    inTurn(evaluator, node.children, world).map(([after, [a = UNKNOWN, b = UNKNOWN]]) => {
      const truth = compare(node.operator, a, b);
      return [after, truth === undefined ? lookUp(after.facts, spelling(node)) : Number(truth)];
    }),
  conditional_expression: (evaluator, { children: [condition, ...arms] }, world) =>
    (condition ? evaluate(evaluator, condition, world) : []).flatMap(([after, value]) =>
      arms.filter((_, index) => truthOf(value) !== (index === 1)).flatMap((arm) => evaluate(evaluator, arm, after))
    ),
};

/** Each way in which the expression can end, with its value. */
export function evaluate(evaluator: Evaluator, expression: Node, world: World): Result[] {
  const node = bare(expression);
  const alias = addressed(node);
  if (alias) {
    return [[
      { state: world.state, facts: revised(world.facts, spelling(alias), [`&${spelling(alias)}`, 1]) },
      UNKNOWN,
    ]];
  }
  const special = EVALUATORS[node.type];
  if (special) return special(evaluator, node, world);
  const value = (after: World): Value =>
    isPlace(node) || node.children.length === 0 ? lookUp(after.facts, spelling(node)) : UNKNOWN;
  // Only a call or an assignment inside it can matter.
  return node.children.some((child) => child.children.length > 0)
    ? inTurn(evaluator, node.children, world).map(([after]) => [after, value(after)])
    : [[world, value(world)]];
}
