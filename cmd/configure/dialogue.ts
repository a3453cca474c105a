// What interactive `configure` asks of its user, on a terminal or over a pipe.
import type { Prompt } from "../../lib/sco/linkkit/prompts.ts";

export interface Choice<T> {
  readonly name: string;
  readonly value: T;
  /** Typing this picks it at once. */
  readonly word?: string;
}

/** Each method refuses if the user breaks off. */
export interface Dialogue {
  /** The tunables to go through next; none when the user is done. */
  choose(categories: ReadonlyMap<string, readonly Prompt[]>): Promise<readonly Prompt[]>;
  /** One of the choices that `offer` gives for what has been typed. */
  pick<T>(question: string, offer: (typed: string) => readonly Choice<T>[]): Promise<T>;
  /** An empty answer keeps the value. */
  ask(lines: readonly [description: string, question: string]): Promise<string>;
  confirm(question: string): Promise<boolean>;
}
