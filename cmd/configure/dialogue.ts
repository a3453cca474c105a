// What interactive `configure` asks of its user, on a terminal or over a pipe.
import type { Prompt } from "../../lib/linkkit/prompts.ts";

/** Each method refuses if the user breaks off. */
export interface Dialogue {
  /** The tunables to go through next; none when the user is done. */
  choose(categories: ReadonlyMap<string, readonly Prompt[]>): Promise<readonly Prompt[]>;
  /** An empty answer keeps the value. */
  ask(prompt: Prompt, value: string | undefined): Promise<string>;
  confirm(question: string): Promise<boolean>;
}
