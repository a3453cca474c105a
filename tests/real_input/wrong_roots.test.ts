// Command lines that name the wrong thing, or a root of another kind than the command is for.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { drvkit, failed, sampleTree, scratch, scratchFile, succeeded, tool, treeAt, write } from "../support/drvkit.ts";
import { divviedDisk, fileSystem } from "../support/s5.ts";

Deno.test("no result or log goes into the root's own file, or over a file of another kind", () => {
  const tree = sampleTree();
  const cwd = scratch();
  tool("tar", ["-cf", "c.tar", "-C", tree.root, "etc"], { cwd });
  fs.symlinkSync("c.tar", `${cwd}/c.svg`);
  const backup = treeAt(`${cwd}/c.tar`);
  const bytes = fs.readFileSync(backup.root);
  for (const command of ["map --svg c.tar", "map --svg c.svg", "ndcfg -l c.tar count"]) {
    failed(backup.run(command, { cwd }), /is the root that is being read/);
    failed(tree.run(command, { cwd }), /is there already and is not/);
  }
  assert.deepEqual(fs.readFileSync(backup.root), bytes);
  for (const command of ["map --svg map.svg", "ndcfg -l log count"]) {
    for (const _ of [1, 2]) backup.ok(command, { cwd });
  }
});

Deno.test("a root may have the name of a command, and a command that takes none says so", () => {
  const cwd = scratch();
  assert.match(drvkit("--root other init check --sample", { cwd }).err, /--root has no effect here: init makes/);
  succeeded(drvkit("--root check --dry-run check", { cwd }));
  write(`${cwd}/a.c`, "");
  assert.match(drvkit("--root check lint a.c", { cwd }).err, /--root has no effect here: lint reads/);
  assert.doesNotMatch(drvkit("lint a.c", { cwd, env: { DRVKIT_ROOT: "check" } }).err, /--root/);
});

Deno.test("a root without OpenServer's link kit is told by what it is", () => {
  const disk = (...divisions) => treeAt(scratchFile("disk.img", divviedDisk(divisions)));
  const swap = Buffer.alloc(51200);
  const xenix = failed(disk(fileSystem(100, { xenix: "" }, "XENIX"), swap).run("check"), /this root holds XENIX/);
  assert.doesNotMatch(xenix.err, /HTFS|init/);
  const htfs = disk(fileSystem(100, { unix: "" }, "EAFS"), swap, Buffer.alloc(51200, 1));
  const { err } = failed(htfs.run("map"), /error: this area has no link kit; area 2 .*HTFS/);
  assert.doesNotMatch(err, /area 1|drvkit init/);
  const unixWare = treeAt(scratch());
  unixWare.write("etc/conf/mdevice.d/ide", "$version 2\n");
  failed(unixWare.run("configure -j NEXTMAJOR"), /this root holds UnixWare/);
});
