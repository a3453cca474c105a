import assert from "node:assert/strict";
import { dirname } from "node:path";
import { COMMANDS } from "../../cmd/commands.ts";
import { ENVIRONMENT, exec, EXECUTABLE, scratch, TOP } from "../support/drvkit.ts";
import { namespace, privateHost } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";
import { assertCompatible, FORMS, replay } from "./replay.ts";
import { NAMESPACE_SCRIPT, TREE_SCRIPTS } from "./scripts.ts";
import * as second from "./scripts_3a4d0eb.ts";

const PATH = `${dirname(EXECUTABLE)}:${ENVIRONMENT.PATH}`;
const FIXTURES = `${TOP}/tests/fixtures/release-3a4d0eb`;
const RECORDINGS = [
  ...Object.entries(TREE_SCRIPTS).map(([name, lines]) => [`0.1.0/${name}`, lines]),
  ...Object.entries(second.TREE_SCRIPTS).map(([name, lines]) => [`3a4d0eb/${name}`, lines]),
];

for (const form of FORMS) {
  for (const [name, lines] of RECORDINGS) {
    Deno.test(`${name} gives what the release gave (${form})`, async () => {
      const cwd = scratch();
      const env = { PATH, FIXTURES, HOME: cwd, DRVKIT_ROOT: `${cwd}/sys` };
      await replay(name, form, lines, (line) => exec("sh", ["-c", line], { cwd, env }), cwd);
    });
  }

  testWith("namespace ethtool", `devcfg on a host gives what the release gave (${form})`, async () => {
    using space = namespace(2);
    const cwd = space.env.DRVKIT_STATE_DIR;
    const shell = (line) => space.exec(["sh", "-c", line], { cwd, env: { ...space.env, PATH } });
    await replay("0.1.0/namespace", form, NAMESPACE_SCRIPT, shell, cwd);
  });

  testWith("host ethtool", `tunables and a whole host's file give what the release gave (${form})`, async () => {
    await using host = await privateHost();
    const cwd = host.env.DRVKIT_STATE_DIR;
    const shell = (line) => host.exec(["sh", "-c", `cd ${cwd}; ${line}`], { env: { ...host.env, PATH } });
    await replay("3a4d0eb/host", form, second.HOST_SCRIPT, shell, cwd);
  });
}

Deno.test("the scripts run every command of the release", () => {
  const { help, lines } = Object.groupBy(
    RECORDINGS.flatMap(([, lines]) => lines),
    (line) => line.includes("--help") ? "help" : "lines",
  );
  const released = COMMANDS.filter(({ name }) => help.some((line) => line.includes(`drvkit ${name} `)));
  assert.equal(released.length, 29);
  for (const { name } of released) {
    assert.ok(lines.some((line) => new RegExp(`drvkit (--root \\S+ )?${name}`).test(line)), name);
  }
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
