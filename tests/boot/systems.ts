// OpenServer roots as they come from different machines, and the machines that they go to.
// deno-lint-ignore-file explicit-module-boundary-types
import * as fs from "node:fs";
import { openServerTree, scratchFile } from "../support/drvkit.ts";

const KIT = "var/opt/K/SCO/link/1.1/etc/conf";
export const MSCSI = `${KIT}/cf.d/mscsi`;
export const MESSAGES = "var/opt/K/SCO/Unix/5.0/usr/adm/messages";
export const BOOTS = ["stand/etc/default/boot", "var/opt/K/SCO/Unix/5.0/etc/default/boot"];

/** Edits by hand what was so when the kernel was linked. */
export function system({ on = [], off = [], without = [], mscsi, words, messages } = {}) {
  const tree = openServerTree();
  const rewrite = (path, change) => tree.write(path, change(tree.read(path)));
  for (const [names, state] of [[on, "Y"], [off, "N"]]) {
    for (const name of names) {
      for (const path of [`${KIT}/sdevice.d/${name}`, "etc/conf/cf.d/sdevice"]) {
        rewrite(path, (text) => text.replace(new RegExp(`^${name}\t[YN]`, "m"), `${name}\t${state}`));
      }
    }
  }
  for (const name of without) {
    for (const path of [`${KIT}/cf.d/mdevice`, "etc/conf/cf.d/sdevice"]) {
      rewrite(path, (text) => text.replace(new RegExp(`^${name}\t.*\n`, "m"), ""));
    }
    for (const path of ["sdevice.d", "pack.d"]) fs.rmSync(tree.path(`etc/conf/${path}/${name}`), { recursive: true });
  }
  if (mscsi) tree.append(MSCSI, `${mscsi.replaceAll(" ", "\t")}\n`);
  for (const path of words ? BOOTS : []) rewrite(path, (text) => text.replace("\n", ` ${words}\n`));
  if (messages !== undefined) tree.write(MESSAGES, messages);
  fs.utimesSync(tree.path("stand/unix"), new Date(), new Date(Date.now() + 20));
  return tree;
}

export const adaptec = (more = {}) =>
  system({ on: ["ad", "Sdsk", "Stp"], off: ["pci"], mscsi: "ad Sdsk 0 0 0 0\nad Stp 0 2 0 0", messages: "", ...more });

export const vmx = (adapter = "buslogic", id = 0) =>
  scratchFile(
    "old.vmx",
    `.encoding = "windows-1252"\r\nconfig.version = "8"\r\nSCSI0.present = "TRUE"\r\nscsi0.virtualDev = "${adapter}"\r
scsi0.pciSlotNumber = "16"\r\nscsi0:${id}.present = "true"\r\nscsi0:${id}.fileName = "sco.vmdk"\r\nide1:0.present = "TRUE"\r
ide1:0.deviceType = "cdrom-image"\r\nscsi1.present = "FALSE"\r\nethernet0.present = "TRUE"\r\n`,
  );

export const proxmox = (lines = "scsi0: local-lvm:vm-100-disk-0,size=4G") =>
  scratchFile(
    "100.conf",
    `#An old server\nboot: order=scsi0;ide2\nide2: none,media=cdrom\nmemory: 512\nnet0: e1000=BC:24:11:00:00:01,bridge=vmbr0
${lines}\n\n[before]\nide0: local-lvm:vm-100-disk-1\nscsihw: pvscsi\n`,
  );

export const libvirt = (bus, controller = "") =>
  scratchFile(
    "sco.xml",
    `$ virsh dumpxml sco\n<domain type='kvm'>\n  <os><type arch='i686' machine='pc-i440fx-7.2'>hvm</type></os>\n  <devices>
    <disk type='file' device='cdrom'><target dev='hdc' bus='ide'/></disk>
    <disk type='file' device='disk'><target dev='${bus === "ide" ? "hda" : "sdb"}' bus='${bus}'/></disk>
    <!-- <controller type='scsi' model='vmpvscsi'/> -->${controller}
    <interface type='network'><model type='pcnet'/><address type='pci' bus='0x00' slot='0x03' function='0x0'/></interface>
  </devices>\n</domain>\n$ `,
  );

export const lspci = (...lines) => scratchFile("lspci.txt", `${lines.join("\n")}\n`);
export const PIIX3 = "00:01.1 IDE interface [0101]: Intel Corporation 82371SB PIIX3 IDE [8086:7010]";
export const BUSLOGIC = "00:10.0 SCSI storage controller [0100]: BusLogic BT-946C [104b:1040] (rev 01)";
export const PCNET_AT_10 =
  "00:03.0 Ethernet controller [0200]: AMD 79c970 [1022:2000] (rev 10)\n\tFlags: bus master, medium devsel, IRQ 10";
