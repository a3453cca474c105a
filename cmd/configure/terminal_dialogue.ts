// The dialogue on a terminal. The only file that imports @inquirer, the stand-in for @cliffy/prompt.
import confirm from "@inquirer/confirm";
import input from "@inquirer/input";
import search from "@inquirer/search";
import type { Prompt } from "../../lib/sco/linkkit/prompts.ts";
import { escapeControls } from "../../lib/text/diagnostic.ts";
import { Refusal } from "../../lib/text/errors.ts";
import type { Choice, Dialogue } from "./dialogue.ts";

async function unlessInterrupted<T>(answer: Promise<T>): Promise<T> {
  try {
    return await answer;
  } catch (error) {
    throw error instanceof Error && error.name === "ExitPromptError"
      ? new Refusal("interrupted; nothing was saved")
      : error;
  }
}

/** With nothing typed, the categories. Otherwise what the text selects: q, a category's number, or part of a name. */
function choicesFor(categories: ReadonlyMap<string, readonly Prompt[]>, typed: string): Choice<readonly Prompt[]>[] {
  const term = typed.trim().toLowerCase();
  const quit = { name: " q. Quit", value: [] };
  const menu = [...categories].map(([name, value], index) => ({
    name: `${String(index + 1).padStart(2)}. ${name}`,
    value,
  }));
  if (term === "") return [...menu, quit];
  if (/^\d+$/.test(term)) return menu.slice(Number(term) - 1, Number(term));
  const rank = ({ tunable, description }: Prompt): number => {
    const name = tunable.name.toLowerCase();
    return [name === term, name.startsWith(term), name.includes(term), description.toLowerCase().includes(term)]
      .indexOf(true);
  };
  const tunables = [...categories.values()].flat().filter((prompt) => rank(prompt) >= 0).sort((a, b) =>
    rank(a) - rank(b)
  )
    .map((prompt) => ({ name: `${prompt.tunable.name}: ${prompt.description}`, value: [prompt] }));
  return [
    ..."quit".startsWith(term) ? [quit] : [],
    ...tunables,
    ...menu.filter(({ name }) => name.toLowerCase().includes(term)),
  ];
}

function pick<T>(message: string, offer: (typed: string) => readonly Choice<T>[]): Promise<T> {
  const source = (typed = ""): Choice<T>[] =>
    offer(typed.trim()).map(({ name, value }) => ({ name: escapeControls(name), value }));
  return unlessInterrupted(search({ message, source, pageSize: 18 }));
}

export const TERMINAL_DIALOGUE: Dialogue = {
  choose: (categories) =>
    pick("Choose a category, type a tunable's name, or q to quit:", (typed) => choicesFor(categories, typed)),
  pick,
  ask: (lines) => unlessInterrupted(input({ message: lines.map(escapeControls).join("\n  ") })),
  confirm: (question) => unlessInterrupted(confirm({ message: question, default: false })),
};
