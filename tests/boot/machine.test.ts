// What check and move know of a VM besides its disk controller and its network card.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { openServerTree, scratchFile } from "../support/drvkit.ts";
import { BOOTS, libvirt, MESSAGES, proxmox, system, vmx } from "./systems.ts";

const settings = (plan) => plan.remaining.find(({ kind }) => kind === "vm").lines.join("\n");
const edited = (file, change) => scratchFile(file.split("/").at(-1), change(fs.readFileSync(file, "utf8")));
const warnings = ({ diagnostics }) => diagnostics.map(({ message }) => message).join("\n");

const vbox = (hardware = "") =>
  scratchFile(
    "sco.vbox",
    `<?xml version="1.0"?>\r\n<VirtualBox xmlns="http://www.virtualbox.org/" version="1.16-linux"><Machine name="sco">
    <Snapshot><Hardware><Firmware type="EFI"/></Hardware></Snapshot>
    <Hardware>${hardware}<Memory RAMSize="512"/><Network><Adapter slot="0" enabled="true"/><Adapter slot="1" type="virtio"/></Network></Hardware>
    <StorageControllers>
      <StorageController name="IDE" type="PIIX4"><AttachedDevice type="DVD" port="1" device="0"/></StorageController>
      <StorageController name="SCSI" type="BusLogic"><AttachedDevice type="HardDisk" port="2" device="0"/></StorageController>
    </StorageControllers></Machine></VirtualBox>`,
  );

function withDriver(name) {
  const tree = openServerTree();
  tree.ok(`configure -a newinit newintr -h ${name}`);
  return tree;
}

Deno.test("EFI, Q35, too little memory and too large an IDE disk fail check, and move refuses them", () => {
  const cases = [
    [proxmox("ide0: a:b\nbios: ovmf"), /EFI firmware/],
    [proxmox("scsi0: a:b\nmachine: pc-q35-8.1"), /Q35/],
    [proxmox("ide0: a:b\nmemory: 8"), /8 MB of memory, and the kernel took 10 MB/],
    [proxmox("ide0: a:b,size=200G"), /wd reaches only 128 GiB/],
    [edited(vmx(), (text) => `${text}firmware = "EFI"\r\n`), /EFI firmware/],
    [edited(libvirt("ide"), (text) => text.replace("<os>", "<os firmware='efi'>")), /EFI firmware/],
    [vbox('<Firmware type="EFI32"/>'), /EFI firmware/],
    [vbox('<Chipset type="ICH9"/>'), /ICH9/],
  ];
  for (const [file, fault] of cases) {
    const tree = openServerTree();
    tree.refuses(["move", "--to", file], fault);
    tree.ok(["import", file]);
    const { findings } = tree.json("check");
    assert.match(findings.find(({ rule, severity }) => rule === "machine" && severity === "error").message, fault);
  }
});

Deno.test("the release decides the processor, the limit of IDE and the timer word", () => {
  const tree = openServerTree();
  fs.mkdirSync(tree.path("var/opt/K/SCO/Unix/5.0.7Hw"));
  tree.write("etc/conf/pack.d/clock/space.c", "int disable_short_timers = 0;\n");
  assert.match(tree.run("check").err, /this system is OpenServer 5.0.7Hw/);
  assert.equal(tree.json("move --to vmware --dry-run").machine.timerWord, undefined);
  assert.partialDeepStrictEqual(tree.json("move --to proxmox"), {
    release: "OpenServer 5.0.7Hw",
    machine: { firmware: "bios", cpu: "pentium3", timerWord: "clock.disable_short_timers=1" },
  });
  for (const path of BOOTS) assert.match(tree.read(path), /root=hd\(42\) clock.disable_short_timers=1\n/);
  assert.equal(tree.json("move --to proxmox").changed, false);

  const old = system({ messages: "" });
  fs.renameSync(old.path("var/opt/K/SCO/Unix/5.0/etc/default/boot"), old.path("boot"));
  fs.rmSync(old.path("var/opt/K/SCO/Unix"), { recursive: true });
  old.write("etc/perms/rts", "#prd=unixos\n#rel=3.2.4n\n");
  assert.match(settings(old.json("move --to qemu --dry-run")), /-cpu 486 -m 64 /);
  old.refuses(["move", "--to", proxmox("ide0: a:b,size=2G")], /wd of SCO UNIX reaches only 504 MiB/);
});

Deno.test("the VM has the memory, the disks and the CD of the last boot, and what it lacks is named", () => {
  const tree = openServerTree();
  const more = `%disk     0x01F0-0x01F7  14   -  type=W0 unit=1 cyls=900 hds=15 secs=17
%digi     0x0320-0x0323   -   -  type=PC/8e nports=8\n%tape     0x0338-0x033C   5   1  type=W
mem: total = 1047000k, kernel = 409600k, user = 637400k\n`;
  tree.append(MESSAGES, more);
  const plan = tree.json("move --to qemu --dry-run");
  assert.match(
    settings(plan),
    /-m 1024 .*unit=1,drive=disk1,cyls=900,heads=15,secs=17.* ide-cd,bus=ide.1,unit=0 .*update.img/,
  );
  assert.deepEqual(plan.lost, ["the serial card with 8 ports", "the tape drive"]);
  assert.match(
    settings(tree.json("move --to proxmox")),
    /memory: 1024\n[^]*ide1: local-lvm:vm-100-disk-1\n[^]*ide2: none,media=cdrom\n[^]*device.ide1.lheads=15/,
  );
});

Deno.test("PCnet is not paired with virtio SCSI, and the driver of LSI SAS is called a guess", () => {
  const tree = withDriver("vscsi");
  assert.equal(tree.json("move --to proxmox --disk vscsi --dry-run").network.driver, "eeG");
  tree.refuses("move --to proxmox --disk vscsi --network pnt", /may get one interrupt/);
  assert.match(warnings(withDriver("lsil").json(["move", "--to", vmx("lsisas1068")])), /lsil .* is a guess/);
});

Deno.test("VirtualBox and Hyper-V are targets, a .vbox is read, and a dead machine gets advice", () => {
  const tree = openServerTree();
  assert.match(settings(tree.json("move --to virtualbox --dry-run")), /--chipset piix3[^]*PIIX4[^]*Am79C970A/);
  const hyperv = tree.json("move --to hyperv --dry-run");
  assert.match(settings(hyperv), /-Generation 1[^]*-ControllerType IDE/);
  assert.match(warnings(hyperv), /will have no network/);
  const plan = tree.json(["move", "--to", vbox()]);
  assert.deepEqual([plan.disk.driver, plan.network.driver], ["blc", "pnt"]);
  assert.match(settings(plan), /--controller BusLogic[^]*--port 2 --device 0 --type hdd/);
  assert.match(warnings(plan), /old machine is dead, drvkit vm install .*link=/);
});
