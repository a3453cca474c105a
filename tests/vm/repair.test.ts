// The whole job, on a real boot loader and kernel: files out, a move, and a new disk that has been seen to start.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { failed, scratch, succeeded, tool, treeAt } from "../support/drvkit.ts";
import { fileOn, machineTest } from "./old_machine.ts";

machineTest("repairing a dead machine", "ata_piix", {
  async "get brings what collect takes, from a disk with a comma and a colon in its name"(
    { vm, disk, cwd, password, tree },
  ) {
    tool("qemu-img", ["convert", "-O", "vmdk", disk, join(cwd, "nbd:old,disk.vmdk")]);
    succeeded(await vm("get", "nbd:old,disk.vmdk", "kit.cpio", password));
    const kit = treeAt(join(cwd, "kit.cpio"));
    assert.equal(kit.ok("configure -x"), tree.ok("configure -x"));
    assert.equal(kit.json("check").errors, 0);
  },

  async "install relinks, and writes a disk that has started on the new controller"({ vm, disk, cwd, password }) {
    treeAt(join(cwd, "kit.cpio")).ok("move --to proxmox --disk scsi");
    const { out } = await vm("--root", "kit.cpio", "--json", "install", disk, "new.qcow2", password);
    const report = JSON.parse(out);
    assert.partialDeepStrictEqual(report, { result: "login", controller: "lsi53c895a", relinked: true }, out);
    assert.match(report.hardware.join(), /drivers=none,ata_piix,sym53c8xx/);
    assert.match(report.settings.join("\n"), /scsihw: lsi\nscsi0: local-lvm:vm-100-disk-0/);
    const written = join(cwd, "new.qcow2");
    assert.doesNotMatch(tool("qemu-img", ["info", written]), /backing/);
    assert.match(fileOn(written, "/stand/etc/default/boot"), /hd=Sdsk/);
  },

  async "install writes nothing if the changed system does not start"({ vm, disk, cwd, password, tree }) {
    const copy = tree.copy();
    copy.ok("configure --force -d -Y -h wd");
    const { err } = failed(await vm("--root", copy.root, "install", disk, "bad.vmdk", password), /Kernel panic/);
    assert.match(err, /does not reach a login, so bad.vmdk is not written/);
    assert.ok(!fs.existsSync(join(cwd, "bad.vmdk")));
  },

  async "get with paths mounts what they need, takes several floppies, and needs few programs"(machine) {
    const { vm, disk, cwd, password, large, tree } = machine;
    const without = "without=cpio,cat,cmp,comm,expr,grep,ls,mkdir,rm,sed,sort,sum,wc,xargs";
    const paths = ["/u/books", "etc/default/boot", "/nowhere"];
    const { err } = failed(
      await vm("get", disk, "files.tar", paths, password, "--boot", without),
      /lacks what is named/,
    );
    assert.deepEqual(err.match(/^.*error: .*/gm).slice(0, -1), ["/nowhere: error: the system has nothing there"]);
    const out = scratch();
    tool("tar", ["-xf", join(cwd, "files.tar"), "-C", out]);
    assert.ok(fs.readFileSync(join(out, "u/books/ledger 1999")).equals(large));
    const boot = "var/opt/K/SCO/Unix/5.0/etc/default/boot";
    assert.equal(fs.readFileSync(join(out, boot), "utf8"), tree.read(boot));
  },
});
