import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { exec, openServerTree, scratch, scratchFile, tool, treeAt } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";
import { adaptec, BOOTS, lspci, MSCSI, PCNET_AT_10, PIIX3, proxmox, system, vmx } from "./systems.ts";

const task = (plan, kind) => plan.remaining.find((one) => one.kind === kind);
const rows = (tree) => tree.read(MSCSI).replaceAll("\t", " ").split("\n").slice(2, -1);
const actions = (plan) => plan.actions.map(({ action }) => action).join("\n");

/** `machine` shows the fault first. The move must mend it, be whole in one run, and go back with one undo. */
function move(tree, machine, fault, ...args) {
  tree.ok(["import", machine]);
  assert.match(tree.run("check").out, fault);
  const before = tree.state();
  const preview = tree.json(["move", "--dry-run", ...args]);
  assert.deepEqual(tree.state(), before);
  const plan = tree.json(["move", ...args]);
  assert.ok(plan.changed && plan.actions.every(({ reason }) => reason), JSON.stringify(plan));
  assert.deepEqual([preview.actions, preview.remaining], [plan.actions, plan.remaining]);
  assert.doesNotMatch(JSON.stringify(plan), /will boot/);
  assert.partialDeepStrictEqual(tree.json("check"), {
    findings: [],
    errors: 0,
    warnings: 0,
    boot: { rootDisk: "reachable" },
  });
  assert.partialDeepStrictEqual(tree.json(["move", ...args]), { changed: false, relinkFirst: plan.relinkFirst });
  const undone = tree.copy();
  undone.ok("undo");
  assert.deepEqual(undone.state(), before);
  return plan;
}

/** What QEMU makes of a command line, as its own monitor tells it. */
function inQemu(line) {
  const cwd = scratch();
  for (const name of ["disk.img", "disk1.img"]) tool("truncate", ["-s", "5G", join(cwd, name)]);
  tool("truncate", ["-s", "1440K", join(cwd, "update.img")]);
  const input = "info pci\ninfo qtree\nquit\n";
  const { status, out, err } = exec("sh", ["-c", `${line} -S -display none -monitor stdio`], { cwd, input });
  assert.equal(status, 0, err);
  return out;
}

testWith("qemu-system-i386", "an IDE system goes to QEMU on IDE, with no relink first", () => {
  const tree = openServerTree();
  const plan = move(tree, proxmox("ide0: a:b"), /ne holds interrupt 10 for a card that this VM lacks/, "--to", "qemu");
  assert.deepEqual([plan.disk.driver, plan.network.driver, plan.relinkFirst], ["wd", "pnt", []]);
  assert.deepEqual(["ne", "sio", "pa", "fd"].map((name) => tree.rows("cf.d/sdevice", name)[0].split(" ")[1]), [
    ..."NYYY",
  ]);
  const seen = inQemu(task(plan, "vm").lines[0]);
  for (
    const wanted of [
      /IDE controller: PCI device 8086:7010/,
      /Ethernet controller: PCI device 1022:2000/,
      /lheads = 255/,
    ]
  ) {
    assert.match(seen, wanted);
  }
  assert.doesNotMatch(seen, /8086:100e/);
});

Deno.test("an Adaptec on ISA goes to VMware's BusLogic, with the warning about the stock driver", () => {
  const tree = adaptec({ words: "Sdsk=ad(0,0,0,0) link=ad" });
  const plan = move(tree, vmx(), /has no such adapter, but has a BusLogic/, "--to", "vmware");
  assert.deepEqual(rows(tree), ["blc Sdsk 0 0 0 0", "blc Stp 0 2 0 0"]);
  assert.deepEqual(plan.relinkFirst, ["blc", "pci"]);
  assert.match(actions(plan), /switch off ad/);
  assert.match(plan.diagnostics.findLast(({ severity }) => severity === "warning").message, /stock blc/);
  for (const path of BOOTS) assert.match(tree.read(path), /root=hd\(42\) Sdsk=blc\(0,0,0,0\) hd=Sdsk\nAUTOBOOT/);
  // The printed lines describe the machine that was planned for.
  tree.ok(["import", scratchFile("new.vmx", task(plan, "vm").lines.join("\n"))]);
  assert.match(tree.ok("check"), /has its disk there, on a BusLogic/);
});

Deno.test("a BusLogic goes to Proxmox's LSI, whose IDs end at 6; a driver that is linked in needs no relink", () => {
  const mscsi = "blc Sdsk 0 9 0 0\nblc Sdsk 0 0 0 0\nblc Sdsk 1 3 0 0";
  const tree = system({ on: ["blc", "slha", "Sdsk"], mscsi, messages: "" });
  const plan = move(tree, proxmox(), /no such adapter, but has an LSI 53C895A, which slha drives/, "--to", "proxmox");
  assert.deepEqual(rows(tree), ["slha Sdsk 0 0 0 0", "slha Sdsk 0 1 0 0", "slha Sdsk 0 3 0 0"]);
  assert.deepEqual(plan.relinkFirst, []);
  assert.match(task(plan, "boot").lines[0], /hd=Sdsk Sdsk=slha\(0,0,0,0\)$/);
  assert.match(task(plan, "vm").lines.join("\n"), /scsihw: lsi\nscsi0: .*\nscsi1: .*\nscsi3: .*\nboot: order=scsi0/);
});

Deno.test("an IDE install that is asked onto SCSI is relinked first, and takes the VM's own address", () => {
  const tree = openServerTree();
  const machine = vmx("buslogic", 2);
  const plan = move(tree, machine, /no enabled driver can reach the root disk/, "--to", machine);
  assert.deepEqual([rows(tree), plan.relinkFirst], [["blc Sdsk 0 2 0 0"], ["blc", "Sdsk"]]);
  assert.deepEqual(plan.remaining.map(({ kind }) => kind).slice(0, 3), ["relink", "boot", "vm"]);
  assert.match(task(plan, "relink").text, /before the disk moves.*starts with "hd\(40\)unix .* hd=wd0"/);
});

Deno.test("an ISA driver that holds a PCnet's interrupt is found and switched off", () => {
  const tree = openServerTree();
  tree.ok("configure -c -m 30 -h card -a cardopen -v 5 -l 5 -T 1 -I 240 24f");
  const machine = lspci(PIIX3, PCNET_AT_10);
  const plan = move(
    tree,
    machine,
    /error: ne holds interrupt 10, which this machine gives to its AMD PCnet/,
    "--to",
    machine,
  );
  assert.match(plan.actions.find(({ action }) => action === "switch off ne").reason, /which the AMD PCnet has/);
  assert.match(actions(plan), /switch off card/);
});

Deno.test("a target that cannot work is refused with the missing driver; IDE is the last resort", () => {
  const tree = adaptec({ without: ["slha"] });
  tree.refuses(["move", "--to", vmx("lsilogic")], /LSI Logic Parallel cannot be used: lsil is not in the link kit/);
  tree.refuses("move --to qemu --disk scsi", /slha is not in the link kit.*vscsi is not in the link kit/);
  tree.refuses("move --to qemo", /did you mean qemu/, 2);
  tree.refuses("move --to qemu --network rtl8139", /no driver is known for it/);
  adaptec({ without: ["wd", "pci"] }).refuses(
    "move --to vmware",
    /wd is not in the link kit.*pci is not in the link kit/,
  );
  assert.match(tree.json("move --to qemu").actions[0].reason, /slha is not in the link kit/);
  assert.deepEqual(rows(tree), ["*ad Sdsk 0 0 0 0", "*ad Stp 0 2 0 0"]);
  assert.match(
    tree.ok("check"),
    /Stp is switched on, but mscsi has no tape[^]*its disk on a PIIX3 IDE controller\n0 errors, 1 warning/,
  );
});

testWith(
  "qemu-system-i386 tar",
  "a backup moves too, and QEMU takes a second disk beside IDE, and Proxmox's geometry",
  () => {
    const source = system({ on: ["ad", "Sdsk"], mscsi: "ad Sdsk 0 1 0 0" });
    fs.rmSync(source.path("stand"), { recursive: true });
    const archive = join(scratch(), "backup.tar");
    tool("tar", ["-cf", archive, "-C", source.root, "."]);
    const tree = treeAt(archive);
    const plan = tree.json("move --to qemu --network eeG");
    assert.match(JSON.stringify(plan.remaining), /no kernel to compare it with.*lacks \/stand\/etc\/default\/boot/);
    const seen = inQemu(task(plan, "vm").lines[0]);
    for (const wanted of [/SCSI controller: PCI device 1000:0012/, /8086:100e/, /scsi-id = 1/]) {
      assert.match(
        seen,
        wanted,
      );
    }
    const args = task(tree.json("move --to proxmox"), "vm").lines.at(-1).replace(/args:|\/var\/lib\/vz\//g, "");
    assert.match(
      inQemu(`qemu-system-i386 -drive file=disk.img,format=raw,if=none,id=d -device ide-hd,drive=d,id=ide0 ${args}`),
      /lcyls = 522/,
    );
  },
);
