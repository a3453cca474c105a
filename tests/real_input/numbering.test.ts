import assert from "node:assert/strict";
import { sampleTree } from "../support/drvkit.ts";

const HEADING = "KEY MODNAME BRDBUSTYPE BRDID BUSNUM DEVNUM FUNCNUM";

function listed(...rows) {
  const tree = sampleTree();
  tree.ok("import -", { input: [HEADING, "4 - 4 0x10222000 0 4 0", "9 asyc 1 - - - -", ...rows].join("\n") });
  return tree;
}

Deno.test("a card that a listing shows as claimed is an element, and its name is not given out again", () => {
  // Known by its driver, by its board ID, and by its name in the PCI table alone.
  for (const card of ["gbe 4 0x80869999", "e1008g 4 0x8086100E", "r8e 4 0x10EC8139"]) {
    const tree = listed(`3 ${card} 0 3 0`);
    const { out, err } = tree.run("ndcfg elements");
    assert.equal(out, `net0 3 0000:00:03.0 ${card.split(" ")[0]} - installed -\n`);
    assert.match(err, /net0 is presumed/);
    assert.equal(tree.ok("ndcfg idinstall 1 ETHER 0 1 KEY=4"), "net1\n");
  }
});

Deno.test("a claimed board of which nothing tells the kind is named in a note", () => {
  assert.match(listed("3 e3H 4 0x10B79200 0 3 0").run("ndcfg elements").err, /key 3.*claimed by e3H.*network card/);
});

Deno.test("presumed names stay with their cards when one is removed or taken over", () => {
  const tree = listed("3 gbe 4 0x8086100E 0 3 0", "7 gbe 4 0x8086100F 0 7 0");
  const names = () => tree.json("ndcfg elements").rows.map(({ element, key }) => `${element}@${key}`).join(" ");
  tree.ok("ndcfg idremove net0");
  assert.equal(names(), "net1@7");
  assert.match(tree.ok("ndcfg resmgr --script"), /^resmgr -k 3 -p MODNAME -v -$/m);
  tree.ok("ndcfg", { input: "idinstall 1 ETHER 0 1 KEY=4\nidinstall 0 ETHER 0 1 KEY=3 SPEED=0\n" });
  assert.equal(names(), "net0@3 net2@4 net1@7");
});

Deno.test("a card that is claimed without being an element is listed too, and a bound name is not reused", () => {
  const tree = sampleTree();
  tree.ok("ndcfg resput 3 MODNAME=gbe");
  assert.equal(tree.ok("ndcfg elements"), "- 3 0000:00:03.0 gbe - claimed -\n");
  tree.write("etc/confnet.d/netdrivers", "# device protocol\nnet0\tinet\n");
  assert.equal(tree.ok("ndcfg idinstall 1 ETHER 0 1 KEY=4"), "net1\n");
});

Deno.test("loading moves no index, even when a file is loaded again and rejected", () => {
  const tree = sampleTree();
  const gbe = "/etc/inst/nd/mdi/gbe/gbe.bcfg";
  const before = tree.ok("ndcfg location");
  for (const name of ["a/x", "b/y", "b/z"]) tree.write(`${name}.bcfg`, tree.read(gbe));
  assert.equal(
    tree.ok("ndcfg", { input: `loaddir /b\nloadfile /a/x.bcfg\nloadfile ${gbe}\nlocation\n` }),
    `${before}6 /b/y.bcfg\n7 /b/z.bcfg\n8 /a/x.bcfg\n`,
  );
  const { out, err } = tree.run("ndcfg", {
    input: `count\n! echo BUS=none >>${tree.path(gbe)}\nloadfile ${gbe}\nshowdriver 1\nshowdriver 0\n`,
  });
  assert.equal(out, "6\nlance\n");
  assert.match(err, /had the index 0 is now rejected/);
});
