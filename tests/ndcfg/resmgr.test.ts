import assert from "node:assert/strict";
import * as fs from "node:fs";
import {
  drvkit,
  emptyTree,
  exec,
  sampleTree,
  scratch,
  scratchFile,
  succeeded,
  tool,
  treeAt,
} from "../support/drvkit.ts";
import { dumpOf } from "../support/pci.ts";

Deno.test("parameters are typed and multi-valued, and read as cm_getval has it", () => {
  const tree = sampleTree();
  const ask = (command) => tree.ok(`ndcfg ${command}`).trimEnd();
  tree.ok("ndcfg", { input: "resput 1 irq=5 0x7\nresput 1 IRQ+=9 WINDOW,r=d0000 d3fff NOTE,s={hello wide world}\n" });
  assert.deepEqual(
    [
      "resget 1 IRQ",
      "resget 1 IRQ 2",
      "resget 1 WINDOW,r",
      "resget 1 NOTE 0 17",
      "resget 1 NOTE:6",
      "resget 1 NOTE:6,s 0 4",
      "resget 1 NOTE:99",
    ].map(ask),
    ["5 7 9", "9", "d0000-d3fff", "hello wide world", "wide world", "wide", ""],
  );
  assert.equal(tree.json("ndcfg resget 1 NOTE:6 0 4").length, 10);
  tree.refuses("ndcfg resget 1 IRQ 3", /ENOENT/);
  tree.refuses("ndcfg resget 1 NOTE 0 16", /ENOSPC: the value needs 17 bytes/);
  tree.refuses("ndcfg resget 1 NOTE:0x6", /decimal/, 2);
  tree.ok(["ndcfg", "-d", ":", "resput", "1", "NOTE=a b:c"]);
  assert.deepEqual(tree.json("ndcfg resget 1 NOTE").values, ["a b", "c"]);
  assert.match(ask("resdump 1"), /^1 IRQ 7 - -$[^]*^1 WINDOW - d0000-d3fff -$/m);
  assert.deepEqual(["resshowkey NOTE", "resshowkey IRQ=10", "resshowkey DRK1601"].map(ask), ["1", "5", "6"]);
  tree.ok("ndcfg resput 1 NOTE=");
  tree.refuses("ndcfg resget 1 NOTE", /ENOENT/);
});

Deno.test("a resput is one transaction", () => {
  const tree = sampleTree();
  tree.refuses("ndcfg resput 1 UNIT=1 IRQ=x", /IRQ cannot be "x"/);
  tree.refuses("ndcfg resput 1 NEW=1", /needs its type/);
  tree.refuses("ndcfg resput 1 IRQ,s=1", /has the type n/);
  tree.refuses("ndcfg resput 77 IRQ=1", /no key 77/);
});

Deno.test("importing again keeps claims, and reports boards that moved, changed or went", () => {
  const tree = sampleTree();
  tree.ok("ndcfg", { input: "idinstall 0 ETHER 0 1 KEY=3 SPEED=0\nidinstall 1 ETHER 0 1 KEY=4\n" });
  const out = tree.ok([
    "import",
    scratchFile("vm", dumpOf("00:04.0", "1af4:1000") + dumpOf("00:07.0", "8086:100e") + dumpOf("00:08.0", "10ec:8029")),
  ]);
  for (
    const line of [
      /^changed: key 7, PCI 0000:00:04.0 \(0x1AF41000\): was 0x10222000$/m,
      /^moved: key 3, PCI 0000:00:07.0 .*was at 0000:00:03.0$/m,
      /^gone: key 1,/m,
      /^gone: key 4, .*still claimed by lance$/m,
      /Virtio network device, has no driver/,
      /0x10EC8029.*has a driver in this tree: ne$/m,
    ]
  ) assert.match(out, line);
  assert.equal(tree.ok("ndcfg", { input: "resget 3 MODNAME\nresget 3 DEVNUM\n" }), "gbe\n7\n");
  assert.match(tree.ok("check"), /warning: key 4, .* is gone[^]*warning: key 7, .*has no driver/);
  tree.ok("ndcfg idremove net1");
  tree.refuses("ndcfg resmgr 4", /no key 4/);
});

const LISTING = `# resmgr
KEY MODNAME UNIT IPL ITYPE IRQ IOADDR MEMADDR DMAC BINDCPU BRDBUSTYPE BRDID BUSNUM DEVNUM FUNCNUM
1 asyc 1 9 1 4 3f8 3ff - - - - 1 - - - -
2 fd 0 4 2 6 3f0 3f7 - 2 - 1 - - - -
14 - - - 4 11 c000 c01f - - - - 4 0x10222000 0 9 0
# `;

Deno.test("a resmgr listing brings the machine's own keys, and joins with a dump", () => {
  const tree = emptyTree();
  tree.ok(["import", scratchFile("d", dumpOf("00:02.0", "8086:100e") + dumpOf("00:09.0", "1022:2000"))]);
  assert.match(tree.ok("import -", { input: LISTING }), /moved: key 14, PCI 0000:00:09.0.*was key 2/);
  assert.equal(
    tree.ok("ndcfg", { input: "resget 1 IOADDR\nresget 2 DMAC\nresget 14 IRQ\nresshowkey BRDID=0x8086100E\n" }),
    "3f8-3ff\n2\n11\n15\n",
  );
  assert.equal(tree.json("import -", { input: LISTING }).changed, false);
  const copy = emptyTree();
  copy.ok("import -", { input: tree.ok("ndcfg -h resmgr") });
  assert.equal(copy.ok("ndcfg resmgr"), tree.ok("ndcfg resmgr"));
  tree.refuses("import -", /input:3:1: error: the row does not fit/, 1, {
    input: LISTING.replace("asyc 1", "asyc 1 1 1"),
  });
});

Deno.test("resmgr --script hands each value to resmgr as it is, and never guesses a key", () => {
  const tree = sampleTree();
  const bin = scratch();
  fs.writeFileSync(`${bin}/resmgr`, "#!/bin/sh\n[ $# = 0 ] && exit\nprintf '<%s>' \"$@\"; echo\n", { mode: 0o755 });
  const value = 'it\'s $(touch ran) `x`\n"y"';
  tree.ok(["ndcfg", "resput", "3", `NOTE,s={${value}}`, "IOADDR=300-31f", "IRQ="]);
  const replay = (env = {}) =>
    exec("sh", [], { input: tree.ok("ndcfg resmgr --script"), cwd: bin, env: { PATH: `${bin}:/bin`, ...env } });
  assert.equal(replay().out, `<-k><3><-p><NOTE,s IOADDR IRQ><-v><${value}|300|31f|-><-d><|>\n`);
  tool("test", ["!", "-e", `${bin}/ran`]);
  tree.ok("undo");
  tree.ok(["import", scratchFile("d", dumpOf("00:09.0", "10ec:8029"))]);
  tree.ok("ndcfg", { input: "resput 7 UNIT=2\nresput 5 MODNAME=ne\n" });
  assert.partialDeepStrictEqual(replay(), { out: "" });
  assert.match(replay().err, /KEY_7: set it to the key that resmgr lists for PCI 0000:00:09.0/);
  assert.match(
    replay({ KEY_7: "31" }).out,
    /^<-a><-p><BRDBUSTYPE IRQ IOADDR MODNAME><-v><1 10 300 31f ne>\n<-k><31><-p><UNIT><-v><2>\n$/,
  );
});

Deno.test("resshowunclaimed says that nothing is wrong only where no card lacks a driver", () => {
  const tree = treeAt(scratch());
  succeeded(drvkit(["init", tree.root]));
  const healthy = tree.run("ndcfg resshowunclaimed");
  assert.deepEqual([healthy.status, healthy.out], [1, "ERROR\n"]);
  assert.match(healthy.err, /nothing is wrong/);
  tree.ok("import -", { input: "00:09.0 0200: 10ec:8029\n" });
  assert.doesNotMatch(tree.run("ndcfg resshowunclaimed").err, /nothing is wrong/);
});
