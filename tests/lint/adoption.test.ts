// What an old code base needs to switch lint on.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { drvkit, failed, scratch, write } from "../support/drvkit.ts";
import { variantsOf } from "../support/variants.ts";
import { driverOf } from "./generated.ts";

const SOURCE = `#include <sys/sunddi.h>
f(a, b) {
	ddi_copyin(a, b, 1, m);
#ifdef OLD
	(void) copyin(a, b, 1);
#endif
}
`;

function tree() {
  const cwd = scratch();
  write(`${cwd}/src/a.c`, SOURCE);
  const rules = (options) => JSON.parse(drvkit(`lint --json ${options}`, { cwd }).out).findings.map(({ rule }) => rule);
  return { cwd, rules };
}

Deno.test("options choose the rules and the arms", () => {
  const { cwd, rules } = tree();
  assert.deepEqual(rules("src"), ["copy-result-ignored", "copy-obsolete"]);
  for (const options of ["--rule copy-result-ignored", "--no-rule copy-o*,header-*", "-UOLD", "-U OLD -D NEW=2"]) {
    assert.deepEqual(rules(`${options} src`), ["copy-result-ignored"], options);
  }
  failed(drvkit("lint --rule copy-flag src", { cwd }), /did you mean copy-flags/, 2);
  failed(drvkit("lint -I absent src", { cwd }), /absent: /);
});

Deno.test("the nearest settings file counts, however it was saved, and its faults are located", () => {
  const { cwd, rules } = tree();
  for (const { bytes } of variantsOf("--no-rule copy-result-ignored\n-I src\n", "#")) {
    write(`${cwd}/.drvkit-lint`, bytes);
    assert.deepEqual(rules("src/a.c"), ["copy-obsolete"]);
  }
  assert.deepEqual(rules("--rule copy-result-ignored src"), ["copy-result-ignored"]);
  write(`${cwd}/.drvkit-lint`, "-DOLD\n--no-rules copy-size\n");
  failed(drvkit("lint src", { cwd }), /\.drvkit-lint:2.*did you mean --no-rule/);
});

Deno.test("a baseline survives moved lines and a moved tree, and a second fault of the same text is new", () => {
  const { cwd, rules } = tree();
  write(`${cwd}/other/b.c`, SOURCE);
  failed(drvkit("lint --baseline known src", { cwd }), /--write-baseline makes it/);
  for (const path of ["src", "other"]) {
    assert.equal(drvkit(`lint --baseline known --write-baseline ${path}`, { cwd }).status, 0);
  }
  write(`${cwd}/src/a.c`, `/* new */\n\n${SOURCE.replaceAll("\t", "    ")}`);
  const moved = `${scratch()}/tree`;
  fs.cpSync(cwd, moved, { recursive: true });
  assert.partialDeepStrictEqual(
    JSON.parse(drvkit("lint --json --baseline ../known . ../other", { cwd: `${moved}/src` }).out),
    { errors: 0, warnings: 0, accepted: 4 },
  );
  write(`${cwd}/src/a.c`, `${SOURCE}g() {\nddi_copyin(a, b, 1, m);\n}\n`);
  assert.deepEqual(rules("--baseline known src"), ["copy-result-ignored"]);
  assert.match(drvkit("lint --baseline known -UOLD other", { cwd }).err, /it lists 1 more/);
  failed(drvkit("lint --baseline src/a.c --write-baseline src", { cwd }), /no line of a baseline/);
});

Deno.test("JSON and SARIF locate every skipped part", () => {
  const { cwd } = tree();
  write(`${cwd}/src/a.c`, `${SOURCE}g() {\n${"  x = = 1;\n".repeat(30)}}\n`);
  const { skippedParts, functions, checked } = JSON.parse(drvkit("lint --json src", { cwd }).out);
  assert.deepEqual([skippedParts.length, skippedParts[29], functions, checked], [
    30,
    { file: "src/a.c", line: 38, column: 3 },
    2,
    1,
  ]);
  const notes = JSON.parse(drvkit("lint --sarif src", { cwd }).out).runs[0].invocations[0].toolExecutionNotifications;
  assert.deepEqual(notes[29].locations[0].physicalLocation.region, { startLine: 38, startColumn: 3 });
});

Deno.test("a run large enough for several threads prints what small runs print, in their order", () => {
  const cwd = scratch();
  const folders = Array.from({ length: 24 }, (_, seed) => `d${String(seed).padStart(2, "0")}`);
  for (const [seed, folder] of folders.entries()) {
    for (const [name, text] of Object.entries(driverOf(seed, "copy-flags"))) {
      write(`${cwd}/${folder}/${name}`, text + (name === "qx.c" ? `/* ${"padding ".repeat(25_000)}*/\n` : ""));
    }
  }
  const parts = [0, 8, 16].map((first) => drvkit(["lint", ...folders.slice(first, first + 8)], { cwd }).out);
  assert.ok(parts.every((out) => out.includes("copy-flags")));
  assert.equal(drvkit(["lint", ...folders], { cwd }).out, parts.join(""));
});
