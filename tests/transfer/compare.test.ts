// `diff` between two roots and in words, and updates for a CD and for several floppies.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import {
  exec,
  EXECUTABLE,
  failed,
  openServerTree,
  scratch,
  succeeded,
  tool,
  treeAt,
  unixWareTree,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

function backupOf(tree) {
  const backup = `${scratch()}/backup.tgz`;
  tool("tar", ["-czf", backup, "-C", tree.root, "."]);
  return treeAt(backup);
}

Deno.test("a root's own change and the difference between two roots are told alike, by public paths", () => {
  const tree = openServerTree();
  const backup = backupOf(tree);
  assert.equal(backup.ok(["diff", "--summary", tree.root]), "Nothing differs.\n");
  tree.ok("move --to vmware --disk scsi");
  tree.ok("configure NBUF=2000");
  tree.ok("configure -h pa -v 5");
  const summary = tree.ok("diff --summary");
  const lines = [
    /^Drivers\n[^]*blc is switched on/,
    /pa: interrupt changes from 7 to 5\./,
    /NBUF changes from 0 \(the default\) to 2000\./,
    /Disk 0 is added on adapter blc 0, ID 0\./,
    /hd=Sdsk is added\./,
    /Switch off ne, because the target lacks its card/,
    /\/etc\/conf\/cf.d\/stune is changed\./,
  ];
  for (const line of lines) assert.match(summary, line);
  assert.doesNotMatch(summary, /opt\/K/);
  assert.equal(backup.ok(["diff", "--summary", tree.root]), summary);
  assert.match(backup.ok(["diff", tree.root]), /^\+\+\+ b\/etc\/conf\/cf.d\/stune\n(.*\n)+\+NBUF\t2000$/m);
  assert.match(tree.ok(["diff", "--summary", backup.root]), /NBUF changes from 2000 to 0/);
  tree.ok("undo --to 0");
  assert.equal(tree.ok("diff --summary"), "Nothing differs.\n");
});

Deno.test("the summary names UnixWare's new adapter and its driver", () => {
  const tree = unixWareTree();
  const [, offer, key] = /^(\d+) (\d+) /.exec(tree.ok("ndcfg resshowunclaimed"));
  tree.ok(`ndcfg idinstall ${offer} ETHER 0 1 KEY=${key} SPEED=0`);
  assert.match(tree.ok("diff --summary"), /gbe is added[^]*net0 is added: .*with the driver gbe, SPEED=0/);
});

testWith("isoinfo", "an update goes on a CD, and a large one on several floppies", () => {
  const machine = openServerTree();
  const tree = machine.copy();
  const cwd = scratch();
  fs.mkdirSync(`${cwd}/driver`);
  for (const name of ["Master", "System"]) {
    tool("sh", ["-c", `cat >driver/${name}`], { cwd, input: tree.ok(`idinstall -g -${name[0].toLowerCase()} pa`) });
  }
  tool("sh", ["-c", "head -c 3500000 /dev/urandom >driver/Driver.o"], { cwd });
  tree.ok("idinstall -u -k -o pa", { cwd: `${cwd}/driver` });
  const install = (script) => {
    const copy = machine.copy();
    const result = exec("sh", ["-ec", `rm -rf drvkit.*; ${script}; sh drvkit.upd/install`], {
      cwd,
      env: { ROOT: copy.root },
    });
    return { ...result, rest: () => tree.ok(["diff", copy.root]).replace(/.*etc\/drvkit\.old[^]*/, "") };
  };
  tree.ok("export update.iso", { cwd });
  assert.match(tool("isoinfo", "-d -i update.iso", { cwd }), /Volume id: DRVKIT_UPDATE/);
  const { volumes, commands } = tree.json("export update.img", { cwd });
  assert.deepEqual(volumes, ["update.img", "update-2.img", "update-3.img"]);
  const read = (names) => `${names.map((name) => `tar xf ${name}`).join("; ")}; ${commands[1]}`;
  for (const script of ["isoinfo -i update.iso -x '/UPDATE.TAR;1' | tar xf -", read(volumes.toReversed())]) {
    const result = install(script);
    succeeded(result);
    assert.doesNotMatch(result.rest(), /pack\.d/);
  }
  assert.notEqual(install(read([volumes[0], volumes[2]])).status, 0);
});

Deno.test("a directory shows the names that are not UTF-8, as its archive does", () => {
  const tree = openServerTree();
  const shell = (script) => tool("sh", ["-ec", `odd=$(printf 'M\\201ller'); ${script}`], { cwd: tree.root });
  shell('mkdir -p "u/$odd"; echo 1 >"u/$odd/$odd"; echo 2 >u/Müller; ln -s "$odd/$odd" u/link; ln -s link "u/$odd.l"');
  const backup = backupOf(tree);
  assert.equal(backup.ok(["diff", "--summary", tree.root]), "Nothing differs.\n");
  assert.equal(tree.ok("ls -R /u"), backup.ok("ls -R /u"));
  assert.equal(tree.ok("cat /u/link /u/*.l"), "1\n1\n");
  const copy = scratch();
  shell(`cp -a . ${copy}; echo 3 >"u/$odd/$odd"`);
  assert.match(tree.ok(["diff", "--summary", copy]), /\/u\/M\\x81ller\/M\\x81ller is changed/);
});

testWith("root setpriv", "what cannot be read on one side is named, and is not called removed", () => {
  const top = scratch();
  tool("sh", [
    "-ec",
    `mkdir -p a/u cache; echo 1 >a/u/books; cp -a a b; chmod 700 b/u; cp ${EXECUTABLE} drvkit
    chown 65534 cache`,
  ], { cwd: top });
  const user = "--reuid=65534 --regid=65534 --clear-groups";
  const result = exec("setpriv", `${user} ./drvkit --root a diff --summary b`, {
    cwd: top,
    env: { XDG_CACHE_HOME: `${top}/cache` },
  });
  assert.doesNotMatch(failed(result, /^\/u: error: not compared: .*permission denied/).out, /removed|Nothing differs/);
});
