import assert from "node:assert/strict";
import * as fs from "node:fs";
import { exec, sampleTree, scratch, scratchFile, succeeded, TOP } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

const FRESH = { 3: { BRDID: "0x8086100E" }, 4: { BRDID: "0x10222000" }, 9: { MODNAME: "asyc", IOADDR: "3f8 3ff" } };
const bin = scratch();
fs.writeFileSync(`${bin}/resmgr`, `#!/bin/sh\nexec node ${TOP}/tests/support/resmgr.js "$@"\n`, { mode: 0o755 });

/** The entries of a target after these scripts, under a shell that has nothing beyond POSIX. */
function after(...scripts) {
  const env = { PATH: `${bin}:${Deno.env.get("PATH")}`, RESMGR: scratchFile("resmgr", JSON.stringify(FRESH)) };
  for (const script of scripts) succeeded(exec("posh", [scratchFile("script", script)], { env }));
  return Object.values(JSON.parse(fs.readFileSync(env.RESMGR, "utf8")));
}

testWith("posh node", "the script gives the same end whichever earlier scripts ran, and when it runs twice", () => {
  const tree = sampleTree();
  const scripts = [
    "ndcfg idinstall 0 ETHER 0 1 KEY=3 SPEED=100",
    "ndcfg idinstall 2 ETHER 0 1 KEY=5 MEDIA=tp",
    "ndcfg resput 5 NOTE,s=spare",
    "undo",
    "ndcfg idmodify net1 IOADDR=340",
    "ndcfg idinstall 2 ETHER 0 1 KEY=0 MEDIA=bnc IRQ=15 IOADDR=300",
    "ndcfg idremove net0",
  ].map((command) => (tree.ok(command), tree.ok("ndcfg resmgr --script")));
  const sorted = (entries) => entries.toSorted((a, b) => String(a.IOADDR).localeCompare(b.IOADDR));
  const last = scripts.at(-1);
  const wanted = sorted(after(last));
  assert.deepEqual(wanted.map(({ MODNAME, IOADDR, MEDIA }) => [MODNAME, IOADDR, MEDIA].join()), [
    "ne,300 31f,bnc",
    "ne,340 35f,tp",
    "asyc,3f8 3ff,",
    ",,",
    ",,",
  ]);
  for (const earlier of [...scripts.map((script) => [script]), scripts]) {
    assert.deepEqual(sorted(after(...earlier, last)), wanted);
  }
  tree.ok("ndcfg", { input: "idremove net1\nidremove net2\n" });
  assert.deepEqual(after(scripts[1], last, tree.ok("ndcfg resmgr --script")), Object.values(FRESH));
});

testWith("posh node", "an entry that a script added is kept when the target's listing brings it back", () => {
  const tree = sampleTree();
  tree.ok("ndcfg idinstall 2 ETHER 0 1 KEY=5 MEDIA=tp");
  const first = tree.ok("ndcfg resmgr --script");
  tree.ok("import -", { input: "KEY MODNAME IRQ IOADDR BRDBUSTYPE\n10 ne 10 300 31f 1\n" });
  assert.deepEqual(after(first, tree.ok("ndcfg resmgr --script")), after(first));
});

Deno.test("whatever changes only a tree says what is left to do on the target", () => {
  const tree = sampleTree();
  tree.ok("ndcfg idinstall 0 ETHER 0 1 KEY=3 SPEED=100");
  const notes = {
    "ndcfg idinstall 1 ETHER net0 1 KEY=4": /on the target.*: setfailover net1 net0$/m,
    "ndcfg resetfailover net1": /on the target.*: resetfailover net1$/m,
    "ndcfg setfailover net1 net0": /on the target.*: setfailover net1 net0$/m,
    "ndcfg resput 1 UNIT=2": /on the target, run the script/,
    "idtune -f NBUF 2000": /relink/,
    "undo": /if the change has reached the target/,
  };
  for (const [command, note] of Object.entries(notes)) assert.match(tree.run(command).err, note);
  assert.match(tree.ok("ndcfg resmgr --script"), /^echo .*ndcfg: setfailover net1 net0/m);
  tree.ok("ndcfg idremove net0");
  assert.match(tree.ok("ndcfg resmgr --script"), /^echo .*ndcfg: resetfailover net1/m);
});
