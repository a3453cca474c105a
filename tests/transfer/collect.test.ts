import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname } from "node:path";
import {
  drvkit,
  exec,
  failed,
  sampleTree,
  scratch,
  snapshot,
  succeeded,
  tool,
  treeAt,
  write,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

const LISTING =
  "KEY MODNAME UNIT IPL ITYPE IRQ IOADDR MEMADDR DMAC BINDCPU BRDBUSTYPE BRDID\n17 - - - 4 10 - - - - 4 0x8086100E\n";

/** As OpenServer 5 has it: links to files, to directories and to other links, absolute and relative. */
function linkedSystem() {
  const tree = sampleTree();
  fs.rmSync(tree.path("var"), { recursive: true });
  const link = (path, place, target) => {
    fs.mkdirSync(dirname(tree.path(place)), { recursive: true });
    fs.renameSync(tree.path(path), tree.path(place));
    fs.symlinkSync(target, tree.path(path));
  };
  link("etc/conf/cf.d/stune", "var/opt/K/link/it's a \\n stune", "/var/opt/K/link/it's a \\n stune");
  link("etc/conf/cf.d/mtune", "opt/K/mtune", "../../../opt/K/mtune");
  link("opt/K/mtune", "opt/K/1.1/mtune", "1.1/mtune");
  link("etc/conf/pack.d", "opt/K/pack.d", "/opt/K/pack.d/");
  link("var/opt", "u/opt", "/u/opt");
  tree.write("opt/K/private", "not needed");
  fs.mkdirSync(tree.path("tmp"));
  return tree;
}

testWith(
  "dash posh busybox cpio",
  "collect, change, export and install give what drvkit itself would have written",
  () => {
    const script = write(`${scratch()}/collect`, succeeded(drvkit("collect")));
    const bin = dirname(write(`${scratch()}/resmgr`, `#!/bin/sh\ncat <<EOF\n${LISTING}EOF\n`));
    fs.chmodSync(`${bin}/resmgr`, 0o755);
    for (const shell of ["dash", "posh", "busybox sh"]) {
      const machine = linkedSystem();
      const cwd = scratch();
      const twin = machine.copy();
      const original = snapshot(machine.root);
      const sh = (...args) =>
        exec("env", [...shell.split(" "), ...args], { cwd, env: { ROOT: machine.root, PATH: `${bin}:/usr/bin:/bin` } });
      succeeded(sh(script, "kit.cpio"));
      failed(sh(script, "kit.cpio"), /is there already/);
      assert.deepEqual(snapshot(machine.root), original);
      assert.doesNotMatch(tool("cpio", "-t -F kit.cpio", { cwd }), /private/);

      const archive = treeAt(`${cwd}/kit.cpio`);
      assert.match(archive.ok("ndcfg resshowunclaimed"), /^0 17 PCI .*0x8086100E gbe/m);
      for (
        const command of [
          "map",
          "configure -x",
          "configure NBUF=2000",
          "idtune -f MAXUP 300 -max 70000",
          "idinstall -d mport",
        ]
      ) {
        assert.equal(archive.ok(command), twin.ok(command), `${shell}: ${command}`);
      }
      archive.ok("export update.sh", { cwd });
      succeeded(sh("update.sh"));
      const files = ({ root }) => snapshot(root, (path) => ["var/lib", "etc/drvkit.old"].includes(path));
      assert.deepEqual(files(machine), files(twin));
      succeeded(sh("update.sh", "-u"));
      assert.deepEqual(snapshot(machine.root), original);
    }
  },
);
