// From a backup to an update, and that on the original, under three shells.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { exec, failed, sampleTree, scratch, snapshot, succeeded, tool, treeAt } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

const ODD = `it's "$(touch x)" \`*\` \\n`;
const files = (tree) => snapshot(tree.root, (path) => path === "var" || path === "etc/drvkit.old");

/** An old machine whose stune is a link, its backup with some changes, and a twin that has had the same ones. */
function prepared() {
  const machine = sampleTree();
  fs.rmSync(machine.path("var"), { recursive: true });
  machine.write(`opt/${ODD}`, machine.read("etc/conf/cf.d/stune"));
  fs.chmodSync(machine.path(`opt/${ODD}`), 0o640);
  fs.rmSync(machine.path("etc/conf/cf.d/stune"));
  fs.symlinkSync(`/opt/${ODD}`, machine.path("etc/conf/cf.d/stune"));
  fs.copyFileSync("/bin/true", machine.path("opt/program"));
  const backup = treeAt(`${scratch()}/backup.tar`);
  const twin = machine.copy();
  tool("tar", ["-cf", backup.root, "-C", machine.root, "."]);
  for (const root of [backup, twin]) {
    for (
      const command of [
        "configure NBUF=2000",
        "configure -a sndopen -c -m 41",
        "idinstall -d mport",
        `stamp ${root.root}/opt/program 1.2`,
      ]
    ) root.ok(command);
  }
  return { machine, backup, twin };
}

function unpacked(backup, name = "update.tar") {
  const cwd = scratch();
  assert.match(backup.ok(["export", name], { cwd }), /^wrote update.*\n {2}(tar xf|sh update.sh)/);
  if (!name.endsWith(".sh")) tool("tar", ["-xf", name], { cwd });
  const script = name.endsWith(".sh") ? name : "drvkit.upd/install";
  return {
    cwd,
    run: (machine, shell, ...args) =>
      exec("env", [...shell.split(" "), script, ...args], { cwd, env: { ROOT: machine.root } }),
  };
}

testWith(
  "dash posh busybox uudecode",
  "each form installs what drvkit itself would write, once, and -u restores every byte",
  () => {
    const { machine, backup, twin } = prepared();
    const original = snapshot(machine.root);
    for (const [name, shell] of [["update.tar", "dash"], ["update.img", "posh"], ["update.sh", "busybox sh"]]) {
      const { run, cwd } = unpacked(backup, name);
      assert.match(succeeded(run(machine, shell)), /is installed[^]*Relink with/);
      assert.deepEqual(files(machine), files(twin));
      assert.match(succeeded(run(machine, shell)), /nothing was changed/);
      assert.match(succeeded(run(machine, shell, "-u")), /undone/);
      assert.deepEqual(snapshot(machine.root), original);
      assert.doesNotMatch(
        fs.readFileSync(`${cwd}/drvkit.upd/install`, "utf8").replaceAll("$(touch x)", ""),
        /\$\(|printf|cp -p/,
      );
      if (name === "update.img") assert.equal(fs.statSync(`${cwd}/${name}`).size, 1474560);
      failed(backup.run(["export", name], { cwd }), /replaces nothing/);
    }
  },
);

Deno.test("a file that differs, a damaged update and a failed write each leave the machine as it was", () => {
  const { machine, backup } = prepared();
  const { run, cwd } = unpacked(backup);
  const refuses = (tree, shell, pattern, ...args) => {
    const before = snapshot(tree.root);
    failed(run(tree, shell, ...args), pattern);
    assert.deepEqual(snapshot(tree.root), before);
  };
  const edited = machine.copy();
  edited.append("etc/conf/cf.d/mdevice", "* since\n");
  refuses(edited, "sh", /mdevice is not what this update started from\nNothing was changed/);

  // The stamped program is the last to be written, and this cat fails half way through that.
  const bin = scratch();
  fs.writeFileSync(
    `${bin}/cat`,
    '#!/bin/sh\ncase $1 in drvkit.upd/*) grep -q ELF "$1" && { echo torn; exit 1; } ;; esac\nexec /bin/cat "$@"\n',
    { mode: 0o755 },
  );
  refuses(machine, `PATH=${bin}:/usr/bin:/bin sh`, /everything is as it was/);

  const later = machine.copy();
  succeeded(run(later, "sh"));
  later.append(`opt/${ODD}`, "MAXUP 9\n");
  refuses(later, "sh", /has been changed since/, "-u");
  fs.appendFileSync(`${cwd}/drvkit.upd/f1`, "noise");
  refuses(machine, "sh", /f1 was damaged on its way/);
});

Deno.test("with ROOT, a link that the backup had followed is written through, and stays inside", () => {
  const machine = sampleTree();
  const copy = machine.copy();
  copy.ok("configure NBUF=2000");
  fs.renameSync(machine.path("etc/conf"), machine.path("moved"));
  fs.symlinkSync("/etc/../moved", machine.path("etc/conf"));
  succeeded(unpacked(copy).run(machine, "sh"));
  assert.equal(machine.read("moved/cf.d/stune"), copy.read("etc/conf/cf.d/stune"));
});

Deno.test("an update brings the resource manager's script, and there is none of nothing", () => {
  const tree = sampleTree();
  tree.refuses(["export", `${scratch()}/u.tar`], /nothing differs/);
  tree.refuses("export u.zip", /must end in one of/, 2);
  const machine = tree.copy();
  tree.ok("ndcfg idinstall 0 ETHER 0 1 KEY=3 SPEED=100");
  const { run, cwd } = unpacked(tree);
  assert.match(succeeded(run(machine, "sh")), /drvkit.upd\/resmgr[^]*idbuild/);
  assert.deepEqual([files(machine), fs.readFileSync(`${cwd}/drvkit.upd/resmgr`, "utf8")], [
    files(tree),
    tree.ok("ndcfg resmgr --script"),
  ]);
});
