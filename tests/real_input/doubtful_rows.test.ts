import assert from "node:assert/strict";
import * as fs from "node:fs";
import { emptyTree, sampleTree, scratch, write } from "../support/drvkit.ts";

const MDEVICE = "etc/conf/cf.d/mdevice";

function withDriver(row, system = "big Y 1 0 0 0 0 0 0 0", tree = sampleTree()) {
  tree.append(MDEVICE, `${row}\n`);
  tree.write("etc/conf/sdevice.d/big", `${system}\n`);
  return tree;
}

Deno.test("a range of majors is read, held, shown and kept", () => {
  for (const letters of ["ic", "icM"]) {
    const tree = withDriver(`big ocrw ${letters} big 0 30-33 0 1 -1`);
    assert.doesNotMatch(tree.ok("check"), /\[(syntax|extended-minor)\]/);
    tree.refuses("configure -a zzopen -c -m 31", /character major 31 is held by big \(etc\/conf\/cf.d\/mdevice:15\)/);
    assert.equal(tree.run("configure -t -c -m 33").status, 1);
    assert.match(tree.ok("map"), /# +30-33 +big/);
    assert.match(tree.ok("majorsinuse"), /^32 +character +big$/m);
    assert.match(tree.ok("configure --config-h"), /BIG_CMAJORS\t4\n[^]*BIG_CMAJOR_3\t33\n/);
    tree.ok("configure -a bigioctl -c -m 30");
    assert.deepEqual(tree.rows("cf.d/mdevice", "big"), [`big ocrwi ${letters} big 0 30-33 0 1 -1`]);
  }
  assert.equal(withDriver("big o ic big 0 1-3 0 1 -1", undefined, emptyTree()).ok("configure -j NEXTMAJOR"), "4\n");
});

Deno.test("a package that asks for several majors gets a free run of them", () => {
  const tree = sampleTree();
  const cwd = scratch();
  const files = { Master: "big o icM big 0 0-2 0 1 -1", System: "big Y 1 0 0 0 0 0 0 0", "Driver.o": "" };
  for (const [name, row] of Object.entries(files)) write(`${cwd}/${name}`, `${row}\n`);
  tree.ok("idinstall big", { cwd });
  assert.deepEqual(tree.rows("cf.d/mdevice", "big"), ["big o icM big 0 11-13 0 1 -1"]);
});

Deno.test("the major of a UnixWare module is not given to an OpenServer driver", () => {
  const tree = sampleTree();
  tree.ok("ndcfg idinstall 1 ETHER 0 1 KEY=4");
  tree.refuses("configure -a zzopen -c -m 128", /major 128 is held by lance \(etc\/conf\/mdevice.d\/lance:5\)/);
});

Deno.test("what a malformed row mentions is not offered, and is given out only when forced", () => {
  for (const majors of ["0 9,31", "0 9 31", "0 9..31", "0 31-9"]) {
    const tree = withDriver(`big ocrw ic big ${majors} 0 1 -1`);
    assert.notEqual(tree.ok("configure -j NEXTMAJOR"), "9\n");
    tree.refuses(
      "configure -a zzopen -c -m 31",
      /major 31 may be held by big \(.*mdevice:15\), whose row is malformed/,
    );
    assert.match(tree.run("configure -a zzopen -c -m 31 --force").err, /warning: character major 31 may be held/);
    assert.equal(tree.ok("configure -j zz"), "31\n");
  }
  for (const system of ["big Y 5 1 5 240 24f 0 0", "big yes 1 5 1 5 240 24f 0 0"]) {
    const tree = withDriver("big ocrw ic big 0 30 0 1 -1", system);
    tree.refuses("configure -a zzopen -c -m 40 -v 5", /vector 5 may be held by big/);
    tree.refuses("configure -a zzopen -c -m 40 -I 248 249", /I\/O range 248-249 may be held by big/);
    tree.refuses("configure -a zzopen -c -m 40 -v 4", /vector 9 is free/);
    tree.ok("configure -a zzopen -c -m 40 -v 10 -I 280 28f");
  }
});

Deno.test("where a row or a file cannot be made out, what is given out comes with a warning", () => {
  const tree = withDriver("big ocrw ic big 0 3l 0 1 -1");
  assert.match(tree.run("configure -a zzopen -c -m 31").err, /warning: character major 31 may be held by big/);
  fs.symlinkSync("/var/opt/K/gone", tree.path("etc/conf/sdevice.d/gone"));
  for (const command of ["configure -c -m 31 -v 10", "idcheck -v 12"]) {
    assert.match(tree.run(command).err, /sdevice.d\/gone: warning: is a link .* so what it holds is unknown/);
  }
});
