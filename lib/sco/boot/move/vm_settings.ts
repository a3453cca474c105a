// A VM's settings, as its hypervisor takes them.
import type { Hypervisor } from "../../../../data/vm_models.ts";
import { LSI_DISKS } from "../../../formats/vm/proxmox.ts";
import type { Vm, VmDevice, VmDisk } from "../../../formats/vm/vm.ts";
import type { Geometry } from "../../../storage/disk/area.ts";
import { shellWord } from "../../../text/quote.ts";

interface Attached {
  readonly controller: VmDevice;
  readonly disk: VmDisk;
  /** 0 for the root disk. */
  readonly index: number;
}

function attached({ devices }: Vm): Attached[] {
  return devices.flatMap((controller) => controller.disks.map((disk) => ({ controller, disk })))
    .sort((a, b) => a.disk.rank - b.disk.rank).map((one, index) => ({ ...one, index }));
}

function ofKind({ devices }: Vm, kind: VmDevice["model"]["kind"]): VmDevice[] {
  return devices.filter(({ model }) => model.kind === kind);
}

function fileOf(index: number, suffix: string): string {
  return `disk${index || ""}.${suffix}`;
}

/** An IDE disk has at most 16 heads of its own. Any other geometry is one that only the BIOS reports. */
function qemuGeometry({ controller }: Attached, { cylinders, heads, sectors }: Geometry): string[] {
  const numbers = [`cyls=${Math.min(cylinders, 0xffff)}`, `heads=${heads}`, `secs=${sectors}`];
  return [...controller.model.kind === "ide" && heads <= 16 ? numbers : [], ...numbers.map((word) => `l${word}`)];
}

function forQemu(vm: Vm, geometry?: Geometry): string[] {
  const adapters = ofKind(vm, "scsi");
  const cards = ofKind(vm, "network");
  const drive = (one: Attached): string[] => {
    const { controller, disk: { bus, id, lun }, index } = one;
    const place = controller.model.kind === "ide"
      ? `ide-hd,bus=ide.${bus},unit=${id}`
      : `scsi-hd,bus=scsi${adapters.indexOf(controller)}.0,scsi-id=${id},lun=${lun}`;
    const more = index > 0 ? [] : ["bootindex=0", ...geometry ? qemuGeometry(one, geometry) : []];
    return [
      ...["-drive", `file=${fileOf(index, "img")},format=raw,if=none,id=disk${index}`],
      ...["-device", [place, `drive=disk${index}`, ...more].join(",")],
    ];
  };
  return [
    [
      ..."qemu-system-i386 -machine pc -m 256".split(" "),
      ...adapters.flatMap(({ model }, index) => ["-device", `${model.qemu},id=scsi${index}`]),
      ...attached(vm).flatMap(drive),
      ...cards.flatMap((
        { model },
        index,
      ) => ["-netdev", `user,id=net${index}`, "-device", `${model.qemu},netdev=net${index}`]),
      ...cards.length === 0 ? ["-nic", "none"] : [],
    ].map(shellWord).join(" "),
  ];
}

/** Proxmox has no line for an adapter: a drive's number decides which it is on, and brings that into being. */
function proxmoxScsi(vm: Vm): { hardware: string[]; numberOf(one: Attached): number; idle: number[] } {
  const adapters = ofKind(vm, "scsi");
  const model = adapters[0]?.model.proxmox;
  const isSingle = model === "virtio-scsi-pci" && adapters.length > 1;
  const firstOn = (index: number): number =>
    isSingle ? adapters[index]?.disks[0]?.lun ?? (index > 0 ? firstOn(index - 1) + 1 : 0) : index * LSI_DISKS;
  return {
    hardware: model ? [`scsihw: ${isSingle ? "virtio-scsi-single" : model}`] : [],
    numberOf: ({ controller, disk }) => firstOn(adapters.indexOf(controller)) + (isSingle ? 0 : disk.id + disk.lun),
    idle: adapters.slice(0, -1).flatMap(({ disks }, index) => disks.length === 0 ? [firstOn(index)] : []),
  };
}

function forProxmox(vm: Vm, geometry?: Geometry): string[] {
  const disks = attached(vm);
  const scsi = proxmoxScsi(vm);
  const nameOf = (one: Attached): string =>
    one.controller.model.kind === "ide" ? `ide${one.disk.bus * 2 + one.disk.id}` : `scsi${scsi.numberOf(one)}`;
  const [root] = disks;
  return [
    "machine: pc",
    ...scsi.hardware,
    ...scsi.idle.map((number) => `scsi${number}: none,media=cdrom`),
    ...disks.map((one) => `${nameOf(one)}: local:${fileOf(one.index, "raw")}`),
    ...root ? [`boot: order=${nameOf(root)}`] : [],
    ...ofKind(vm, "network").map(({ model }, index) => `net${index}: ${model.proxmox},bridge=vmbr0`),
    ...root && geometry
      ? [`args: ${qemuGeometry(root, geometry).map((word) => `-set device.${nameOf(root)}.${word}`).join(" ")}`]
      : [],
  ];
}

function forVmware(vm: Vm, geometry?: Geometry): string[] {
  const adapters = ofKind(vm, "scsi");
  const nameOf = ({ controller, disk: { bus, id } }: Attached): string =>
    controller.model.kind === "ide" ? `ide${bus}:${id}` : `scsi${adapters.indexOf(controller)}:${id}`;
  const present = (name: string, key: string, value?: string): string[] => [
    `${name}.present = "TRUE"`,
    `${name}.${key} = "${value}"`,
  ];
  const disks = attached(vm);
  return [
    ...adapters.flatMap(({ model }, index) => present(`scsi${index}`, "virtualDev", model.vmware)),
    ...disks.flatMap((one) => present(nameOf(one), "fileName", fileOf(one.index, "vmdk"))),
    ...disks.slice(0, 1).map((root) => `bios.hddOrder = "${nameOf(root)}"`),
    ...ofKind(vm, "network").flatMap(({ model }, index) => present(`ethernet${index}`, "virtualDev", model.vmware)),
    ...geometry
      ? [
        "# These three go into the descriptor, disk.vmdk:",
        `# ddb.geometry.biosCylinders = "${geometry.cylinders}"`,
        `# ddb.geometry.biosHeads = "${geometry.heads}"`,
        `# ddb.geometry.biosSectors = "${geometry.sectors}"`,
      ]
      : [],
  ];
}

export const SETTINGS_FORMS: Readonly<Record<Hypervisor, { what: string; print: typeof forQemu }>> = {
  qemu: { what: "QEMU's command line", print: forQemu },
  libvirt: { what: "the same as QEMU's command line", print: forQemu },
  proxmox: { what: "lines of the VM's .conf file", print: forProxmox },
  vmware: { what: "lines of the VM's .vmx file", print: forVmware },
};
