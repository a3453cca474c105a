import assert from "node:assert/strict";
import * as fs from "node:fs";
import { exec, sampleTree, scratch, snapshot, tool } from "../support/drvkit.ts";

const ADD = "configure -a wdgopen -c -m 40 NBUF=100";

Deno.test("a dry run writes nothing, and its diff makes the same change under git apply", () => {
  const tree = sampleTree();
  const real = sampleTree();
  const before = snapshot(tree.root);
  const diff = tree.ok(`${ADD} --dry-run`);
  assert.deepEqual(snapshot(tree.root), before);
  tool("git", ["apply", "-"], { cwd: tree.root, input: diff });
  real.ok(ADD);
  assert.deepEqual(tree.state(), real.state());
});

Deno.test("JSON says whether anything changed, also in a dry run and on failure", () => {
  const tree = sampleTree();
  assert.partialDeepStrictEqual(tree.json("configure NBUF=100 --dry-run"), { changed: true, dryRun: true });
  assert.partialDeepStrictEqual(tree.json("configure NBUF=100"), {
    changed: true,
    dryRun: false,
    id: 1,
    files: [{ path: "etc/conf/cf.d/stune", action: "modify" }],
  });
  assert.equal(tree.json("configure NBUF=100").changed, false);
  const failure = tree.json("configure NBUF=5");
  assert.equal(failure.changed, false);
  assert.match(failure.error, /out of range/);
});

Deno.test("reading, an empty plan and a refusal create nothing", () => {
  const tree = sampleTree();
  fs.rmSync(tree.path("var"), { recursive: true });
  const before = snapshot(tree.root);
  for (
    const command of [
      "configure -y NBUF",
      "configure MAXUP=200",
      "check",
      "map",
      "history",
      "ndcfg count",
      "devcfg -d /hw/net/if_tg -g",
    ]
  ) tree.ok(command);
  tree.refuses("configure NBUF=5", /out of range/);
  tree.refuses("undo", /nothing to undo/);
  assert.deepEqual(snapshot(tree.root), before);
});

Deno.test("undo walks back through the history, and stops at the start", () => {
  const tree = sampleTree();
  const states = [ADD, "configure -d -c -m 99", "ndcfg idinstall 1 ETHER 0 1 KEY=4"].map((command) => {
    const before = tree.state();
    tree.ok(command);
    return before;
  });
  assert.match(tree.ok("history 2"), /^-foo\t/m);
  for (const state of states.reverse()) {
    tree.ok("undo");
    assert.deepEqual(tree.state(), state);
  }
  tree.refuses("undo", /nothing to undo/);
  assert.deepEqual(tree.json("history").changes.map(({ undone, undoes }) => undoes ?? undone), [
    true,
    true,
    true,
    3,
    2,
    1,
  ]);
});

Deno.test("undo refuses a file that has been edited since, unless forced", () => {
  const tree = sampleTree();
  const before = tree.state();
  tree.ok(ADD);
  tree.append("etc/conf/cf.d/stune", "NCLIST 200\n");
  tree.refuses("undo", /stune: error: has been edited since change 1/);
  tree.ok("undo --force");
  assert.deepEqual(tree.state(), before);
  assert.match(tree.ok("history 2"), /^-NCLIST 200/m);
});

Deno.test("a write goes through an absolute link, inside the root, and keeps the link and the mode", () => {
  const tree = sampleTree();
  const real = "var/opt/K/SCO/link/1.1.1Hw/etc/conf/cf.d/stune";
  fs.chmodSync(tree.write(real, "MAXUP\t300\n"), 0o440);
  if (Deno.uid() === 0) fs.chownSync(tree.path(real), 2, 3);
  const owner = ({ mode, uid, gid }) => [mode, uid, gid];
  const before = owner(fs.statSync(tree.path(real)));
  fs.rmSync(tree.path("etc/conf/cf.d/stune"));
  fs.symlinkSync(`/${real}`, tree.path("etc/conf/cf.d/stune"));
  tree.ok("configure NBUF=100");
  assert.equal(tree.read(real), "MAXUP\t300\nNBUF\t100\n");
  assert.equal(fs.readlinkSync(tree.path("etc/conf/cf.d/stune")), `/${real}`);
  assert.deepEqual(owner(fs.statSync(tree.path(real))), before);
  assert.equal(
    fs.statSync(tree.path("var/lib/drvkit/history/000001.json")).mode & 0o077,
    0,
    "the history is as private as the file",
  );
});

Deno.test("DRVKIT_STATE_DIR moves the state, and DRVKIT_ROOT names the tree", () => {
  const tree = sampleTree();
  fs.rmSync(tree.path("var"), { recursive: true });
  const env = { DRVKIT_STATE_DIR: scratch() };
  tree.ok("configure NBUF=100", { env });
  assert.ok(!tree.has("var") && fs.existsSync(`${env.DRVKIT_STATE_DIR}/history/000001.json`));
  const executable = `${import.meta.dirname}/../../dist/drvkit`;
  assert.match(exec(executable, "undo", { env }).err, /made to a tree, not a host/);
  tool(executable, "undo", { env: { ...env, DRVKIT_ROOT: tree.root } });
  assert.equal(tree.ok("configure -y NBUF"), "0\n");
});

Deno.test("-W bounds the wait for the lock", () => {
  const tree = sampleTree();
  using lock = Deno.openSync(tree.path("var/lib/drvkit/lock"));
  lock.lockSync(true);
  tree.refuses("ndcfg -W 1 resput 3 UNIT=1", /still holds the lock after 1 second\b/);
});
