// Measures how many planted faults lint finds.
// deno-lint-ignore-file explicit-module-boundary-types
import * as fs from "node:fs";
import { linter } from "../../lib/lint/lint.ts";
import { findTasks } from "../../lib/lint/tasks.ts";
import { scratch, write } from "../support/drvkit.ts";
import { CASES, mutated } from "./cases.ts";
import { driverOf, FAULTS, NOISE } from "./generated.ts";

function rulesIn(directory) {
  const rules = findTasks([directory]).map(linter()).flatMap(({ findings }) => findings.map(({ rule }) => rule));
  fs.rmSync(directory, { recursive: true });
  return rules;
}

function generated(seed, fault) {
  const directory = scratch();
  for (const [name, text] of Object.entries(driverOf(seed, fault))) write(`${directory}/${name}`, text);
  return rulesIn(directory);
}

/** An example with a fault, and with a line of noise at the start of every function. */
function noisy(path, from, to, noise) {
  const directory = mutated(path, from, to);
  const text = fs.readFileSync(`${directory}/${path}`, "utf8");
  write(`${directory}/${path}`, text.replace(/^(\{|\w.*?\) \{)/gm, (start) => `${start}\n${noise}\n`));
  return rulesIn(directory);
}

export function recall(drivers, noises = NOISE) {
  const seeds = Array.from({ length: drivers }, (_, seed) => seed);
  const rows = Object.entries(CASES).filter(([, [path]]) => path.endsWith(".c")).map(
    ([rule, [path, from, failing]]) => {
      const results = FAULTS.includes(rule)
        ? seeds.map((seed) => generated(seed, rule))
        : failing.flatMap((to) => noises.map((noise) => noisy(path, from, to, noise)));
      return {
        rule,
        planted: results.length,
        missed: [...results.keys()].filter((index) => !results[index].includes(rule)),
      };
    },
  );
  return { rows, falseAlarms: seeds.filter((seed) => generated(seed).length > 0) };
}
