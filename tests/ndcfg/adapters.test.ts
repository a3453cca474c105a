import assert from "node:assert/strict";
import * as fs from "node:fs";
import { sampleTree, scratch, scratchFile, tool } from "../support/drvkit.ts";

const GBE = "ndcfg idinstall 0 ETHER 0 1 KEY=3 SPEED=100";
const NE = "ndcfg idinstall 2 ETHER 0 1 KEY=5 MEDIA=tp";
const SECOND_NE = "ndcfg idinstall 2 ETHER 0 1 KEY=0 MEDIA=auto IRQ=15 IOADDR=280";
const NE_BCFG = "etc/inst/nd/mdi/ne/ne-isa.bcfg";
const edit = (tree, path, from, to) => tree.write(path, tree.read(path).replace(from, () => to));

Deno.test("the whole life of a PCI and an ISA board leaves the tree as it began", () => {
  const tree = sampleTree();
  const before = tree.state();
  assert.deepEqual(tree.json("ndcfg resshowunclaimed").rows.map(({ index, key }) => [index, key]), [[0, 3], [1, 4], [
    2,
    5,
  ], [4, 6]]);
  assert.deepEqual([tree.ok(GBE), tree.ok(NE)], ["net0\n", "net1\n"]);
  for (const file of ["mdevice.d/gbe", "node.d/gbe", "drvmap.d/gbe", "pack.d/gbe/Driver.o"]) {
    assert.ok(tree.has(`etc/conf/${file}`), file);
  }
  assert.deepEqual(tree.rows("mdevice.d/ne", "ne"), ["ne ne LhSc 0 0 128"]);
  tree.ok("ndcfg idmodify net1 IRQ=5 MEDIA=bnc");
  assert.deepEqual(tree.rows("sdevice.d/ne", "ne"), ["ne Y 0 6 1 5 300 31f 0 0 -1"]);
  const questions =
    "showisacurrent net1\nshowcustomcurrent net1\nelementtoindex net1\npromiscuous\nhpslcanhotplug net0\nhpslcanhotplug net1\nhpslgetstate net0\n";
  assert.match(
    tree.ok("ndcfg", { input: questions }),
    /^IRQ 5\nIOADDR 300-31f\nMEDIA bnc\n2\nnet0 gbe .*\nnet1 ne .*\nY .*\nN .*ddi 8\nnet0 installed hpc0 1 HOTPLUG_CAPABLE,POWER_ON\n$/,
  );
  assert.match(
    tree.ok("ndcfg hpsldump"),
    /^controller hpc0\n {2}bus 0000:00\n {4}socket 1 .*\n {6}function 0000:00:03.0 key 3 0x8086100E gbe .*\n {4}socket 2 .*EMPTY\n$/,
  );
  tree.ok("ndcfg setfailover net1 net0");
  assert.match(tree.read("usr/lib/netcfg/info/net1"), /^BACKUP_FOR=net0$/m);
  assert.match(tree.ok("check"), /0 errors, 0 warnings/);
  tree.refuses("configure -a aaopen -c -m 40 -v 5", /vector 5 is held by ne/);
  tree.ok("ndcfg", { input: "resetfailover net1\nidremove net0 0\nidremove net1 1\n" });
  assert.deepEqual(tree.state(), before);
});

Deno.test("installing twice writes nothing, and with every board claimed the answer is ERROR", () => {
  const tree = sampleTree();
  for (
    const command of [
      GBE,
      NE,
      SECOND_NE,
      "ndcfg idinstall 1 ETHER 0 1 KEY=4",
      "ndcfg idinstall 4 token 0 1 KEY=6 RINGSPEED=4",
    ]
  ) {
    const { element } = tree.json(command);
    assert.partialDeepStrictEqual(tree.json(command), { changed: false, element });
  }
  assert.partialDeepStrictEqual(tree.run("ndcfg resshowunclaimed"), { status: 1, out: "ERROR\n" });
});

Deno.test("idinstall and idmodify refuse what the bcfg file or the machine rules out", () => {
  const tree = sampleTree();
  const cases = [
    ["0 TOKEN 0 1 KEY=3", /offers ETHER, not TOKEN/],
    ["0 ETHER 0 2 KEY=3", /LANWAN must be 1/],
    ["0 ETHER 0 1 KEY=5 SPEED=0", /not on the PCI bus/],
    ["0 ETHER 0 1 KEY=4 SPEED=0", /not among the BOARD_IDS/],
    ["0 ETHER 0 1 KEY=3", /SPEED= is required/],
    ["0 ETHER 0 1 KEY=3 SPEED=Auto", /Auto is the label of 0/],
    ["0 ETHER 0 1 KEY=3 SPEED=0 IRQ=5", /has no setting IRQ/],
    ["0 ETHER net7 1 KEY=3 SPEED=0", /no element net7/],
    ["2 ETHER 0 1 KEY=5 MEDIA=tp IRQ=7", /allows 9, 3, 5, 10, 11, 15/],
    ["2 ETHER 0 1 KEY=5 MEDIA=tp IRQ=11", /IRQ 11 is held by ad \(etc\/conf\/sdevice.d\/ad:1\); IRQ=5 is free/],
    ["2 ETHER 0 1 KEY=5 MEDIA=tp IRQ=2", /IRQ 9 is held by key 3/],
    ["2 ETHER 0 1 KEY=5 MEDIA=tp IOADDR=320-33f", /held by ad/],
    ["2 ETHER 0 1 KEY=0 MEDIA=tp IRQ=5", /IOADDR= is required/],
  ];
  for (const [args, pattern] of cases) tree.refuses(`ndcfg idinstall ${args}`, pattern);
  tree.refuses("ndcfg idinstall 0 ETHER 0 1 SPEED=0", /KEY= is required/, 2);
  tree.ok(NE);
  tree.refuses("ndcfg idmodify net0 IRQ=3", /held by mport/);
  tree.refuses("ndcfg idmodify net0 MEDIUM=tp", /did you mean MEDIA/);
  tree.refuses(NE.replace("=tp", "=bnc"), /claimed by ne as net0/);
  edit(tree, NE_BCFG, "MAX_BD=4", "MAX_BD=1");
  tree.refuses(SECOND_NE, /at most 1 boards/);
  fs.rmSync(tree.path("etc/inst/nd/mdi/gbe/Node"));
  tree.refuses(GBE, /gbe\/Node: error: the package needs this file/);
});

Deno.test("a driver's files stay until its last board goes, and files that were there before stay for good", () => {
  const tree = sampleTree();
  const before = tree.state();
  for (const command of [NE, SECOND_NE, "ndcfg idremove net0"]) tree.ok(command);
  assert.deepEqual(tree.rows("sdevice.d/ne", "ne"), ["ne Y 1 6 1 15 280 29f 0 0 -1"]);
  tree.ok("ndcfg idremove net1");
  assert.deepEqual(tree.state(), before);
  tree.write("etc/conf/mdevice.d/gbe", "$version 2\ngbe - h\n");
  tree.write("etc/conf/sdevice.d/gbe", "$version 2\ngbe N 0 6 4 0 0 0 0 0 -1\n");
  const native = tree.state();
  for (const command of [GBE, "ndcfg idremove net0"]) tree.ok(command);
  assert.deepEqual(tree.state(), native);
});

Deno.test("failover chains have no loops and no forks, and close up when a member goes", () => {
  const tree = sampleTree();
  for (
    const command of [
      GBE,
      NE.replace(" 0 1 ", " ne(net0) 1 "),
      "ndcfg idinstall 1 ETHER 0 1 KEY=4",
      "ndcfg idinstall 4 TOKEN 0 1 KEY=6 RINGSPEED=4",
    ]
  ) tree.ok(command);
  const cases = {
    "net0 net1": /loop/,
    "net2 net2": /its own backup/,
    "net2 net0": /already has the backup net1/,
    "net2 net9": /no element net9/,
    "net3 net1": /FAILOVER=true/,
    "net2 net3": /ETHER and net3 is TOKEN/,
  };
  for (const [args, pattern] of Object.entries(cases)) tree.refuses(`ndcfg setfailover ${args}`, pattern);
  tree.ok("ndcfg", { input: "setfailover net2 net1\nidremove net1\n" });
  assert.deepEqual(tree.json("ndcfg elements").rows.map(({ element, primary }) => [element, primary]), [
    ["net0", null],
    ["net2", "net0"],
    ["net3", null],
  ]);
});

Deno.test("scripts are listed and never run, and text stays text in the netcfg files", () => {
  const tree = sampleTree();
  const cwd = scratch();
  const text = "it's $(touch ran) `touch ran`";
  edit(tree, NE_BCFG, "#DRIVER:", `PRE_SCRIPT=/bin/pre\nCONFIG_CMDS="touch ${cwd}/ran"`);
  edit(tree, NE_BCFG, "#ADAPTER:", 'IDTUNE_NUM=1\nIDTUNE_ARRAY[1]="NE_BUFS, 12"');
  edit(tree, NE_BCFG, /^NAME=.*/m, `NAME="${text.replace(/[$`]/g, "\\$&")}"`);
  edit(tree, NE_BCFG, "Auto Twisted-pair Coaxial", "__STRING__");
  assert.match(
    tree.run([...NE.split(" ").slice(0, -1), `MEDIA={${text}}`]).err,
    /run this PRE_SCRIPT on the target: \/bin\/pre\n.*CONFIG_CMDS.*\n.*run: idtune NE_BUFS 12\n/,
  );
  assert.equal(tool("sh", ["-c", `. ${tree.path("usr/lib/netcfg/info/net0")}; printf %s "$NAME"`], { cwd }), text);
  assert.ok(tool(tree.path("usr/lib/netcfg/query/net0"), [], { cwd }).endsWith(`MEDIA=${text}\n`));
  assert.deepEqual(fs.readdirSync(cwd), []);
  tree.refuses(["ndcfg", "idmodify", "net0", "MEDIA=a\nb"], /control character/);
});

Deno.test("-b regenerates config.h and says that the relink is still to do; -S makes missing scripts", () => {
  const tree = sampleTree();
  assert.match(tree.run(NE.replace("ndcfg", "ndcfg -b")).err, /relink is still to do/);
  assert.match(tree.read("etc/conf/cf.d/config.h"), /^#define\tNE_0_VECT\t10$/m);
  const script = tree.read("usr/lib/netcfg/query/net0");
  fs.rmSync(tree.path("usr/lib/netcfg/query/net0"));
  assert.equal(tree.ok("ndcfg -S"), "/usr/lib/netcfg/query/net0\n");
  assert.equal(tree.read("usr/lib/netcfg/query/net0"), script);
});

Deno.test("isaautodetect reads and writes the recorded board, within ISAVERIFY", () => {
  const tree = sampleTree();
  tree.ok(`${NE} IRQ=5`);
  assert.equal(tree.ok("ndcfg ISAautodetect get 2"), "5 IOADDR 300-31f\n5 IRQ 10\n");
  tree.ok("ndcfg isaautodetect set net0");
  assert.match(tree.ok("ndcfg isaautodetect get 2"), /IRQ 5\n/);
  tree.ok("ndcfg isaautodetect set net0 IRQ=15");
  assert.equal(tree.ok("ndcfg", { input: "isaautodetect get 2\nresget 5 IRQ\n" }), "5 IOADDR 300-31f\n5 IRQ 15\n15\n");
  tree.refuses("ndcfg isaautodetect set net0 IOADDR=280", /no WRITEIOADDR/);
  tree.refuses("ndcfg isaautodetect get 0", /only an ISA board/);
});

Deno.test("a package outside the tree installs by a relative path", () => {
  const tree = sampleTree();
  const cwd = scratch();
  tool("mv", [tree.path("etc/inst/nd/mdi/gbe"), cwd]);
  assert.equal(tree.ok("ndcfg -q", { cwd, input: "loaddir gbe\nidinstall 0 ETHER 0 1 KEY=3 SPEED=0\n" }), "net0\n");
  tree.refuses("ndcfg idmodify net0 SPEED=10", /is not loaded/);
  tree.ok("ndcfg idremove net0");
});

Deno.test("a board that the target itself configured can be inspected and removed", () => {
  const tree = sampleTree();
  tree.ok([
    "import",
    scratchFile("l", "KEY MODNAME BRDBUSTYPE BRDID NETCFG_ELEMENT\n4 lance 4 0x10222000 net0\n3 - 4 0x8086100E -\n"),
  ]);
  assert.equal(tree.ok("ndcfg elementtoindex net0"), "1\n");
  assert.equal(tree.ok(GBE), "net1\n");
  tree.ok("ndcfg idremove net0");
  assert.match(tree.ok("ndcfg resmgr --script"), /resmgr -k 4 -p 'MODNAME NETCFG_ELEMENT' -v '- -'/);
});

Deno.test("what needs a running kernel is refused with the reason", () => {
  const tree = sampleTree();
  tree.ok(GBE);
  for (const command of ["test net0", "hpslsuspend net0", "hpslresume net0", "nlist hz 5", "auths"]) {
    tree.refuses(`ndcfg ${command}`, /needs a running kernel/);
  }
});
