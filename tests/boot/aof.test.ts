import assert from "node:assert/strict";
import { drvkit, openServerTree, scratchFile, unixWareTree } from "../support/drvkit.ts";
import { lspci } from "./systems.ts";

const PACKAGE = "opt/K/SCO/lli/5.0/ID/pnt";
const adapter = (...lines) => `ADAPTER:\n\tDESCRIPTION="A card, # 1"\n\tMEDIA_TYPE=ethernet\n\t${lines.join("\n\t")}\n`;

Deno.test("AOF files match boards on each bus, a PCI ID in either order", () => {
  const tree = openServerTree();
  tree.write(`${PACKAGE}/AOF/swapped`, adapter("BUS=PCI", "ID=813910ec, # one", "802910ec"));
  tree.write(`${PACKAGE}/AOF/eisa`, adapter("BUS=EISA", "ID=20596d50"));
  tree.write(`${PACKAGE}/AOF/mca`, adapter("BUS=MCA", "ID=6042"));
  const ids = ["10ec:8029", "8086:100f", "1af4:1000"];
  tree.ok(["import", lspci(...ids.map((id, at) => `00:0${at}.0 Ethernet controller [0200]: X [${id}]`))]);
  const boards = [{ bus: "ISA", ports: "320-33f" }, { bus: "EISA", slot: 1, id: "TCM5920" }, {
    bus: "MCA",
    slot: 2,
    id: "0x6042",
  }];
  const { cards } = tree.json(["import", scratchFile("boards.json", JSON.stringify({ boards }))]);
  assert.deepEqual(cards.map(({ drivers }) => drivers.join()), ["pnt", "eeG", "", "ne", "pnt", "pnt"]);
  assert.match(tree.ok("check"), /no AOF file of this tree names it/);
  assert.match(tree.ok("ndcfg resshowunclaimed"), /A card, # 1/);
  tree.refuses("ndcfg idinstall 0 ETHER 0 1 KEY=2", /run netconfig on the target and add "Intel PRO\/1000".*lkcfg/);
  const input = `unloadall\nloaddir ${
    unixWareTree().root.split("/").at(-2)
  }/tree/etc/inst/nd/mdi/gbe\nidinstall 0 ETHER 0 1 KEY=2\n`;
  tree.refuses("ndcfg", /is a driver for UnixWare, and this root holds OpenServer/, 1, { input });
});

Deno.test("lint and check name the place of each fault in an AOF file", () => {
  const tree = openServerTree();
  assert.match(drvkit(["lint", tree.path(PACKAGE)]).err, /0 errors, 0 warnings/);
  const setting = 'IO:\n\tPROMPT="Base\n\tTYPE=linkkit\n\tVALUES=300-200:10,280-2a0:20\n\tDEFAULTS=290\nstray\n';
  tree.write(`${PACKAGE}/AOF/pnt`, adapter("BUS=PCI", "ID=0x10222000,zz", "KEY=IOO", "MAX_BD=many") + setting);
  const { status, out } = drvkit(["lint", tree.path(`${PACKAGE}/AOF/pnt`)]);
  assert.equal(status, 1);
  assert.deepEqual([...out.matchAll(/AOF\/pnt:(\d+):(\d+): (\w+)/g)].map((match) => match.slice(1).join(" ")), [
    "5 5 warning",
    "5 16 error",
    "6 6 warning",
    "7 9 error",
    "9 9 error",
    "10 7 warning",
    "11 9 error",
    "12 11 warning",
    "13 1 error",
  ]);
  assert.match(tree.ok("check"), /AOF\/pnt:7:9: warning: MAX_BD is "many".*\[aof\]/);
});
