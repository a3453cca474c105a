// A history that stays small and quick, is pruned, and is undone many changes at a time.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { sampleTree, tool } from "../support/drvkit.ts";
import { withFault } from "../support/faults.ts";
import { runHere } from "../support/in_process.ts";
import { namespace } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

const HISTORY = "var/lib/drvkit/history";
const COMMENTS = Array.from({ length: 400 }, (_, line) => `* remark number ${line * 7919}\n`).join("");

Deno.test("ten changes to 5,000 keys add under 200 KB, and are shown and undone whole", () => {
  const tree = sampleTree();
  const database = JSON.parse(tree.read("var/lib/drvkit/resmgr.json"));
  for (let key = 100; key < 5100; key++) {
    database.entries.push({
      key,
      changes: [{ name: "NOTE", type: "s", values: [`card ${key * 31}`] }, {
        name: "IRQ",
        type: "n",
        values: [`${key % 16}`],
      }],
    });
  }
  tree.write("var/lib/drvkit/resmgr.json", JSON.stringify(database, null, 1));
  const before = tree.state();
  tree.ok("ndcfg", {
    input: Array.from({ length: 10 }, (_, index) => `resput ${150 + 480 * index} UNIT=${index}\n`).join(""),
  });
  assert.ok(parseInt(tool("du", ["-sb", tree.path(HISTORY)])) < 200_000);
  assert.match(tree.ok("history 7"), /^\+ +"6"$/m);
  tree.ok("undo --to 0");
  assert.deepEqual(tree.state(), before);
});

Deno.test("a large file that was edited by hand is still restored by force, and a lost base is named", () => {
  const tree = sampleTree();
  tree.append("etc/conf/cf.d/stune", COMMENTS);
  const before = tree.state();
  tree.ok("configure NBUF=100");
  const damaged = tree.copy();
  tree.write("etc/conf/cf.d/stune", "NBUF 300\n");
  tree.refuses("undo", /has been edited since/);
  tree.ok("undo --force");
  assert.deepEqual(tree.state(), before);
  const [base] = fs.readdirSync(damaged.path(`${HISTORY}/bases`));
  damaged.write(`${HISTORY}/bases/${base}`, damaged.read(`${HISTORY}/bases/${base}`).replace("remark", "REMARK"));
  damaged.refuses("undo", /cannot restore a file from .*checksum/);
  fs.rmSync(damaged.path(`${HISTORY}/bases`), { recursive: true });
  damaged.refuses("undo", /bases\/.*the history needs this file/);
  damaged.ok("configure NBUF=200");
});

Deno.test("undo --to goes back to a change in one step, or not at all", () => {
  const tree = sampleTree();
  tree.ok("configure NBUF=100");
  const first = tree.state();
  for (
    const command of [
      "configure NBUF=200",
      "configure MAXUP=50",
      "undo",
      "configure -a wdgopen -c -m 40",
      "configure NBUF=300",
    ]
  ) tree.ok(command);
  const edited = tree.copy();
  edited.append("etc/conf/cf.d/mdevice", "* by hand\n");
  edited.refuses("undo --to 1", /edited since change 5[^]*nothing was undone/);
  tree.refuses("undo --to 3", /has been undone/);
  tree.refuses("undo --to 9", /no change 9/);
  assert.deepEqual(tree.ok("undo --to 1").match(/\d(?=:)/g), ["6", "5", "2"]);
  assert.deepEqual(tree.state(), first);
  assert.deepEqual(tree.json("history").changes.filter(({ undone }) => undone).map(({ id }) => id), [2, 3, 5, 6]);
  assert.match(tree.ok("undo"), /^undid 1:/);
});

testWith("namespace ethtool", "undo --to takes back several changes to one interface", () => {
  using space = namespace();
  const before = space.witness("tap0");
  for (const setting of ["coal_frames_rx=8", "coal_frames_rx=16", "offload_gro=OFF"]) {
    assert.equal(space.run(`devcfg -d /hw/net/if_tun -a tap0 ${setting}`).status, 0);
  }
  assert.notEqual(space.witness("tap0"), before);
  assert.equal(space.run("undo --to 0").status, 0);
  assert.equal(space.witness("tap0"), before);
});

Deno.test("pruning keeps what diff and the resmgr script need, and the numbers go on", async () => {
  const tree = sampleTree();
  tree.append("etc/conf/cf.d/stune", COMMENTS);
  const commands = [
    "configure NBUF=100",
    "ndcfg stamp /stand/unix one",
    "ndcfg resput 1 UNIT=3",
    "undo",
    "ndcfg stamp /stand/unix two",
    "configure NBUF=200",
  ];
  for (const command of commands) tree.ok(command);
  const derived = (one) => [one.ok("diff"), one.ok("ndcfg resmgr --script")];
  const before = derived(tree);
  assert.equal(tree.ok("history --prune 1 --dry-run"), "would prune 5 changes, up to 5\n");
  assert.equal(tree.ok("history --prune 1d"), "there is nothing to prune\n");
  const { possible } = await withFault(undefined, () => runHere(tree.copy().root, "history --prune 1"));
  for (const fault of possible.filter(({ kind, name }) => kind === "crash" && /rename|remove/.test(name))) {
    const copy = tree.copy();
    await withFault(fault, () => runHere(copy.root, "history --prune 1"));
    assert.equal((await runHere(copy.root, "diff")).out, before[0]);
  }
  tree.ok("history --prune 1");
  assert.deepEqual([derived(tree), tree.json("history").changes.map(({ id }) => id)], [before, [6]]);
  tree.refuses("undo --to 2", /have been pruned/);
  assert.match(tree.ok("undo"), /^undid 6/);
  tree.refuses("undo", /nothing to undo/);
  tree.ok("history --prune 0h");
  assert.equal(tree.json("configure NBUF=200").id, 8);
  assert.equal(tree.ok("diff"), before[0]);
});

Deno.test("a change and its undo do not list a long history, and a wrong hint does no harm", async () => {
  const tree = sampleTree();
  tree.ok("configure NBUF=100");
  for (let id = 2; id <= 300; id++) {
    tree.write(`${HISTORY}/${String(id).padStart(6, "0")}.json`, tree.read(`${HISTORY}/000001.json`));
  }
  tree.ok("configure NBUF=200");
  const real = Deno.readDirSync;
  const listed = [];
  Deno.readDirSync = (path) => (listed.push(path), real(path));
  try {
    for (const command of ["configure NBUF=300", "undo", "undo"]) {
      assert.equal((await runHere(tree.root, command)).status, 0);
    }
  } finally {
    Deno.readDirSync = real;
  }
  assert.deepEqual([listed.length > 0, listed.filter((path) => path.endsWith("history"))], [true, []]);
  for (const [index, hint] of ["000007.json", "000999.json", "junk"].entries()) {
    tree.write(`${HISTORY}/newest`, hint);
    assert.equal(tree.json(`configure NBUF=${400 + index}`).id, 305 + index);
  }
});
