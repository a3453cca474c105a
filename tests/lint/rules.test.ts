// Each rule has examples that break it, and correct ones close to them that stay silent.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { linter } from "../../lib/lint/lint.ts";
import { RULES } from "../../lib/lint/rules.ts";
import { findTasks } from "../../lib/lint/tasks.ts";
import { write } from "../support/drvkit.ts";
import { CASES, mutated, TICK } from "./cases.ts";

function findingsIn(directory) {
  const results = findTasks([directory]).map(linter());
  assert.deepEqual(results.flatMap(({ skipped }) => skipped), []);
  return results.flatMap(({ findings }) => findings);
}

for (const [rule, [path, from, failing, correct]] of Object.entries(CASES)) {
  Deno.test(`${rule} is found, and its correct neighbours stay silent`, () => {
    const rulesIn = (to) => [...new Set(findingsIn(mutated(path, from, to)).map((finding) => finding.rule))];
    for (const to of failing) assert.deepEqual(rulesIn(to), [rule], to);
    for (const to of correct) assert.deepEqual(rulesIn(to), [], to);
  });
}

Deno.test("every rule has its examples; those that need a Driver.o are with the command's tests", () => {
  assert.deepEqual([...Object.keys(CASES), "package-entry-points"], RULES.map(({ name }) => name));
});

Deno.test("a system header that the driver's own header includes counts, and is judged where it stands", () => {
  const [finding, ...others] = findingsIn(
    mutated("ddi7/tick.h", "#define TICK_ID", "#include <sys/kmem.h>\n#define TICK_ID"),
  );
  assert.deepEqual([finding.rule, finding.file.split("/").at(-1), finding.line, others], [
    "header-ddi-last",
    "tick.h",
    4,
    [],
  ]);
});

Deno.test("a Drvmap that announces a verify routine which the source lacks is found", () => {
  const directory = mutated(TICK, "tick_verify(key)", "tick_probe(key)");
  write(
    `${directory}/${TICK}`,
    fs.readFileSync(`${directory}/${TICK}`, "utf8").replaceAll("tick_verify", "tick_probe"),
  );
  assert.deepEqual(findingsIn(directory).map(({ rule }) => rule), ["verify-drvmap"]);
});
