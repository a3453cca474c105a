import assert from "node:assert/strict";
import * as fs from "node:fs";
import { execute } from "../../lib/change/execute.ts";
import { inspect } from "../../lib/change/inspect.ts";
import { newStep, stepKind } from "../../lib/change/step_kind.ts";
import { targetAt } from "../../lib/change/target.ts";
import { planUndo } from "../../lib/change/undo.ts";
import { utf8 } from "../../lib/text/bytes.ts";
import { sampleTree } from "../support/drvkit.ts";

/** Modifies, creates in a new directory, removes a directory with its content, plants a link, and patches. */
function plan(draft) {
  draft.root.write("etc/conf/cf.d/stune", utf8("NBUF 99\n"));
  draft.root.write("etc/conf/pack.d/new/deep/file", utf8("new\n"));
  draft.root.remove("etc/conf/pack.d/foo");
  draft.root.put("etc/link", { kind: "link", target: "/etc/conf" });
  draft.state.write("extra.json", utf8("{}"));
  const old = draft.root.read("stand/unix");
  const hunks = [{ offset: old.length, before: utf8(""), after: utf8("tail") }, {
    offset: 1,
    before: old.slice(1, 4),
    after: utf8("elf"),
  }];
  draft.patches.push({ area: "root", path: "stand/unix", sizeBefore: old.length, sizeAfter: old.length + 4, hunks });
}

async function outcomes() {
  const tree = sampleTree();
  const before = tree.state();
  const actions = [];
  await execute(targetAt(tree.root), { summary: "test", plan, checkpoint: (action) => actions.push(action) });
  assert.ok(actions.length > 15);
  assert.notDeepEqual(tree.state(), before);
  return { tree, before, after: tree.state(), actions };
}

Deno.test("a failure at any step of a multi-file plan leaves the old state", async () => {
  const { before, actions } = await outcomes();
  for (const [failing, action] of actions.entries()) {
    const tree = sampleTree();
    let count = 0;
    const checkpoint = () => {
      if (count++ === failing) throw new Error("injected");
    };
    await assert.rejects(execute(targetAt(tree.root), { summary: "test", plan, checkpoint }), /injected/);
    assert.deepEqual(tree.state(), before, action);
  }
});

Deno.test("after a crash at any step, a reader sees the old state and then restores it", async () => {
  const tree = sampleTree();
  const before = tree.state();
  const crashed = [];
  // A copy taken at a checkpoint is what a crash there would leave.
  await execute(targetAt(tree.root), {
    summary: "test",
    plan,
    checkpoint: (action) => crashed.push([action, tree.copy()]),
  });
  for (const [action, copy] of crashed) {
    const look = (
      { root },
    ) => [
      new TextDecoder().decode(root.read("etc/conf/cf.d/stune")),
      root.list("etc/conf/pack.d"),
      root.list("etc/conf/pack.d/foo"),
    ];
    const untouched = copy.state();
    const { value } = await inspect(targetAt(copy.root), look, undefined, false);
    assert.deepEqual(copy.state(), untouched, `${action}: a reader that may not recover writes nothing`);
    assert.match(value[0], /MAXUP/, action);
    assert.ok(value[1].includes("foo") && !value[1].includes("new"), action);
    assert.deepEqual(value[2], ["Driver.o"], action);
    assert.equal(copy.ok("configure -y MAXUP"), "200\n");
    assert.deepEqual(copy.state(), before, action);
  }
});

Deno.test("undo takes back every kind of edit", async () => {
  const { tree, before } = await outcomes();
  await execute(targetAt(tree.root), {
    summary: "undo",
    plan: (draft) => planUndo(draft, false),
    undoes: ({ id }) => id,
  });
  assert.deepEqual(tree.state(), before);
});

Deno.test("a file that does not read back as written rolls everything back", async () => {
  const tree = sampleTree();
  const checkpoint = (action) => action === "read back" && tree.write("etc/conf/pack.d/new/deep/file", "spoilt");
  await assert.rejects(execute(targetAt(tree.root), { summary: "test", plan, checkpoint }), /does not read back/);
  assert.match(tree.read("etc/conf/cf.d/stune"), /MAXUP/);
  assert.ok(tree.has("etc/conf/pack.d/foo/Driver.o"));
});

Deno.test("a plan is made again from what the files hold once the lock is taken", async () => {
  const tree = sampleTree();
  let plans = 0;
  // With the lock file there and free, the first plan would be made under it.
  fs.rmSync(tree.path("var/lib/drvkit/lock"));
  await execute(targetAt(tree.root), {
    summary: "test",
    plan({ root }) {
      root.write("etc/conf/cf.d/stune", new Uint8Array([...root.read("etc/conf/cf.d/stune"), ...utf8("OURS 1\n")]));
      if (plans++ === 0) fs.appendFileSync(tree.path("etc/conf/cf.d/stune"), "THEIRS 1\n");
    },
  });
  assert.match(tree.read("etc/conf/cf.d/stune"), /THEIRS 1\nOURS 1\n$/);
});

/** A kernel of two settings. `behave` may store something other than it is given, or throw. */
function fakeHost(tree, behave) {
  const kernel = { a: "1", b: "1" };
  const fake = stepKind({
    name: "fake",
    check() {},
    read: ({ subject }) => ({ value: kernel[subject] }),
    write: ({ subject, to }) => kernel[subject] = behave(subject, to.value),
  });
  const target = targetAt(tree.root, {
    host: {
      stepKinds: new Map([["fake", fake]]),
      scope: () => ({ boot: "b", network: "n" }),
      renamedSince: () => new Map(),
    },
  });
  const change = {
    summary: "test",
    plan: (draft) =>
      void draft.steps.push(
        ...["a", "b"].map((subject) => newStep(fake, subject, { from: { value: "1" }, to: { value: "2" } })),
      ),
  };
  return {
    kernel,
    run: () =>
      execute(target, change).then(() => "", (error) => error.diagnostics.map(({ message }) => message).join("\n")),
  };
}

Deno.test("a value that reads back wrong is reported with both values, and every step is restored", async () => {
  const { kernel, run } = fakeHost(sampleTree(), (subject, value) => subject === "b" && value === "2" ? "3" : value);
  assert.match(await run(), /b: value: wanted 2, found 3\n.*everything is as it was/);
  assert.deepEqual(kernel, { a: "1", b: "1" });
});

Deno.test("a restore that fails is reported setting by setting, and is not called a clean rollback", async () => {
  const { run } = fakeHost(sampleTree(), (subject, value) => {
    if (subject === "b" || value === "1") throw new Error("stuck");
    return value;
  });
  const messages = await run();
  assert.match(messages, /could not restore a: value: wanted 1, found 2 \(stuck\)/);
  assert.doesNotMatch(messages, /as it was/);
});
