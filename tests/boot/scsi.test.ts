import assert from "node:assert/strict";
import { openServerTree } from "../support/drvkit.ts";
import { adaptec, MSCSI, system } from "./systems.ts";

Deno.test("scsi edits only the fields that change, and switches on what the rows need", () => {
  const tree = adaptec();
  const before = "* caf\xe9\r\nad  Sdsk 0 0 0   * root\r\nad  Stp  0 2 0\r\n";
  tree.write(MSCSI, Buffer.from(before, "latin1"));
  const bytes = () => Buffer.from(Deno.readFileSync(tree.path(MSCSI))).toString("latin1");
  assert.match(tree.ok("scsi move --from ad --to blc"), /switched on blc\nswitched on pci\n/);
  assert.equal(bytes(), before.replaceAll("ad ", "blc "));
  tree.ok("scsi add Sdsk=blc(0,0,3,1)");
  assert.equal(tree.json("scsi add blc Sdsk 0 3 1").changed, false);
  assert.match(tree.ok("scsi"), /^Sdsk +0 +blc +0 +0 +0 +- +root disk\nStp +0 .*\nSdsk +1 +blc +0 +3 +1 +-$/m);
  tree.ok("scsi remove Sdsk 1");
  assert.equal(bytes(), before.replaceAll("ad ", "blc "));
  assert.equal(tree.json("check").errors, 0);
});

Deno.test("scsi refuses what check would find, and the loss of the root disk's row", () => {
  const tree = adaptec();
  tree.refuses("scsi add ad Srom 0 2 0", /ad 0, ID 2 is taken by Stp/);
  tree.refuses("scsi add ad Sdsk 0 9 0", /ID 9 is outside 0 to 7, the IDs of ad/);
  tree.refuses("scsi move --from ad --to sio", /sio is no host adapter/);
  tree.refuses("scsi move --from ad --to blk", /blk is not in the link kit; did you mean blc/);
  tree.refuses("scsi move --from blc --to ad", /no row is on blc; its rows are on wd, ad/);
  tree.refuses("scsi add ad Sdsk", /expected a row as in mscsi/, 2);
  for (const command of ["scsi remove Sdsk 0", "configure -d -Y -h Sdsk"]) {
    assert.doesNotMatch(tree.copy().run(command).err, /remove that row/);
  }
  tree.refuses("scsi remove Sdsk 0", /is the root disk's row/);
  assert.match(
    tree.run("configure -d -Y -h ad").err,
    /mscsi:3 uses it; that may be the root disk, and drvkit scsi move/,
  );
  // On an IDE system the first SCSI disk is not the root.
  const ide = openServerTree();
  ide.ok("scsi add blc Sdsk 0 0 0");
  ide.ok("scsi remove blc Sdsk 0 0 0");
});

Deno.test("check finds repeated and impossible addresses, and an adapter that is none", () => {
  const rows = ["blc Sdsk 0 1 0 0", "blc Srom 0 1 0", "blc Sdsk 0 99 0 0", "blc Sdsk 0 2 44 0", "sio Sdsk 0 0 0 0"];
  const mscsi = [...rows, "blc Sdsk 0 1 0 1", "auto Srom 0 4 0 0", "auto Srom 0 5 0 0", "blc Sdsk 0 x 0 0"].join("\n");
  const { findings } = system({ on: ["blc", "Sdsk"], mscsi }).json("check");
  assert.deepEqual(findings.map(({ line, message }) => `${line} ${message.replace(/ \(.*|[:;].*/, "")}`), [
    "4 blc 0, ID 1 is taken by Sdsk",
    "5 ID 99 is outside 0 to 15",
    "6 LUN 44 is outside 0 to 7",
    "7 sio is no host adapter",
    "10 Srom on auto is taken by Srom",
    '11 id is "x"',
  ]);
});
