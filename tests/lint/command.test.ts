import assert from "node:assert/strict";
import * as fs from "node:fs";
import { drvkit, failed, sampleTree, scratch, scratchFile, succeeded, tool, TOP, write } from "../support/drvkit.ts";
import { CORPUS, testWith } from "../support/rigs.ts";
import { variantsOf } from "../support/variants.ts";

const MEMO = fs.readFileSync(`${TOP}/examples/drivers/solaris/memo.c`, "utf8");
const BROKEN = MEMO.replace("return (ENXIO);", "return (-1);");

Deno.test("the example drivers and the sample system's packages are clean", () => {
  assert.deepEqual(drvkit(["lint", `${TOP}/examples/drivers`, sampleTree().path("etc/inst")]), {
    status: 0,
    out: "",
    err: "21 of 21 functions checked in full (100%)\n5 C files and 7 packages: 0 errors, 0 warnings\n",
  });
});

Deno.test("a folder whose name is not UTF-8 costs only its own files", () => {
  const cwd = scratch();
  write(`${cwd}/é.c`, BROKEN);
  tool("sh", ["-ec", "odd=$(printf 'caf\\351'); mkdir $odd; cp *.c $odd/a.c"], { cwd });
  assert.match(drvkit("lint .", { cwd }).out, /caf\\xe9\/a.c:1:1: error: its path is not UTF-8[^]*é.c:\d+:\d+: /);
  assert.match(drvkit("lint --sarif .", { cwd }).out, /"caf%E9\/a.c"[^]*"%C3%A9.c"/);
});

testWith("corpus", "the corpus packages are clean", () => {
  assert.equal(succeeded(drvkit(["lint", `${CORPUS}/packages`])), "");
});

Deno.test("a finding is one line, or JSON, or SARIF; an error exits 1 and advice does not", () => {
  const cwd = scratch();
  write(`${cwd}/a b.c`, BROKEN);
  assert.partialDeepStrictEqual(drvkit(["lint", "a b.c"], { cwd }), {
    status: 1,
    out: "a b.c:28:3: error: a read entry point returns 0 or an error number such as EIO, not -1 [read-result]\n",
  });
  assert.partialDeepStrictEqual(JSON.parse(drvkit("lint . --json", { cwd }).out), {
    errors: 1,
    findings: [{ rule: "read-result", line: 28, column: 3 }],
  });
  const { version, runs: [{ results, tool: { driver } }] } = JSON.parse(drvkit("lint --sarif .", { cwd }).out);
  assert.deepEqual([version, results[0].level, results[0].locations[0].physicalLocation], ["2.1.0", "error", {
    artifactLocation: { uri: "a%20b.c" },
    region: { startLine: 28, startColumn: 3 },
  }]);
  assert.ok(driver.rules.some(({ id }) => id === results[0].ruleId));
  assert.match(
    succeeded(drvkit(["lint", scratchFile("a.c", `${MEMO}int f(void) { return copyin(a, b, 1); }\n`)])),
    /warning: copyin is obsolete/,
  );
});

Deno.test("a source gives the same finding however it was saved", () => {
  const directory = scratch();
  const variants = variantsOf(BROKEN, "//");
  variants.forEach(({ bytes }, index) => write(`${directory}/${index}.c`, bytes));
  assert.partialDeepStrictEqual(JSON.parse(drvkit(["lint", "--json", directory]).out), {
    errors: variants.length,
    warnings: 0,
    skipped: 0,
  });
});

Deno.test("a comment silences one finding of the rule that it names", () => {
  const status = (to) => drvkit(["lint", scratchFile("a.c", BROKEN.replace("return (-1);", to))]).status;
  assert.equal(status("return (-1); /* drvkit-ignore read-result */"), 0);
  assert.equal(status("// drvkit-ignore read-result: our library expects it\nreturn (-1);"), 0);
  assert.equal(status("return (-1); /* drvkit-ignore copy-size */"), 1);
  assert.equal(status("return (-1); /* drvkit-ignore read-result */\nif (dev) return -1;"), 1);
});

Deno.test("a rule runs only in its dialect, and a file of no known dialect is counted", () => {
  const path = scratchFile("a.c", "#include <sys/types.h>\n#include <sys/ddi.h>\n#include <sys/kmem.h>\n");
  assert.deepEqual(
    [[], ["--dialect", "ddi7"], ["--dialect=ddi8"]].map((options) =>
      drvkit(["lint", ...options, path]).out.includes("header-ddi-last")
    ),
    [false, true, false],
  );
  assert.match(
    drvkit(["lint", scratchFile("a.c", "int x;\n")]).err,
    /--dialect names one\n.*1 file of no known dialect/,
  );
  failed(drvkit(["lint", "--dialect", "solarsi", path]), /did you mean solaris/, 2);
  failed(drvkit(["lint", scratch()]), /holds no C file/);
});

Deno.test("code that does not parse is skipped and counted, and the rest is still checked", () => {
  for (
    const junk of [
      "int f(void) { int = = 3; }",
      `int f(void) { return ${"(".repeat(5000)}copyin(1)${")".repeat(5000)}; }`,
    ]
  ) {
    assert.partialDeepStrictEqual(
      JSON.parse(drvkit(["lint", "--json", scratchFile("a.c", `${BROKEN}${junk}\n`)]).out),
      { errors: 1, skipped: 1 },
    );
  }
});

Deno.test("--explain gives the reason and an example", () => {
  assert.match(succeeded(drvkit("lint --explain copy-lock-held")), /A copy can sleep[^]*Right:\n {4}mutex_enter/);
  failed(drvkit("lint --explain copy-lock-hold"), /did you mean copy-lock-held/, 2);
});

testWith("as objcopy", "package-entry-points is found in ELF and COFF objects, and complete ones stay silent", () => {
  const cases = [["oddi", "pe-i386", ["bellinit", "bellread"]], ["ddi7", "elf32-i386", ["tickioctl", "tick_verify"]], [
    "ddi8",
    "elf32-i386",
    ["_load"],
  ]];
  for (const [dialect, format, routines] of cases) {
    const rulesWith = (defined) => {
      const cwd = scratch();
      tool("sh", [
        "-c",
        `cp ${TOP}/examples/drivers/${dialect}/* . && as --32 -o a.o && objcopy -O ${format} a.o Driver.o`,
      ], { cwd, input: `call ${routines[0]}\n${defined.map((name) => `.globl ${name}\n${name}: ret\n`).join("")}` });
      return JSON.parse(drvkit("lint --json .", { cwd }).out).findings.map(({ rule }) => rule);
    };
    assert.deepEqual([rulesWith(routines), rulesWith(routines.slice(1))], [[], ["package-entry-points"]], dialect);
  }
});
