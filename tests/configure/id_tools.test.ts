import assert from "node:assert/strict";
import * as fs from "node:fs";
import { objectFile } from "../../data/sample/object_file.ts";
import { emptyTree, sampleTree, scratch, snapshot, tool, write } from "../support/drvkit.ts";
import { CORPUS, testWith } from "../support/rigs.ts";

const PACKAGE = {
  "Driver.o": "\x4c\x01object",
  Master: "wdg\tocI\ticH\twdg\t0\t0\t1\t2\t-1\n",
  System: "wdg\tY\t1\t5\t1\t10\t240\t24f\t0\t0\n",
  Node: "wdg\twdg0\tc\t0\n",
  "Space.c": "int wdg_slots = NWIDGET;\n",
  Mtune: "NWIDGET\t4\t1\t9\n",
  "wdg.h": "#define WDG 1\n",
  Rc: "echo start\n",
};

function packageAt(cwd = scratch(), files = {}) {
  for (const [name, content] of Object.entries({ ...PACKAGE, ...files })) {
    if (content !== undefined) write(`${cwd}/${name}`, content);
  }
  return { cwd };
}

testWith("corpus", "the corpus packages install into an empty tree, pass check, and leave no trace", () => {
  const tree = emptyTree();
  const before = tree.state();
  const names = ["fas", "mors", "vscsi"];
  for (const name of names) {
    const cwd = scratch();
    for (const file of fs.readdirSync(`${CORPUS}/packages/${name}`)) {
      write(`${cwd}/${file}`, fs.readFileSync(`${CORPUS}/packages/${name}/${file}`));
    }
    const routines = "init open close read write ioctl poll intr _tty".split(" ").map((routine) => name + routine);
    write(`${cwd}/Driver.o`, objectFile(routines));
    tree.ok(`idinstall -a ${name}`, { cwd });
    assert.deepEqual(fs.readdirSync(cwd), []);
    assert.equal(tree.run(`idcheck -p ${name}`).status, 23);
  }
  assert.match(tree.ok("check"), /^0 errors, 0 warnings/);
  assert.equal(tree.ok("majorsinuse"), "1  character  fas\n2  character  mors\n");
  assert.equal(tree.ok("vectorsinuse"), "3  fas\n4  fas\n");
  for (const name of names) tree.ok(`idinstall -d ${name}`);
  assert.deepEqual(tree.state(), before);
});

Deno.test("undo brings back the files that idinstall consumed, from any directory", () => {
  const tree = sampleTree();
  const source = packageAt();
  fs.chmodSync(`${source.cwd}/Rc`, 0o750);
  const before = [tree.state(), snapshot(source.cwd)];
  tree.ok("idinstall -a wdg", source);
  assert.deepEqual(fs.readdirSync(source.cwd), []);
  tree.ok("undo");
  assert.deepEqual([tree.state(), snapshot(source.cwd)], before);
});

Deno.test("another user's undo does not write outside the tree, and loses nothing", () => {
  const tree = sampleTree();
  const source = packageAt();
  tree.ok("idinstall -a wdg", source);
  assert.match(tree.run("undo", { env: { HOME: scratch() } }).err, /does not bear your seal/);
  assert.deepEqual(fs.readdirSync(source.cwd), []);
  assert.equal(tree.read("var/lib/drvkit/recovered/1/Master"), PACKAGE.Master);
});

Deno.test("components are installed, printed, updated and deleted one by one", () => {
  const tree = sampleTree();
  const source = packageAt();
  const mtune = tree.read("etc/conf/cf.d/mtune");
  tree.ok("idinstall -a -k -e wdg", source);
  assert.equal(fs.readdirSync(source.cwd).length, 8);
  for (
    const [flag, name] of Object.entries({
      s: "System",
      o: "Driver.o",
      p: "Space.c",
      n: "Node",
      M: "Mtune",
      H: "wdg.h",
      r: "Rc",
    })
  ) {
    assert.equal(tree.ok(`idinstall -g -${flag} wdg`), PACKAGE[name]);
  }
  tree.refuses("idinstall -a wdg", /already installed/, 1, source);
  tree.ok("configure NWIDGET=8");
  tree.ok(
    "idinstall -u -m -o wdg",
    packageAt(scratch(), { Master: PACKAGE.Master.replace("ocI", "ocrI"), "Driver.o": "newer" }),
  );
  assert.deepEqual(tree.rows("cf.d/mdevice", "wdg"), ["wdg ocrI icH wdg 0 9 1 2 -1"]);
  assert.equal(tree.read("etc/conf/pack.d/wdg/Driver.o"), "newer");
  tree.ok("idinstall -d -n wdg");
  assert.ok(!tree.has("etc/conf/node.d/wdg") && tree.has("etc/conf/sdevice.d/wdg"));
  tree.ok("idinstall -d wdg");
  assert.equal(tree.read("etc/conf/cf.d/mtune"), mtune);
  assert.match(tree.ok("check"), /0 errors, 0 warnings/);
  tree.refuses("idinstall -d wdg", /not installed/);
});

Deno.test("a package that conflicts, is incomplete or is malformed is refused and not consumed", () => {
  const tree = sampleTree();
  const cases = [
    [{ System: PACKAGE.System.replace("10", "11") }, /vector 11 is held by ad/],
    [{ "Driver.o": undefined }, /lacks Driver.o/],
    [{ Master: "other o ic oth 0 0 1 1 -1\n" }, /Master:1:1: error: the row is for other/],
    [{ System: "wdg Y 1\n" }, /System:1:8: error: the row has 3 of 10 fields/],
    [{ Mtune: "NBUF 1 1 2\n" }, /NBUF .* is already defined/],
  ];
  for (const [files, pattern] of cases) {
    const source = packageAt(scratch(), files);
    const before = snapshot(source.cwd);
    tree.refuses("idinstall -a wdg", pattern, 1, source);
    assert.deepEqual(snapshot(source.cwd), before);
  }
});

Deno.test("-L links to a package inside the tree, by its path on the target", () => {
  const tree = sampleTree();
  tree.refuses("idinstall -a -L wdg", /-L needs -k/, 2, packageAt());
  tree.refuses("idinstall -a -k -L wdg", /inside the tree/, 1, packageAt());
  tree.ok("idinstall -a -k -L wdg", packageAt(tree.path("opt/wdg")));
  assert.equal(fs.readlinkSync(tree.path("etc/conf/pack.d/wdg/Driver.o")), "/opt/wdg/Driver.o");
});

Deno.test("idcheck answers with its exit status", () => {
  const tree = sampleTree();
  tree.ok("configure -a aaopen -c -m 40 -O -I 240 24f -T 3 -v 10");
  tree.write("etc/conf/cf.d/config.h", "#define SIO_UNITS 1\n");
  tree.write("old/mdevice", "zz - i zz 0 0 0 1 -1\n");
  tree.write("old/sdevice", "zz Y 1 5 2 12 0 0 0 0\n");
  const cases = [
    ["-p sio", 31],
    ["-p pa", 23],
    ["-p aa", 6],
    ["-p none", 0],
    ["-v 10 -r", 3, "aa\n"],
    ["-v 14", 5],
    ["-v 5 -r", 0],
    ["-d 2 -r", 1, "fd\n"],
    ["-d 1", 0],
    ["-a -l 3f8 -u 3f9 -r", 1, "sio\n"],
    ["-a -l 240 -u 240", 3],
    ["-a -l 250 -u 25f", 0],
    ["-c -l b8000 -u b8001", 1],
    ["-i /old -v 12", 2],
    ["-a -l 1", 100],
    ["-x", 100],
    ["", 100],
    ["-i /nowhere -v 1", 100],
  ];
  for (const [args, status, out = ""] of cases) {
    assert.partialDeepStrictEqual(tree.run(`idcheck ${args}`), { status, out }, args);
  }
});

Deno.test("idtune asks, forces, keeps a minimum, moves limits and does not check the range", () => {
  const tree = sampleTree();
  const after = (args, name, options) => (tree.ok(`idtune ${args}`, options), tree.ok(`configure -y ${name}`).trim());
  assert.equal(after("NCLIST 300", "NCLIST"), "300");
  assert.match(tree.ok("idtune NCLIST 400", { input: "n\n" }), /currently 300.*\n.*left at 300/);
  assert.equal(after("NCLIST 400", "NCLIST", { input: "y\n" }), "400");
  assert.equal(after("-m NCLIST 350 -max 20000", "NCLIST"), "400");
  assert.deepEqual(tree.rows("cf.d/mtune", "NCLIST"), ["NCLIST 170 120 20000"]);
  assert.equal(after("-m NCLIST 500", "NCLIST"), "500");
  assert.equal(after("-f NCLIST 5", "NCLIST"), "5");
  tree.refuses("idtune NOSUCH 1", /not a tunable/);
});

testWith("gcc", "gcc compiles a space.c against the generated config.h", () => {
  const tree = sampleTree();
  const cwd = scratch();
  tree.ok("configure -a wdgopen -c -m 40 -v 5 10 -l 6 -I 2c0 2cf -J d0000 d3fff -C 3 -M 4 0 -U 3 NBUF=100");
  tree.ok(["configure", 'NODE=a"b\\ ??/ */']);
  write(`${cwd}/config.h`, tree.ok("configure --config-h"));
  write(
    `${cwd}/space.c`,
    `#include "config.h"
    #include <stdio.h>
    #ifdef CT
    #error a driver that is switched off has no macros
    #endif
    int main(void) { return printf("%d %d %d %d %d %x %x %d %d %d %s", WDG_CNTLS, WDG_UNITS, WDG_0_IPL, WDG_0_VECT, WDG_1_VECT,
      WDG_0_SIOA, WDG_1_ECMA, WDG_CHAN, WDG_CMAJOR_0, NBUF, NODE) < 0; }\n`,
  );
  tool("gcc", "-std=c89 -Wall -Werror space.c -o space", { cwd });
  assert.equal(tool(`${cwd}/space`), '2 6 6 5 10 2c0 d3fff 3 40 100 a"b\\ ??/ */');
});
