import assert from "node:assert/strict";
import * as fs from "node:fs";
import { sampleTree } from "../support/drvkit.ts";

const conf = (path) => `etc/conf/${path}`;
const edit = (tree, path, was, is) => tree.write(conf(path), tree.read(conf(path)).replace(was, is));
const remove = (tree, path) => fs.rmSync(tree.path(conf(path)), { recursive: true });
const findings = (tree) => tree.json("check").findings.map(({ severity, rule, file }) => `${severity} ${rule} ${file}`);

Deno.test("a required driver is neither switched off nor removed, by any command, unless that is forced", () => {
  const tree = sampleTree();
  tree.write("pkg/System", "wd N 2 5 5 14 1f0 1f7 0 0\n");
  for (
    const command of [
      "configure -d -Y -b -c -m 1",
      "configure -d -b -c -m 1",
      "configure -d -Z -h wd",
      "idinstall -d wd",
      "idinstall -d -s wd",
      "idinstall -u -k -s wd",
    ]
  ) {
    const cwd = tree.path("pkg");
    tree.refuses(command, /wd.*the letter r \(etc\/conf\/cf.d\/mdevice:5\).*; --force goes ahead/, 1, { cwd });
    assert.match(tree.run(`${command} --force`, { cwd }).err, /warning: .*every kernel needs it/);
    tree.ok("undo");
  }
  tree.ok("configure -a -R -c -m 99");
  tree.refuses("configure -d -Y -c -m 99", /foo is switched off/);
  tree.ok("idinstall -d foo");
});

Deno.test("check reports a required driver that is off, and --fix keeps the last good rows", () => {
  const spoilers = [
    (tree) => tree.ok("configure -d -Y -b -c -m 1 --force"),
    (tree) => edit(tree, "sdevice.d/wd", "Y", "N"),
    (tree) => remove(tree, "sdevice.d/wd"),
  ];
  for (const spoil of spoilers) {
    const tree = sampleTree();
    spoil(tree);
    assert.partialDeepStrictEqual(tree.json("check --fix"), {
      changed: false,
      errors: 1,
      findings: [{ rule: "required" }],
    });
    tree.ok("ndcfg -b idinstall 1 ETHER 0 1 KEY=4");
    assert.deepEqual(tree.rows("cf.d/sdevice", "wd"), ["wd Y 2 5 5 14 1f0 1f7 0 0"]);
  }
});

Deno.test("--fix copies no row that is party to any other error either, but does copy the sound ones", () => {
  const tree = sampleTree();
  edit(tree, "sdevice.d/fd", "\t6\t3f0", "\t4\t3f0");
  edit(tree, "sdevice.d/ad", "Y", "N");
  edit(tree, "sdevice.d/pa", "\t7\t378", "\t10\t378");
  tree.run("check --fix");
  assert.deepEqual(["fd", "ad", "pa"].flatMap((name) => tree.rows("cf.d/sdevice", name)), [
    "fd Y 1 5 1 6 3f0 3f5 0 0",
    "ad Y 1 5 1 11 330 333 0 0",
    "pa Y 1 2 1 10 378 37f 0 0",
  ]);
});

Deno.test("--fix removes no driver's rows when it is mdevice that has been lost", () => {
  const tree = sampleTree();
  tree.write(conf("cf.d/mdevice"), "");
  remove(tree, "pack.d");
  assert.equal(tree.json("check --fix").changed, false);
});

Deno.test("a copy in sdevice.d is named, is not built in by --fix, and is not edited", () => {
  for (const name of ["foo.bak", "foo~", "#foo#", "foo_old", "foo.1997", "saved"]) {
    const tree = sampleTree();
    tree.write(conf(`sdevice.d/${name}`), tree.read(conf("sdevice.d/foo")));
    assert.deepEqual(findings(tree), [`error stray etc/conf/sdevice.d/${name}`]);
    assert.equal(tree.json("check --fix").changed, false);
    tree.refuses("configure -d -Y -c -m 99", /is a stray file with rows of foo.*the build reads every file here/);
    tree.ok("configure -c -m 6 -v 10");
  }
});

Deno.test("so is a file that was renamed to put it away, and a copy in another such directory", () => {
  const tree = sampleTree();
  fs.renameSync(tree.path(conf("sdevice.d/foo")), tree.path(conf("sdevice.d/foo.off")));
  tree.write(conf("node.d/sio.orig"), tree.read(conf("node.d/sio")));
  assert.deepEqual(findings(tree), [
    "warning stray etc/conf/node.d/sio.orig",
    "warning stray etc/conf/sdevice.d/foo.off",
  ]);
});

Deno.test("a part of the kit that is missing is one finding, and not one for each driver", () => {
  const expected = {
    "cf.d/sdevice": "note stale etc/conf/cf.d/sdevice",
    "sdevice.d": "error stale etc/conf/cf.d/sdevice",
    "pack.d": "warning missing etc/conf/pack.d",
    "cf.d/mtune": "error tunable etc/conf/cf.d/mtune",
  };
  for (const [path, finding] of Object.entries(expected)) {
    const tree = sampleTree();
    tree.ok("configure NBUF=2000");
    remove(tree, path);
    assert.deepEqual(findings(tree), [finding]);
  }
  const tree = sampleTree();
  remove(tree, "cf.d/sdevice");
  assert.match(tree.ok("check"), /^0 errors, 0 warnings\./m);
  tree.ok("check --fix");
  const joinedOf = (one) => one.read(conf("cf.d/sdevice")).split("\n").sort();
  assert.deepEqual(joinedOf(tree), joinedOf(sampleTree()));
});

Deno.test("ndcfg -f and check name the file that a package lacks", () => {
  const tree = sampleTree();
  const at = (name) => tree.path(`etc/inst/nd/mdi/gbe/${name}`);
  fs.rmSync(at("Node"));
  fs.renameSync(at("Driver.o"), at("DRIVER.O"));
  const pattern = /gbe.bcfg:4:1: \w+: .* Driver.o is missing; rename DRIVER.O[^]*file Node is missing/;
  tree.refuses("ndcfg -f /etc/inst/nd/mdi/gbe/gbe.bcfg", pattern);
  assert.match(tree.ok("check"), pattern);
  fs.renameSync(at("gbe.bcfg"), tree.path("gbe.bcfg"));
  assert.match(tree.run("ndcfg -f /gbe.bcfg").err, /warning: the package's files are all missing beside it: Driver.o,/);
});
