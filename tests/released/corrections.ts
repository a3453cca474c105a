// Results of the release that were wrong. In what it printed for a command `line`, `was` is replaced by `is`.

/** Replaces the start of a line of a VM's settings by several lines, in the plain form and in JSON. */
function settings(line, was, ...lines) {
  const inJson = (text) => JSON.stringify(text).slice(1, -1);
  return [
    { line, was: `\n     ${was}`, is: lines.map((one) => `\n     ${one}`).join("") },
    { line, was: `"${inJson(was)}`, is: `"${lines.map(inJson).join('","')}` },
  ];
}

const PROXMOX = /move --to (proxmox|100.conf)/;
const CD = ['ide1:0.present = "TRUE"', 'ide1:0.deviceType = "cdrom-raw"'];
const FLOPPY = ['floppy0.present = "TRUE"', 'floppy0.fileName = "update.img"', 'floppy0.fileType = "file"'];

export const CORRECTIONS = [
  // A newer PCI table.
  { line: /./, was: /79c970/g, is: "79C97x" },
  // That row is the first disk's, and a SCSI system without it does not boot.
  {
    line: /-d -Y -h ad/,
    was: /remove that row first/g,
    is: "that may be the root disk, and drvkit scsi move --from ad --to ADAPTER takes it to another adapter",
  },
  // Drivers that were shipped, and work, break these two rules.
  { line: /lint --sarif/, was: /("id":"header-(?:ddi-last|after-ddi)".*?"level":)"error"/g, is: '$1"warning"' },
  // An update now has each old file too, to compare it byte for byte.
  { line: /export update/, was: /"size":\d+,/, is: "" },
  // One second is no plural.
  { line: /--confirm-within 1\b/, was: /within 1 seconds/g, is: "within 1 second" },
  // A VM's settings named no firmware, processor or memory, and left out the CD drive and the update.
  { line: /move --to qemu/, was: "pc -m 256", is: "pc -cpu pentium3 -m 256 -rtc base=localtime" },
  { line: /move --to qemu/, was: " -netdev user", is: " -device ide-cd,bus=ide.1,unit=0$&" },
  { line: /move --to qemu/, was: "netdev=net0", is: "$& -drive file=update.img,format=raw,if=floppy" },
  ...settings(PROXMOX, "machine: pc", "machine: pc", "bios: seabios", "cpu: pentium3", "memory: 256", "localtime: 1"),
  ...settings(PROXMOX, "net0: ", "ide2: none,media=cdrom", "net0: "),
  { line: PROXMOX, was: "lsecs=63", is: "$& -drive file=/var/lib/vz/update.img,format=raw,if=floppy" },
  ...settings(/move --to vmware/, "scsi0.", 'firmware = "bios"', 'memsize = "256"', 'numvcpus = "1"', "scsi0."),
  ...settings(/move --to vmware/, "ethernet0.", ...CD, ...FLOPPY, 'bios.bootOrder = "hdd"', "ethernet0."),
  // That was no name of a volume.
  { line: PROXMOX, was: "local:disk.raw", is: "local-lvm:vm-100-disk-0" },
  // The service has one more unit.
  { line: /install-service/, was: /^in place: (\S+)apply@.service\n/m, is: "$&in place: $1watch.service\n" },
  { line: /install-service/, was: /,"([^"]+)apply@.service"/, is: '$&,"$1watch.service"' },
  { line: /install-service/, was: /,(\{"path":"[^"]+)apply@(.service"[^}]+\})/, is: "$&,$1watch$2" },
  // These errors list what there is, and there is more.
  { line: /export update/, was: /\.img, \.sh/g, is: ".img, .iso, .sh" },
  { line: /move --to/, was: /vmware, or a file/g, is: "vmware, virtualbox, hyperv, or a file" },
  { line: /move --to/, was: /virtio-scsi-pci, mptsas1068/g, is: "virtio-scsi-pci, lsil, mptsas1068" },
  // Division 1 is the swap space, and no file system.
  {
    line: /drvkit disk/,
    was: /its file system, if it has one, is not known; [^"\n]*/g,
    is: "a division of this number is for swap space, and drvkit finds no files in it",
  },
];
