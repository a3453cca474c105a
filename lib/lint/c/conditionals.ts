// The `#if`s of a file, and a few consistent choices of their arms which between them take every arm that can be taken.
import { LIMITS } from "../../text/limits.ts";
import { parseCInteger } from "../../text/numbers.ts";
import { Cursor } from "./cursor.ts";
import { compare } from "./facts.ts";
import { type Directive, lex } from "./lexer.ts";
import { expression } from "./parse_expression.ts";
import { bare, type Node } from "./syntax.ts";

/** From `-D` and `-U`: each macro's text, or null for one that is not defined. */
export type Definitions = ReadonlyMap<string, string | null>;

export interface Arm {
  /** Arm 0 is the file itself. */
  readonly number: number;
  readonly parent?: Arm;
  /** How many `#if`s it stands in. */
  readonly depth: number;
  /** All the arms of its `#if`, with an empty `#else` if that has none. */
  readonly siblings: Arm[];
  /** Absent for `#else`. */
  readonly test?: Node | string;
  readonly start: number;
  /** It has an `#error`. */
  isBarred?: boolean;
  /** It or a sibling has code. */
  matters?: boolean;
}

export interface Conditionals {
  readonly arms: readonly Arm[];
  /** The arm that each directive stands in; for one of the `#if` family, the arm that follows it. */
  readonly armAfter: readonly Arm[];
}

/** A test that does not parse is only its text. */
function testOf({ name, rest }: Directive): Node | string {
  const text = name.endsWith("ndef")
    ? `!defined(${rest})`
    : name.endsWith("def")
    ? `defined(${rest})`
    : rest.replace(/\bdefined (\w+)/g, "defined($1)");
  const cursor = new Cursor(text, lex(text));
  const node = cursor.attempt(() => expression(cursor));
  return node && cursor.peek() === "" ? node : text;
}

/** `refusalAt` makes the error for a limit that is passed at an offset. */
export function conditionalsOf(
  directives: readonly Directive[],
  tokenCount: number,
  refusalAt: (offset: number, reason: string) => Error,
): Conditionals {
  let current: Arm = { number: 0, depth: 0, siblings: [], start: 0 };
  const arms = [current];
  const open = (parent: Arm | undefined, siblings: Arm[], start: number, test?: Node | string): Arm => {
    const arm = { number: arms.length, parent, depth: (parent?.depth ?? 0) + 1, siblings, start, test };
    if (arm.depth > LIMITS.conditionals) {
      throw refusalAt(start, `#if is nested deeper than the limit of ${LIMITS.conditionals}`);
    }
    if (siblings.length > LIMITS.arms) throw refusalAt(start, `one #if has more than the limit of ${LIMITS.arms} arms`);
    arms.push(arm);
    siblings.push(arm);
    return arm;
  };
  const armAfter = directives.map((directive, index) => {
    const { name, start, position } = directive;
    const { parent, siblings, test } = current;
    if (/^if(n?def)?$/.test(name)) current = open(current, [], start, testOf(directive));
    else if (parent && /^el(se|if(n?def)?)$/.test(name)) {
      current = open(parent, siblings, start, name === "else" ? undefined : testOf(directive));
    } else if (parent && name === "endif") {
      if (test !== undefined) open(parent, siblings, start);
      if (siblings.some(({ matters }) => matters)) { for (const arm of [parent, ...siblings]) arm.matters = true; }
      current = parent;
    } else if (name === "error" && parent) current.isBarred = true;
    if ((directives[index + 1]?.position ?? tokenCount) > position) current.matters = true;
    return current;
  });
  return { arms, armAfter };
}

/** Truth values for the questions that tests ask: whether a macro is set, or any comparison, by its text. */
class Choice {
  readonly #truths = new Map<string, boolean>([["__cplusplus", false]]);
  readonly #trail: string[] = [];

  constructor(readonly definitions: Definitions) {}

  /** Keeps what `choose` has assumed only if it succeeds. */
  tentatively(choose: () => boolean): boolean {
    const { length } = this.#trail;
    if (choose()) return true;
    for (const question of this.#trail.splice(length)) this.#truths.delete(question);
    return false;
  }

  #assume(question: string, truth: boolean): boolean {
    if (!this.#truths.has(question)) {
      this.#truths.set(question, truth);
      this.#trail.push(question);
    }
    return this.#truths.get(question) === truth;
  }

  #numberOf(node: Node | undefined): number | undefined {
    const text = node && bare(node).text;
    const given = this.definitions.get(text ?? "");
    return given === null ? 0 : parseCInteger((given ?? text ?? "").replace(/[ul]+$/i, ""));
  }

  satisfy(test: Node | string, truth: boolean): boolean {
    if (typeof test === "string") return this.#assume(test, truth);
    const { operator, type, text, children: [first, second] } = bare(test);
    if (operator === "!" && first) return this.satisfy(first, !truth);
    if ((operator === "&&" || operator === "||") && first && second) {
      return truth === (operator === "&&")
        ? this.satisfy(first, truth) && this.satisfy(second, truth)
        : this.tentatively(() => this.satisfy(first, truth)) || this.satisfy(second, truth);
    }
    if (type === "call_expression" && first?.text === "defined") {
      const name = second?.children[0]?.text ?? "";
      return this.definitions.has(name) ? (this.definitions.get(name) !== null) === truth : this.#assume(name, truth);
    }
    const own = this.#numberOf(test);
    const a = this.#numberOf(first);
    const b = this.#numberOf(second);
    if (own !== undefined) return (own !== 0) === truth;
    const known = a === undefined || b === undefined ? undefined : compare(operator, a, b);
    return known === undefined ? this.#assume(text.replaceAll(" ", ""), truth) : known === truth;
  }

  /** Assumes what makes an arm the one that is taken, and so all those around it. */
  reach(arm: Arm | undefined): boolean {
    for (let inner = arm; inner?.parent; inner = inner.parent) if (!this.take(inner)) return false;
    return true;
  }

  take(arm: Arm): boolean {
    const earlier = arm.siblings.slice(0, arm.siblings.indexOf(arm));
    return !arm.isBarred && (arm.test === undefined || this.satisfy(arm.test, true)) &&
      earlier.every(({ test }) => test === undefined || this.satisfy(test, false));
  }
}

const MOST_CHOICES = 24;

export interface Choices {
  /** For each choice, by arm: whether it is taken. */
  readonly taken: readonly Uint8Array[];
  /** By arm: whether any choice could take it. */
  readonly possible: Uint8Array;
  /** The arms with code that there were too many choices to take. */
  readonly left: readonly Arm[];
}

export function chooseArms(arms: readonly Arm[], definitions: Definitions): Choices {
  const possible = new Uint8Array(arms.length);
  for (const arm of arms) {
    possible[arm.number] = Number((!arm.parent || !!possible[arm.parent.number]) && new Choice(definitions).reach(arm));
  }
  let left = arms.filter(({ number, matters }) => number === 0 || (matters && possible[number]));
  const taken: Uint8Array[] = [];
  while (left.length > 0 && taken.length < MOST_CHOICES) {
    const choice = new Choice(definitions);
    for (const arm of left) choice.tentatively(() => choice.reach(arm));
    const own = new Uint8Array(arms.length).fill(1, 0, 1);
    for (const { parent, siblings } of arms.filter((arm) => arm.siblings[0] === arm)) {
      const arm = own[parent?.number ?? 0]
        ? siblings.find((arm) => choice.tentatively(() => choice.take(arm)))
        : undefined;
      if (arm) own[arm.number] = 1;
    }
    taken.push(own);
    left = left.filter(({ number }) => !own[number]);
  }
  return { taken, possible, left };
}
