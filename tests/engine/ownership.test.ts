// One DRVKIT_STATE_DIR, and several roots.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { failed, sampleTree, scratch, tool, treeAt } from "../support/drvkit.ts";

const stateIn = (directory) => ({ env: { DRVKIT_STATE_DIR: directory } });

function packed(tree) {
  const archive = treeAt(`${scratch()}/backup.tar`);
  tool("tar", ["-cf", archive.root, "-C", tree.root, "etc"]);
  return archive;
}

for (const [kind, make] of Object.entries({ directory: sampleTree, archive: () => packed(sampleTree()) })) {
  Deno.test(`each ${kind} has a history of its own, which follows it when it is moved or copied`, () => {
    const first = make();
    const second = make();
    const state = stateIn(scratch());
    first.ok("configure NBUF=2000", state);
    failed(second.run("undo", state), /nothing to undo/);
    second.ok("configure NBUF=3000", state);
    assert.match(first.ok("history", state), /^1 .*NBUF=2000\n$/);

    const copiedState = `${scratch()}/state`;
    tool("cp", ["-a", state.env.DRVKIT_STATE_DIR, copiedState]);
    assert.match(first.copy().ok("undo", stateIn(copiedState)), /undid 1: configure NBUF=2000/);

    const moved = treeAt(`${scratch()}/moved`);
    fs.renameSync(second.root, moved.root);
    assert.match(moved.ok("undo", state), /undid 1: configure NBUF=3000/);
    assert.match(first.ok("undo", state), /undid 1: configure NBUF=2000/);
  });
}

Deno.test("a history that names no owner is not used up by a root that it has never touched", () => {
  const first = sampleTree();
  const state = stateIn(scratch());
  first.ok("configure NBUF=2000", state);
  fs.rmSync(`${state.env.DRVKIT_STATE_DIR}/owner`);
  failed(sampleTree().run("undo", state), /the history may be another root's/);
  assert.match(first.ok("undo", state), /undid 1/);
});
