// The numbered dialogue of the manual, for piped input and dumb terminals.
import { escapeControls } from "../../lib/text/diagnostic.ts";
import { Refusal } from "../../lib/text/errors.ts";
import { printLines } from "../cli/context.ts";
import type { Io, Stream } from "../cli/io.ts";
import type { Dialogue } from "./dialogue.ts";

export function plainDialogue(io: Io, screen: Stream): Dialogue {
  const answerTo = (question: string): string => {
    screen.write(`${escapeControls(question)} `);
    const answer = io.readLine()?.text;
    if (!io.inputIsTerminal) screen.write("\n");
    if (answer === undefined) throw new Refusal("the input ended before the dialogue did; nothing was saved");
    return answer.trim();
  };
  return {
    choose(categories) {
      const names = [...categories.keys()];
      printLines(screen, ["", ...names.map((name, index) => `${String(index + 1).padStart(2)}. ${name}`), ""]);
      for (;;) {
        const answer = answerTo(`Choose a category (1 to ${names.length}), or q to quit:`);
        const chosen = /^q(uit)?$/i.test(answer) ? [] : categories.get(names[Number(answer) - 1] ?? "");
        if (chosen) return Promise.resolve(chosen);
      }
    },
    pick(question, offer) {
      for (let shown = offer("");;) {
        printLines(screen, ["", ...shown.map(({ name }, index) => `${String(index + 1).padStart(3)}  ${name}`), ""]);
        const answer = answerTo(question);
        const found = /^\d+$/.test(answer) ? shown.slice(Number(answer) - 1, Number(answer)) : offer(answer);
        const [first] = found;
        if (first && (found.length === 1 || first.word)) return Promise.resolve(first.value);
        shown = first ? found : offer("");
      }
    },
    ask([description, question]) {
      printLines(screen, [description]);
      return Promise.resolve(answerTo(question));
    },
    confirm(question) {
      for (;;) {
        const answer = answerTo(`${question} (y/n)`);
        if (/^(y|yes|n|no)$/i.test(answer)) return Promise.resolve(/^y/i.test(answer));
      }
    },
  };
}
