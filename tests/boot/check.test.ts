import assert from "node:assert/strict";
import * as fs from "node:fs";
import { openServerTree, sampleTree, scratchFile, unixWareTree } from "../support/drvkit.ts";
import { adaptec, BOOTS, BUSLOGIC, libvirt, lspci, PIIX3, proxmox, system, vmx } from "./systems.ts";

function assertVerdict(tree, file, verdict, sentence) {
  if (file) tree.ok(["import", file]);
  const { boot, errors } = tree.json("check");
  assert.match(boot.sentence, sentence);
  assert.equal(boot.rootDisk, verdict, boot.sentence);
  assert.equal(errors > 0, verdict === "unreachable", boot.sentence);
}

Deno.test("check says which system a root holds, and each sample is clean by that system's rules", () => {
  const openServer = openServerTree();
  const unixWare = unixWareTree();
  assert.match(
    openServer.ok("check"),
    /holds OpenServer[^]*\nthe root disk is looked for on IDE.*\n0 errors, 0 warnings/,
  );
  assert.match(unixWare.ok("check"), /^this root holds UnixWare[^]*\n0 errors, 0 warnings/);
  assert.match(sampleTree().run("check").err, /parts of both OpenServer and UnixWare/);
  unixWare.refuses("move --to qemu", /holds UnixWare/);
  assert.match(unixWare.run("configure MAXUP=100").err, /relink \(idbuild\)/);
  openServer.write("etc/conf/sdevice.d/gbe", "$version 2\ngbe N 0 6 1 0 0 0 0 0 -1\n");
  assert.match(openServer.run("check").out, /sdevice.d\/gbe:2:1: error: this file has the format of UnixWare/);
});

Deno.test("a SCSI root is held against each kind of record of the machine", () => {
  const tree = adaptec();
  assertVerdict(tree, undefined, "unknown", /IDE, through wd, and then on ad 0, ID 0; .* unknown until drvkit import/);
  const missing =
    /^the root disk is looked for on ad 0, ID 0; this machine has no such adapter, but has a BusLogic BT-958, which blc drives$/;
  assertVerdict(tree, vmx(), "unreachable", missing);
  assertVerdict(tree, lspci(PIIX3, BUSLOGIC), "unreachable", missing);
  assertVerdict(tree, vmx("lsilogic"), "unreachable", /LSI Logic Parallel, whose driver lsil this system lacks/);
  assertVerdict(tree, libvirt("ide"), "reachable", /on IDE, through wd; this machine has its disk on a PIIX3/);
  const list =
    "name=adapter base=0x330 offset=0x2 vec=11 dma=5 type=ad ha=0 id=7\nname=disk vec=- dma=- type=S ha=0 id=0 lun=0 ht=ad";
  assertVerdict(tree, scratchFile("hw", list), "reachable", /on ad 0, ID 0; this machine has an ad adapter/);
  assertVerdict(tree, scratchFile("hw", list.replace(/=ad\b/g, "=slha")), "unreachable", /no such adapter.*slha/);
  assertVerdict(adaptec({ words: "hd=Sdsk" }), lspci(PIIX3), "unknown", /one on ISA would not be listed/);
});

Deno.test("each link of the boot path can be the one that breaks", () => {
  const lsi = { on: ["slha", "Sdsk"], mscsi: "slha Sdsk 0 0 0 0", words: "hd=Sdsk", messages: "" };
  const tree = system(lsi);
  assertVerdict(tree, proxmox(), "reachable", /has its disk there, on an LSI 53C895A/);
  assertVerdict(tree, libvirt("scsi", "<controller type='scsi' model='lsilogic'/>"), "unreachable", /but one at ID 1/);
  assertVerdict(
    tree,
    lspci("00:05.0 SCSI storage controller [0100]: LSI [1000:000f]"),
    "unknown",
    /whether slha drives/,
  );
  tree.write("etc/drvkit/controllers", '1000:000f slha scsi "LSI 53C875"\n');
  assertVerdict(tree, undefined, "reachable", /has an LSI 53C875/);
  tree.append("etc/drvkit/controllers", "1000 slha scsi x\n");
  assert.match(tree.run("check").out, /controllers:2:1: error: id is "1000"/);
  assertVerdict(system({ ...lsi, off: ["pci"] }), undefined, "unreachable", /on PCI, and pci is switched off/);
  assertVerdict(
    system({ words: "hd=Sdsk Sdsk=blc(0,0,1,0)" }),
    undefined,
    "unreachable",
    /blc 0, ID 1; Sdsk is switched off/,
  );
  assertVerdict(
    system({ on: ["Sdsk"], words: "hd=Sdsk Sdsk=lsil(0,0,0) link=lsil" }),
    vmx("lsilogic"),
    "reachable",
    /lsil 0/,
  );
  assertVerdict(
    system({ ...lsi, words: "" }),
    proxmox("scsi0: a:b\nide0: a:c"),
    "unreachable",
    /another disk is found there first/,
  );
  assertVerdict(openServerTree(), vmx(), "unreachable", /on IDE.*this machine's disk is on a BusLogic BT-958/);
  assertVerdict(openServerTree(), proxmox("machine: q35\nide0: a:b"), "unreachable", /no IDE controller/);
});

Deno.test("the boot string's copies, its words, and the kernel's age are checked", () => {
  const tree = openServerTree();
  assert.equal(tree.json("check").boot.kernel.newer, undefined);
  tree.write(BOOTS[0], "DEFBOOTSTR=hd(40)unix mine\nmine=hd=sdsk Srom=wd(0,0 Stp=ad(0,0,9,0)\n");
  fs.utimesSync(tree.path("stand/unix"), 1e9, 1e9);
  const { out } = tree.run("check");
  assert.match(out, /stand\/etc\/default\/boot:2:6: warning: hd is "sdsk".*did you mean Sdsk/);
  assert.match(out, /boot:2:14: error: expected Srom=ADAPTER/);
  assert.match(out, /boot:2:26: error: ID 9 is outside 0 to 7/);
  assert.match(out, /^etc\/default\/boot:1:12: warning: the boot program reads stand\/etc\/default\/boot instead/m);
  assert.match(out, /^stand\/unix is older than etc\/conf\//m);
});

Deno.test("the last boot tells drivers whose hardware was found from the rest, in each spelling", () => {
  const first = "%serial\t0x03F8-0x03FF\t04\t-\tunit=0\n%ne0 0x0300-0x031F 10 - type=NE2000\nWARNING: \0\xff\n";
  const last = "Mon Jan  5 08:00:00 1998\n%fpu - 13 - type=80387\n%serial 0x03F8-0x03FF 04 - unit=0\n" +
    "%floppy   0x03F2-0x03F7 06    2  unit=0 type=135ds18\nNOTICE: x\n%disk 0x01F0-0x01F7 14 - type=W0 unit=0\n";
  const tree = system({ messages: first + last });
  const wanted = { found: ["fd", "sio", "wd"], notFound: ["ne", "pa", "pci"] };
  assert.partialDeepStrictEqual(tree.json("check").boot, wanted);
  assert.match(tree.ok("check"), /no hardware was found at the last boot in usr\/adm\/messages for ne, pa, pci/);
  for (
    const text of [
      first + last,
      "> # hwconfig -h\r\n> device address vec dma comment\r\n> ====== ======= === === =======\r\n> serial 0x3f8-0x3ff 4 -\r\n" +
      "> floppy 0x3f2-0x3f7 6 2 unit=0\r\n> disk 0x1f0-0x1f7 36 - type=W0\r\n",
      "name=serial base=0x3F8 offset=0x7 vec=4 dma=- unit=0\nname=floppy base=0x3F2 offset=0x5 vec=6 dma=2\n" +
      "name=disk base=0x1F0 offset=0x7 vec=14 dma=- type=W0\n",
    ]
  ) {
    const { found, notFound } = tree.json(["import", scratchFile("hw", text)]);
    assert.deepEqual({ found, notFound }, wanted);
  }
  tree.refuses(["import", scratchFile("a.xml", "<domain>\n<devices></domain>")], /a.xml:2:\d+: error: not valid XML/);
  assert.match(tree.run(["import", vmx("buslogik")]).err, /old.vmx:4:1: warning: .*did you mean buslogic/);
});
