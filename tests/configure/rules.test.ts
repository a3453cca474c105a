import assert from "node:assert/strict";
import { objectFile } from "../../data/sample/object_file.ts";
import { sampleTree } from "../support/drvkit.ts";
import { variantsOf } from "../support/variants.ts";

const add = (name, major, rest = "") => `configure -a ${name}open -c -m ${major} ${rest}`;

Deno.test("routines need one common prefix of 2 to 4 characters", () => {
  const tree = sampleTree();
  tree.refuses("configure -a aaopen bbread -c -m 40", /one common prefix, but these have aa and bb/);
  tree.refuses(add("a", 40), /2 to 4 characters/);
  tree.refuses(add("fives", 40), /2 to 4 characters/);
  tree.refuses("configure -a wdgopne -c -m 40", /did you mean wdgopen/);
});

Deno.test("a refusal names the other party, its file and line, and a value that then works", () => {
  const tree = sampleTree();
  const cases = [
    ["-v 11", /vector 11 is held by ad \(etc\/conf\/sdevice.d\/ad:1\).*; vector (\d+) is free/, "-v"],
    [
      "-I 3f8 3ff",
      /I\/O range 3f8-3ff overlaps 3f8-3ff, held by sio \(etc\/conf\/sdevice.d\/sio:1\); I\/O range (\S+) is free/,
      "-I",
    ],
    ["-I 70 7f", /reserved ports 70-7f; I\/O range (\S+) is free/, "-I"],
    ["-J b0000 bffff", /held by cn .*; memory range (\S+) is free/, "-J"],
    ["-C 2", /DMA channel 2 is held by fd \(etc\/conf\/cf.d\/mdevice:6\).*; channel (\d) is free/, "-C"],
  ];
  for (const [index, [option, pattern, flag]] of cases.entries()) {
    const [, free] = pattern.exec(tree.refuses(add(`d${index}`, 40 + index, option), pattern).err);
    tree.ok(add(`d${index}`, 40 + index, `${flag} ${free.replace("-", " ")}`));
  }
  tree.ok("check");
});

Deno.test("who may share a vector depends on scheme and IPL", () => {
  // Scheme and IPL of the holder, those of the newcomer, and whether they get on.
  const cases = [
    [1, 5, 1, 5, false],
    [2, 5, 2, 5, false],
    [3, 5, 3, 5, true],
    [3, 5, 4, 5, true],
    [4, 5, 4, 6, false],
    [4, 5, 1, 5, false],
    [5, 5, 3, 5, false],
    [4, 5, 0, 0, true],
  ];
  for (const [scheme, ipl, newScheme, newIpl, allowed] of cases) {
    const tree = sampleTree();
    tree.ok(add("aa", 40, `-v 10 -T ${scheme} -l ${ipl}`));
    assert.equal(
      tree.run(add("bb", 41, `-v 10 -T ${newScheme} -l ${newIpl}`)).status,
      allowed ? 0 : 1,
      `${[scheme, ipl, newScheme, newIpl]}`,
    );
  }
});

Deno.test("two rows of one driver on a vector conflict under scheme 1 and pass under 2", () => {
  for (const [scheme, status] of [[1, 1], [2, 0]]) {
    const tree = sampleTree();
    tree.write("etc/conf/sdevice.d/foo", `foo Y 1 5 ${scheme} 10 0 0 0 0\n`.repeat(2));
    assert.equal(tree.run("check").status, status);
  }
});

Deno.test("vector 2 is vector 9, and characteristic G takes no vector", () => {
  const tree = sampleTree();
  tree.ok(add("aa", 40, "-v 2"));
  assert.equal(tree.ok("configure -V 9"), "aa\n");
  tree.refuses(add("bb", 41, "-v 9"), /2 and 9 are the same line/);
  tree.ok(add("bb", 41, "-v 9 -G"));
  tree.refuses("configure -d -G -c -m 41", /held by aa/);
});

Deno.test("NSHINTR bounds the sharers, and cannot be lowered below them", () => {
  const tree = sampleTree();
  tree.ok("configure NSHINTR=2");
  for (const index of [0, 1]) tree.ok(add(`s${index}`, 40 + index, "-v 10 -T 3"));
  tree.refuses(add("s2", 42, "-v 10 -T 3"), /more than the 2 that NSHINTR allows.*NSHINTR=3 would allow it/);
  tree.ok(add("s2", 42, "-v 10 -T 3 NSHINTR=3"));
  tree.refuses("configure NSHINTR=2", /NSHINTR allows/);
});

Deno.test("bounds, sharing flags and the single-row rule", () => {
  const tree = sampleTree();
  tree.refuses(add("aa", 40, "-U 2"), /unit 2 is outside 0 to 1/);
  tree.refuses(add("aa", 40, "-M 1 4"), /-M takes the maximum first/);
  tree.refuses(add("aa", 40, "-J 8000 8fff"), /lowest address is 10000/);
  tree.refuses(add("aa", 40, "-v 5 -l 0"), /needs an IPL/);
  tree.refuses(add("aa", 40, "-S -v 5 10"), /only one sdevice row/);
  tree.refuses(add("aa", 40, "-T 2 -v 5 10"), /use one vector/);
  tree.ok(add("aa", 40, "-O -I 3f8 3ff -C 3 -D"));
  tree.refuses(add("bb", 41, "-C 3"), /both have -D/);
  tree.ok(add("bb", 41, "-C 3 -D"));
});

Deno.test("switching a driver off changes only Y to N, frees its resources, and is checked on the way back", () => {
  const tree = sampleTree();
  tree.write("etc/conf/sdevice.d/ct", "* tape\r\nct   Y 1  5 1 5   0x338 33F 0 0  * ours\r\n");
  assert.equal(tree.ok("configure -V 5"), "ct\n");
  assert.match(tree.run("configure -d -Y -c -m 10").err, /relink/);
  assert.equal(tree.read("etc/conf/sdevice.d/ct"), "* tape\r\nct   N 1  5 1 5   0x338 33F 0 0  * ours\r\n");
  assert.equal(tree.ok("configure -V 5"), "");
  tree.ok(add("aa", 40, "-v 5"));
  tree.refuses("configure -a -Y -c -m 10", /vector 5 is held by aa/);
  tree.refuses("configure -d -Y -h ad", /host adapter ad is switched off, but etc\/conf\/cf.d\/mscsi:2 uses it/);
});

Deno.test("a base driver on reserved ports, and an old conflict, do not block other changes to it", () => {
  const tree = sampleTree();
  tree.write("etc/conf/sdevice.d/foo", "foo Y 1 5 1 11 0 0 0 0\n");
  tree.write("etc/conf/pack.d/clock/Driver.o", objectFile(["clkinit", "clkintr"]));
  const routines = ["open", "close", "read", "write", "poll", "intr"].map((name) => `foo${name}`);
  tree.write("etc/conf/pack.d/foo/Driver.o", objectFile(routines));
  assert.doesNotMatch(tree.run("configure -a clkinit").err, /warning|error/);
  assert.match(tree.run("configure -a foopoll -c -m 99").err, /warning: vector 11 is held by ad/);
  assert.match(tree.rows("cf.d/mdevice", "foo")[0], /ocrwp/);
  tree.ok("configure -c -m 99 -v 10");
  tree.ok("check");
});

Deno.test("a malformed row is reported with its line, and blocks only what it bears on", () => {
  const tree = sampleTree();
  tree.write("etc/conf/sdevice.d/foo", "* ours\nfoo Y one 5 1 10 0 0 0 0\n");
  const { status, err } = tree.run("configure NBUF=100");
  assert.equal(status, 0);
  assert.match(err, /sdevice.d\/foo:2:7: warning: unit is "one".*\n {2}foo Y one.*\n {8}\^/);
  tree.refuses("configure -d -Y -c -m 99", /foo:2:7: error/);
  tree.refuses(add("aa", 40, "-v 10"), /held by foo/);
  tree.ok("configure -d -c -m 99");
  assert.ok(!tree.has("etc/conf/sdevice.d/foo"));
});

Deno.test("tunables are held to their range, but for the default, and succeed or fail together", () => {
  const tree = sampleTree();
  const stune = tree.read("etc/conf/cf.d/stune");
  tree.refuses("configure NBUF=5", /allows 24 to 450000, or 0 for the default/);
  assert.equal(
    tree.refuses(add("aa", 40, "MAXUP=300 NBUFF=100 NCLIST=x"), /did you mean NBUF/).err.match(/error/g).length,
    2,
  );
  tree.ok("configure NBUF=24 NBUF=0450");
  assert.equal(tree.ok("configure -y NBUF"), "450\n");
  tree.ok("configure NBUF=0");
  assert.equal(tree.read("etc/conf/cf.d/stune"), stune);
  tree.ok(["configure", 'NODE="two words"']);
  assert.equal(tree.ok("configure -y NODE"), '"two words"\n');
});

Deno.test("link kit files give the same answers however they were saved, and an edit keeps their form", () => {
  const files = ["cf.d/mdevice", "cf.d/mtune", "cf.d/stune", "sdevice.d/sio", "cf.d/sdevice"].map((name) =>
    `etc/conf/${name}`
  );
  const clean = sampleTree();
  for (const [index, { name }] of variantsOf("", "*").entries()) {
    const tree = sampleTree();
    for (const file of files) tree.write(file, variantsOf(clean.read(file), "*")[index].bytes);
    const before = tree.state();
    assert.equal(tree.ok("check"), clean.ok("check"), name);
    tree.ok(add("aa", 40, "NBUF=100 MAXUP=300"));
    assert.equal(tree.ok("configure -y NBUF"), "100\n", name);
    tree.ok("configure -d -c -m 40 NBUF=0 MAXUP=200");
    assert.deepEqual(tree.state(), before, name);
  }
});
