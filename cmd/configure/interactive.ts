// Interactive `configure`: collects new values in a dialogue, and then saves them as one change.
import { planConfiguration } from "../../lib/sco/linkkit/configure.ts";
import { type Prompt, promptsOf } from "../../lib/sco/linkkit/prompts.ts";
import { kindFault, rangeFault, sameValue } from "../../lib/sco/linkkit/tunables.ts";
import type { System } from "../../lib/system.ts";
import { asWarning } from "../../lib/text/diagnostic.ts";
import { change } from "../cli/change.ts";
import { type Context, read, type Report, tell } from "../cli/context.ts";
import type { Dialogue } from "./dialogue.ts";
import { openDialogue } from "./open_dialogue.ts";
import { promptLines, tunablesToQuery } from "./queries.ts";

async function askForValue(
  dialogue: Dialogue,
  say: (line: string) => void,
  prompt: Prompt,
  value: string | undefined,
): Promise<string | undefined> {
  for (;;) {
    const answer = (await dialogue.ask(promptLines(prompt, value))).trim();
    if (answer === "") return undefined;
    const wrongKind = kindFault(prompt.tunable, answer);
    const outOfRange = rangeFault(prompt.tunable, answer);
    if (wrongKind === undefined && outOfRange === undefined) return answer;
    say(`${wrongKind ?? outOfRange}.`);
    if (wrongKind === undefined && await dialogue.confirm("Override the range?")) return answer;
  }
}

export async function interactive(context: Context, { target, layout }: System): Promise<Report> {
  const tunables = await read(context, target, (draft) => tunablesToQuery(draft, layout));
  tell(context, tunables.diagnostics.map(asWarning));
  const categories = Map.groupBy(promptsOf(tunables), (prompt) => prompt.category);
  const { dialogue, say } = await openDialogue(context);

  const changes = new Map<Prompt, string>();
  for (let chosen = await dialogue.choose(categories); chosen.length > 0; chosen = await dialogue.choose(categories)) {
    for (const prompt of chosen) {
      const value = await askForValue(dialogue, say, prompt, changes.get(prompt) ?? prompt.value);
      if (value === undefined) continue;
      if (prompt.value !== undefined && sameValue(prompt.tunable, value, prompt.value)) changes.delete(prompt);
      else changes.set(prompt, value);
    }
  }
  if (changes.size === 0) return { data: {}, lines: ["Nothing was changed."] };
  say("Changes:");
  for (const [prompt, value] of changes) say(`  ${prompt.tunable.name}: ${prompt.value ?? "?"} -> ${value}`);
  if (!await dialogue.confirm("Update the configuration files?")) return { data: {}, lines: ["Nothing was saved."] };

  const settings = [...changes].map(([{ tunable }, value]) => ({ name: tunable.name, value }));
  const summary = ["configure", ...settings.map(({ name, value }) => `${name}=${value}`)].join(" ");
  const overridden = [...changes].some(([{ tunable }, value]) => rangeFault(tunable, value));
  return await change({ ...context, summary }, target, (draft) => {
    planConfiguration(draft, layout, { settings, override: overridden ? "silent" : undefined });
    return { lines: ["The configuration files are updated."] };
  });
}
