import assert from "node:assert/strict";
import { dirname } from "node:path";
import { COMMANDS } from "../../cmd/commands.ts";
import { ENVIRONMENT, exec, EXECUTABLE, scratch } from "../support/drvkit.ts";
import { namespace } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";
import { assertCompatible, FORMS, replay } from "./replay.ts";
import { NAMESPACE_SCRIPT, TREE_SCRIPTS } from "./scripts.ts";

const PATH = `${dirname(EXECUTABLE)}:${ENVIRONMENT.PATH}`;

for (const form of FORMS) {
  for (const [name, lines] of Object.entries(TREE_SCRIPTS)) {
    Deno.test(`${name} gives what the release gave (${form})`, async () => {
      const cwd = scratch();
      const env = { PATH, HOME: cwd, DRVKIT_ROOT: `${cwd}/sys` };
      await replay(name, form, lines, (line) => exec("sh", ["-c", line], { cwd, env }), cwd);
    });
  }

  testWith("namespace ethtool", `devcfg on a host gives what the release gave (${form})`, async () => {
    using space = namespace(2);
    const cwd = space.env.DRVKIT_STATE_DIR;
    const shell = (line) => space.exec(["sh", "-c", line], { cwd, env: { ...space.env, PATH } });
    await replay("namespace", form, NAMESPACE_SCRIPT, shell, cwd);
  });
}

Deno.test("the scripts run every command of the release", () => {
  const { help, lines } = Object.groupBy(
    Object.values(TREE_SCRIPTS).flat(),
    (line) => line.includes("--help") ? "help" : "lines",
  );
  const released = COMMANDS.filter(({ name }) => help.some((line) => line.includes(`drvkit ${name} `)));
  assert.equal(released.length, 21);
  for (const { name } of released) assert.ok(lines.some((line) => line.includes(`drvkit ${name}`)), name);
});

Deno.test("added fields and new diagnostics pass the comparison, and nothing else does", () => {
  const text = { status: 0, out: "5\n", err: "note: a\n" };
  const json = { status: 0, out: '{"rows":[{"a":1}],"diagnostics":[{"message":"a"}]}\n', err: "" };
  assertCompatible("", { ...text, err: "note: b\nnote: a\n" }, text);
  assertCompatible("", { ...json, out: '{"rows":[{"a":1,"b":2}],"diagnostics":[{},{"message":"a"}]}\n' }, json);
  for (const change of [{ status: 1 }, { out: "5\n6\n" }, { out: "5" }, { err: "" }]) {
    assert.throws(() => assertCompatible("", { ...text, ...change }, text));
  }
  for (const [was, is] of [['"a":1', '"a":"1"'], ['"a":1', '"b":1'], ["1}", "1},{}"], ['{"message":"a"}', ""]]) {
    assert.throws(() => assertCompatible("", { ...json, out: json.out.replace(was, is) }, json));
  }
  assert.throws(() => assertCompatible("--help", { ...text, out: "  -a  all" }, { ...text, out: "  -b  both" }));
});
