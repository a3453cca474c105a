// Follows every path through a function: the one analysis behind the rules on locks, transactions and results.
//
// A path remembers the constants that it has seen and the way it took at each condition. So `if (held) unlock()` and a
// `goto out` with an error code are followed as they would run, and paths that cannot happen raise no alarm.
import { controlFlow, type Point } from "./control_flow.ts";
import { evaluate, type Evaluator, isPlace, onEach, type World } from "./evaluate.ts";
import { compare, mentions, NOT_ZERO, truthOf, UNKNOWN, type Value } from "./facts.ts";
import { once } from "./memo.ts";
import { bare, type Node, spelling } from "./syntax.ts";
import type { CFunction } from "./unit.ts";

export interface Follower extends Evaluator {
  /** `node` is a return statement, or the body for its closing brace; `value` is undefined if none is returned. */
  onLeave?(node: Node, value: Value | undefined, world: World): void;
}

type Branch = Extract<Point, { kind: "branch" }>;

/** No more than this many paths are followed through one point in one state, so that no input takes long. */
const MOST_PATHS = 32;
/** A visit counts as one, and more for what its path carries. A long function gets more, for each byte. */
const MOST_VISITS = 200_000;
const VISITS_PER_BYTE = 4;
/** A path forgets its oldest facts beyond these, or each step of a very long function would cost more than the last. */
const MOST_FACTS = 64;
/** In so many bytes, a search for each condition would show in the time. */
const LONG_REST = 4096;

/** Whether an expression stands in the function again, after a node. */
type Recurrence = (expression: Node, after: Node) => boolean;

function recurrenceIn(body: Node): Recurrence {
  const lastAt = once(() =>
    new Map(body.text.matchAll(/\w+/g).map(({ 0: word, index }) => [word, body.start + index]))
  );
  return (expression, { end }) => {
    const { text } = expression;
    const isLong = body.end - end > LONG_REST;
    if (isLong && text.match(/\w+/g)?.some((word) => (lastAt().get(word) ?? 0) < end)) return false;
    const rest = body.source.slice(end, body.end);
    return isPlace(expression) ? mentions(rest, text) : rest.includes(text);
  };
}

function keyOf({ facts }: World): string {
  const parts: string[] = [];
  for (const [name, value] of facts) parts.push(`${name}=${value}`);
  return parts.sort().join("\0");
}

/** A comparison for equality as its two sides; anything else as itself and zero. */
function sidesOf({ node, equals }: Branch): { left: Node; right?: Node; whenEqual: boolean } {
  const [first, second] = node.children;
  const operator = node.type === "binary_expression" ? node.operator : "";
  if (equals) return { left: node, right: equals, whenEqual: true };
  if (!first || !second || (operator !== "==" && operator !== "!=")) return { left: node, whenEqual: false };
  const isReversed = bare(first).type === "number_literal" || /^[A-Z_]+$/.test(first.text);
  return { left: bare(isReversed ? second : first), right: isReversed ? first : second, whenEqual: operator === "==" };
}

function branch(follower: Follower, point: Branch, start: World, recurs: Recurrence): [Point, World][] {
  const { left, right, whenEqual } = sidesOf(point);
  const [equal, unequal] = whenEqual ? [point.yes, point.no] : [point.no, point.yes];
  // What is learnt of `(rc = f()) != 0` is learnt of rc.
  const subject = left.type === "assignment_expression" ? bare(left.children[0] ?? left) : left;
  const key = spelling(subject);
  return onEach(
    evaluate(follower, left, start),
    ([middle, a]) =>
      onEach(right ? evaluate(follower, right, middle) : [[middle, 0] as const], ([world, b]): [Point, World][] => {
        const pair = `${key}==${right ? spelling(right) : 0}`;
        const known = b === 0 ? truthOf(a) : compare("!=", a, b);
        const differs = known ?? (world.facts.has(pair) ? world.facts.get(pair) === 0 : undefined);
        if (differs !== undefined) return [[differs ? unequal : equal, world]];
        // Remembering what is never asked again would only multiply the paths.
        const isAskedAgain = point.equals !== undefined || recurs(subject, point.node);
        const learning = (name: string, value: Value): World =>
          isAskedAgain ? { state: world.state, facts: new Map(world.facts).set(name, value) } : world;
        const whenUnequal = b === 0
          ? learning(key, NOT_ZERO)
          : point.equals || (right && !recurs(bare(right), point.node))
          ? world
          : learning(pair, 0);
        return [[equal, b === UNKNOWN ? learning(pair, 1) : learning(key, b)], [unequal, whenUnequal]];
      }),
  );
}

function successors(follower: Follower, point: Point, world: World, recurs: Recurrence): [Point, World][] {
  if (point.kind === "branch") return branch(follower, point, world, recurs);
  const { node } = point;
  if (point.kind === "step") {
    const { next } = point;
    return !next ? [] : node ? evaluate(follower, node, world).map(([after]) => [next, after]) : [[next, world]];
  }
  const [returned] = point.node.type === "return_statement" ? point.node.children : [];
  for (const [after, value] of returned ? evaluate(follower, returned, world) : [[world, undefined] as const]) {
    follower.onLeave?.(point.node, value, after);
  }
  return [];
}

/** Drops the oldest facts. The mark that a pointer leads to a variable stays, or its value would be trusted again. */
function lightened(world: World): World {
  if (world.facts.size <= MOST_FACTS) return world;
  const firstKept = world.facts.size - MOST_FACTS / 2;
  const facts = [...world.facts].filter(([key], index) => index >= firstKept || key.startsWith("&"));
  return { state: world.state, facts: new Map(facts) };
}

/** Returns false if it had to leave some out. */
export function followPaths(
  within: CFunction,
  follower: Follower,
  start: World = { state: "", facts: new Map() },
): boolean {
  const body = within.body().node;
  const entry = within.unit.remember(body, () => controlFlow(body));
  const recurs = within.unit.remember(entry, () => recurrenceIn(body));
  const mostVisits = MOST_VISITS + VISITS_PER_BYTE * (body.end - body.start);
  const seen = new Map<Point, Map<string, Set<string>>>();
  const pending: [Point, World][] = [[entry, start]];
  // A second path through a point waits for all first ones. So if the visits run out, no part is left unseen.
  const waiting: [Point, World][] = [];
  let isComplete = true;
  for (let visits = 0, turn = 0; pending.length > 0 || turn < waiting.length;) {
    const hasWaited = pending.length === 0;
    const [point, world] = (pending.pop() ?? waiting[turn++]) as [Point, World];
    // Paths multiply only where they fork, and every loop passes an empty step; so only there are repeats looked for.
    if (!hasWaited && (point.kind === "branch" || !point.node)) {
      const states = seen.get(point) ?? new Map<string, Set<string>>();
      const paths = states.get(world.state) ?? new Set<string>();
      const key = keyOf(world);
      if (paths.has(key)) continue;
      if (paths.size >= MOST_PATHS) {
        isComplete = false;
        continue;
      }
      seen.set(point, states.set(world.state, paths.add(key)));
      if (paths.size > 1) {
        waiting.push([point, world]);
        continue;
      }
    }
    visits += 1 + world.facts.size / 4 + world.state.length / 16;
    if (visits > mostVisits) return false;
    pending.push(...successors(follower, point, follower.needsOnlyValues ? lightened(world) : world, recurs));
  }
  return isComplete;
}
