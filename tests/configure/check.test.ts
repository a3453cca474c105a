import assert from "node:assert/strict";
import * as fs from "node:fs";
import { emptyTree, sampleTree, scratch, tool } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

Deno.test("the sample and the empty tree pass, with the caveat", () => {
  for (const tree of [sampleTree(), emptyTree()]) {
    assert.match(tree.ok("check"), /^0 errors, 0 warnings\..*cannot promise that the kernel links/m);
  }
});

Deno.test("leftovers and references to what is missing are listed with their lines", () => {
  const tree = sampleTree();
  tree.write("etc/conf/sdevice.d/Stp", "* tape\nStp Y 1 0 0 0 0 0 0 0\n");
  tree.write("etc/conf/pack.d/Stp/Driver.o", "");
  tree.write("etc/conf/node.d/Stp", "Stp rStp0 c 0\n");
  tree.append("etc/conf/cf.d/mscsi", "ct Sdsk 0 1 0 0\nblad Sdsk 0 2 0 0\nauto Sdsk 0 3 0 0\n");
  tree.append("etc/conf/cf.d/stune", "NBUFF 100\nNCLIST 5\n");
  fs.rmSync(tree.path("etc/conf/pack.d/foo/Driver.o"));
  fs.symlinkSync("/var/opt/K/gone", tree.path("etc/conf/sdevice.d/gone"));
  const { status, out } = tree.run("check");
  assert.equal(status, 1);
  for (
    const expected of [
      /sdevice.d\/Stp:2:1: error: Stp has an sdevice row but no mdevice row/,
      /pack.d\/Stp: warning: left over/,
      /node.d\/Stp:1:1: warning: Stp has device nodes/,
      /mscsi:3:1: error: host adapter ct is switched off/,
      /mscsi:4:1: error: host adapter blad is not in mdevice/,
      /stune:3:1: error: NBUFF is not defined in mtune; did you mean NBUF/,
      /stune:4:8: error: NCLIST=5 is out of range/,
      /warning: foo is switched on, but pack.d\/foo has no Driver.o/,
      /sdevice.d\/gone: error: is a symbolic link to something/,
    ]
  ) assert.match(out, expected);
  assert.doesNotMatch(out, /auto/);
});

Deno.test("check finds each kind of conflict that was written behind its back", () => {
  const tree = sampleTree();
  tree.append("etc/conf/cf.d/mdevice", "bad o ic bad 0 5 0 1 2\n");
  tree.write("etc/conf/sdevice.d/bad", "bad Y 9 5 1 11 3fc 3fd b8000 b8fff\nbad Y 1 6 0 0 70 71 0 0\nbad Y x\n");
  const rules = new Set(tree.json("check").findings.map(({ rule }) => rule));
  for (const rule of ["major", "dma", "unit", "vector", "ports", "memory", "ipl", "reserved-ports", "syntax"]) {
    assert.ok(rules.has(rule), rule);
  }
});

Deno.test("--fix makes the repairs that have one right answer, as a plan that can be previewed and undone", () => {
  const tree = sampleTree();
  const clean = tree.state();
  tree.write("etc/conf/sdevice.d/Stp", "Stp Y 1 0 0 0 0 0 0 0\n");
  tree.append("etc/conf/cf.d/mdevice", "foo ocrw ic foo 0 99 0 1 -1\n");
  tree.append("etc/conf/cf.d/stune", "MAXUP 200\n");
  tree.write("etc/conf/cf.d/sdevice", tree.read("etc/conf/cf.d/sdevice").replace("ct\tN", "ct\tY"));
  const broken = tree.state();
  assert.match(tree.run("check --fix --dry-run").out, /^-MAXUP 200$/m);
  assert.deepEqual(tree.state(), broken);
  assert.match(tree.ok("check --fix"), /^fixed: [^]*0 errors, 0 warnings/);
  assert.deepEqual(tree.state(), clean);
  tree.ok("undo");
  assert.deepEqual(tree.state(), broken);
});

Deno.test("--fix leaves alone what has several answers", () => {
  const tree = sampleTree();
  tree.write("etc/conf/cf.d/mdevice", tree.read("etc/conf/cf.d/mdevice").replace(/^foo.*\n/m, ""));
  tree.append("etc/conf/cf.d/stune", "MAXUP 300\n");
  assert.partialDeepStrictEqual(tree.json("check --fix"), { changed: false, errors: 1 });
});

testWith("xmllint", "the map shows holders, free resources and conflicts, as text and as a picture", () => {
  const tree = sampleTree();
  tree.write("etc/conf/sdevice.d/<b>&", "foo Y 1 5 1 11 3f0 3f1 0 0\n");
  const text = tree.ok("map");
  for (
    const row of [
      /# +4 +sio/,
      /\. +10 +free/,
      /! +11 +foo, ad +CONFLICT/,
      /! +3f0-3f1 +foo, fd/,
      /# +3f2-3f5 +fd/,
      /- +70-83 +reserved/,
      /# +60-64 +cn/,
      /# +b8000-bffff +cn/,
      /\. +11-98 +free/,
    ]
  ) assert.match(text, row);
  const svg = `${scratch()}/map.svg`;
  tree.ok(["map", "--svg", svg]);
  assert.match(tool("xmllint", ["--xpath", "string(/)", svg]), /sdevice.d\/<b>&:1[^]*conflict: foo, ad/);
});
