import assert from "node:assert/strict";
import * as fs from "node:fs";
import { sampleTree, tool } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

const STUNE = "etc/conf/cf.d/stune";

Deno.test("an edit that parts hard links says so, and how to find the other name", () => {
  const tree = sampleTree();
  fs.linkSync(tree.path(STUNE), tree.path("twin"));
  const warning = /stune: warning: this edit parts the file from 1 other hard link.*; (find .* -inum \d+)/;
  assert.match(tree.run("configure NBUF=2000 --dry-run").err, warning);
  const [, find] = warning.exec(tree.run("configure NBUF=2000").err);
  assert.equal(tool("sh", ["-c", find]), `${tree.path("twin")}\n`);
  assert.doesNotMatch(tree.run("configure NBUF=3000").err, /hard link/);
  fs.linkSync(tree.path(STUNE), tree.path("other"));
  assert.match(tree.run("undo").err, warning);
});

testWith("root setfattr setcap", "so does one that loses extended attributes or capabilities", () => {
  const tree = sampleTree();
  tool("setfattr", ["-n", "user.origin", "-v", "tape", tree.path(STUNE)]);
  assert.match(tree.run("idtune -f NBUF 2000").err, /does not keep its extended attributes: user.origin/);
  tool("setcap", ["cap_net_raw+p", tree.path("stand/unix")]);
  assert.match(tree.run("ndcfg stamp /stand/unix v1").err, /drops a file's capabilities/);
  assert.equal(tool("getcap", [tree.path("stand/unix")]), "");
});
