// Interactive `configure` on Linux: a walk through the subtrees of the kernel's parameters.
import type { Target } from "../../../lib/change/target.ts";
import { keyMeant } from "../../../lib/formats/sysctl.ts";
import { valueFault } from "../../../lib/host/tunables/judge.ts";
import type { Wish } from "../../../lib/host/tunables/plan.ts";
import { keysBelow, kindOfKey, readKey } from "../../../lib/linux/sysctl/keys.ts";
import { isSameValue } from "../../../lib/linux/sysctl/values.ts";
import { Refusal } from "../../../lib/text/errors.ts";
import type { Context } from "../../cli/context.ts";
import type { Choice } from "../dialogue.ts";
import { openDialogue } from "../open_dialogue.ts";

const MOST_FOUND = 200;

/** A key, a subtree with its last dot, "" for the top, or null to quit. */
type Stop = string | null;

function choicesAt(keys: readonly string[], subtree: string, typed: string): Choice<Stop>[] {
  const shown = (value: string): Choice<Stop> => ({
    name: value.endsWith(".") ? `${value}*` : `${value} = ${readKey(value) ?? "?"}`,
    value,
  });
  const up = { name: ".. Up", word: "..", value: subtree.replace(/[^.]*\.$/, "") };
  const ways = [...subtree ? [up] : [], { name: "q. Quit", word: "q", value: null }];
  const below = keys.filter((key) => key.startsWith(subtree));
  const children = [...new Set(below.map((key) => subtree + /^[^.]*\.?/.exec(key.slice(subtree.length))?.[0]))];
  if (typed === "") return [...children.map(shown), ...ways];
  const term = typed.toLowerCase();
  const exact = [keyMeant(typed), subtree + typed].flatMap((name) => [name, `${name}.`]);
  const named = exact.find((name) => keys.some((key) => name.endsWith(".") ? key.startsWith(name) : key === name));
  const found = keys.filter((key) => key !== named && key.toLowerCase().includes(term))
    .sort((a, b) => Number(b.startsWith(subtree)) - Number(a.startsWith(subtree)));
  return [
    ...ways.filter(({ word }) => word === term || (word === "q" && term === "quit")),
    ...named ? [{ ...shown(named), word: typed }] : [],
    ...found.slice(0, MOST_FOUND).map(shown),
  ];
}

/** The settings that the user wants made; none if they back out. */
export async function menu(context: Context, target: Target): Promise<Wish[]> {
  if (!target.host) throw new Refusal("the menu walks a running kernel's keys; in a root at rest, give KEY=VALUE");
  const { dialogue, say } = await openDialogue(context);
  const keys = keysBelow().filter((key) => kindOfKey(key) === "writable" && key !== "vm.stat_refresh");
  const changes = new Map<string, string>();
  for (let subtree = "";;) {
    const stop = await dialogue.pick(
      "Choose a subtree or a key, or type part of a name to search:",
      (typed) => choicesAt(keys, subtree, typed),
    );
    if (stop === null) break;
    if (stop === "" || stop.endsWith(".")) {
      subtree = stop;
      continue;
    }
    const present = readKey(stop) ?? undefined;
    const answer = (await dialogue.ask([stop, `Currently ${changes.get(stop) ?? present ?? "unreadable"}:`])).trim();
    const fault = answer && valueFault(stop, answer, present);
    if (fault) say(`${fault}.`);
    else if (answer && present !== undefined && isSameValue(stop, answer, present)) changes.delete(stop);
    else if (answer) changes.set(stop, answer);
  }
  if (changes.size === 0) return [];
  say("Changes:");
  for (const [key, value] of changes) say(`  ${key}: ${readKey(key) ?? "?"} -> ${value}`);
  return await dialogue.confirm("Make these changes?") ? [...changes].map(([key, value]) => ({ key, value })) : [];
}
