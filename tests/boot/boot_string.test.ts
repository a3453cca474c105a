import assert from "node:assert/strict";
import fc from "fast-check";
import { objectFile } from "../../data/sample/object_file.ts";
import { editBootFile, parseBootFile } from "../../lib/formats/boot_file.ts";
import { utf8 } from "../../lib/text/bytes.ts";
import { decodeText, encodeText } from "../../lib/text/text_file.ts";
import { scratchFile } from "../support/drvkit.ts";
import { adaptec, BOOTS, proxmox, system, vmx } from "./systems.ts";

const WORDS = ["hd(40)unix", "swap=hd(41)", 'link="a b"', 'prompt="load the  tape"', "disable=a,b", "auto", "m.n=1"];

Deno.test("a boot file prints back as it was, an edit reads back, and a second edit writes nothing", () => {
  const files = fc.record({
    words: fc.array(fc.constantFrom(...WORDS)),
    name: fc.constantFrom("DEFBOOTSTR=", "defbootstr ", " DEFBOOTSTR = "),
    blank: fc.constantFrom(" ", "\t ", "  "),
    end: fc.constantFrom("", "\n", " \r\n", "\nAUTOBOOT=YES\n"),
    dropped: fc.nat(8),
  });
  fc.assert(fc.property(files, ({ words, name, blank, end, dropped }) => {
    const bytes = utf8(`# a comment\n${name}${words.join(blank)}${end}`);
    const file = parseBootFile(decodeText("boot", bytes));
    const textsOf = (parsed) => parsed.words.map(({ text }) => text);
    assert.deepEqual(textsOf(file), words);
    assert.deepEqual(encodeText(editBootFile(file, new Map(), [])), bytes);
    const changes = new Map(file.words.slice(dropped, dropped + 1).map((word) => [word, undefined]));
    const edited = encodeText(editBootFile(file, changes, ["hd=Sdsk"]));
    const again = parseBootFile(decodeText("boot", edited));
    assert.deepEqual(textsOf(again), [...words.toSpliced(dropped, 1), "hd=Sdsk"]);
    assert.deepEqual(encodeText(editBootFile(again, new Map([[again.words.at(-1), "hd=Sdsk"]]), [])), edited);
  }));
});

Deno.test("move writes after a closing quote, and takes the drivers that it needs out of disable=", () => {
  const tree = system({ words: 'disable=ad,blc,pnt link="slha" prompt="load the tape"' });
  tree.ok("move --to vmware --disk blc");
  for (const path of BOOTS) assert.match(tree.read(path), / disable=ad prompt="load the tape" hd=Sdsk\n/);
  assert.equal(tree.json("check").errors, 0);
  system({ words: 'prompt="open' }).refuses("move --to vmware --disk blc", /this quote is never closed/);
});

Deno.test("a word that hides the root disk is an error in either copy of the boot string", () => {
  const moved = system();
  moved.ok("move --to vmware --disk blc");
  for (const path of BOOTS) {
    for (const word of ["disable=blc", 'disable="ad Sdsk"', "disable=pci", "hd=wd0", "Sdsk=blc(0,0,3,0)", "Stp=ad(0"]) {
      const tree = moved.copy();
      tree.write(path, tree.read(path).replace("\n", ` ${word}\n`));
      const { errors, boot } = tree.json("check");
      assert.ok(errors > 0 && (boot.rootDisk === "unreachable" || word.startsWith("Stp")), `${path}: ${word}`);
    }
  }
});

Deno.test("another kernel and a root on a further disk are not taken for what check follows", () => {
  const moved = system();
  moved.ok("move --to vmware --disk blc");
  const edited = (from, to) => {
    const tree = moved.copy();
    for (const path of BOOTS) tree.write(path, tree.read(path).replace(from, to));
    return tree;
  };
  assert.equal(moved.json("check").boot.rootDisk, "reachable");
  assert.equal(edited("\n", " root=hd(106)\n").json("check").boot.rootDisk, "unknown");
  const safe = edited("hd(40)unix", "hd(40)unix.safe");
  for (const line of ["check", "move --to proxmox"]) {
    const { out, err } = safe.run(line);
    assert.match(out + err, /warning: this starts the kernel unix.safe, but a relink makes unix/);
  }
});

Deno.test("IDE has two IDs, and a SCSI disk beside an IDE root disk is not taken for it", () => {
  system().refuses("scsi add wd Srom 5 3 0", /IDE has no channel 5[^]*IDE has no ID 3/);
  assert.match(system({ mscsi: "wd Srom 0 2 0 0" }).run("check").out, /error: IDE has no ID 2/);
  const tree = adaptec({ mscsi: "ad Sdsk 0 0 0 0\nad Sdsk 0 1 0 0" });
  for (const _ of [1, 2]) {
    tree.ok("move --to qemu --disk ide");
    assert.deepEqual(tree.json("scsi").devices.filter(({ driver }) => driver === "Sdsk").map(({ root }) => root), [
      false,
    ]);
  }
});

Deno.test("XENIX's octal vectors are stored as interrupt lines", () => {
  const vectorsOf = (text) =>
    system().json(["import", scratchFile("banner", text)]).devices.map(({ vector }) => vector);
  assert.deepEqual(vectorsOf("%serial 0x03F8-0x03FF 04 - unit=0\n%disk 0x01F0-0x01F7 36 - type=W0\n"), [4, 14]);
  assert.deepEqual(vectorsOf("SysV release 2.3.4 kid 0.58\n%adapter 0x0330-0x0332 33 5 type=ad\n"), [11]);
  assert.deepEqual(vectorsOf("%adapter 0x0330-0x0332 33 5 type=ad\n%fpu - 13 - type=80387\n"), [33, 13]);
});

Deno.test("whatever move prints for a VM passes check once it is imported", () => {
  const drives = [
    "scsi1: a:b",
    "scsi0: none,media=cdrom\nscsi1: a:b",
    "scsi0: a:b\nscsi2: a:c",
    "scsi0: a:c\nscsi7: a:b\nboot: order=scsi7",
  ];
  const targets = [
    ["proxmox"],
    ["vmware"],
    ["proxmox", "--disk", "vscsi"],
    [vmx("buslogic", 3)],
    [proxmox("ide1: a:b\nboot: order=ide1\nscsi0: a:c")],
    ...["lsi", "virtio-scsi-pci", "virtio-scsi-single"].flatMap((hardware) =>
      drives.map((lines) => [proxmox(`scsihw: ${hardware}\n${lines}`)])
    ),
  ];
  const systems = [system(), adaptec({ mscsi: "ad Sdsk 0 0 0 0\nad Sdsk 0 1 0 0\nad Stp 0 2 0 0" })];
  for (const tree of systems) {
    tree.ok("configure -a vsinit -h vscsi -c -q -m 60");
    tree.write("etc/conf/pack.d/vscsi/Driver.o", objectFile(["vsinit"]));
  }
  for (const [index, target] of targets.entries()) {
    const tree = systems[index % 2].copy();
    const { remaining } = JSON.parse(tree.ok(["move", "--json", "--to", ...target]));
    assert.equal(tree.json("check").errors, 0, target.join(" "));
    const printed = remaining.find(({ kind }) => kind === "vm").lines.join("\n");
    tree.ok(["import", scratchFile("printed", `${printed}\n`)]);
    const { errors, boot } = tree.json("check");
    assert.deepEqual([errors, boot.rootDisk], [0, "reachable"], `${printed}\n${boot.sentence}`);
  }
});
