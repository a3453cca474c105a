// A VM's settings, as its hypervisor takes them.
import type { Hypervisor } from "../../../../data/vm_models.ts";
import { LSI_DISKS } from "../../../formats/vm/proxmox.ts";
import { qemuGeometry, qemuStorage } from "../../../formats/vm/qemu.ts";
import { attached, type DrivePlace, type Geometry, ofKind, type Vm, type VmDevice } from "../../../formats/vm/vm.ts";
import { shellWord } from "../../../text/quote.ts";

/** What a VM is to have besides its devices. */
export interface Fitting {
  /** By QEMU's name. */
  readonly cpu: string;
  /** In MB. */
  readonly memory: number;
  /** In the order of their ranks. A disk without a file gets a name that stands for the user's own. */
  readonly disks: readonly { readonly geometry?: Geometry; readonly file?: string; readonly format?: string }[];
  /** The image of a floppy. */
  readonly update?: string;
}

function fileOf({ disks }: Fitting, index: number, suffix: string): string {
  return disks[index]?.file ?? `disk${index || ""}.${suffix}`;
}

function cdsOf({ devices }: Vm): { controller: VmDevice; place: DrivePlace }[] {
  return devices.flatMap((controller) => controller.cds?.map((place) => ({ controller, place })) ?? []);
}

function forQemu(vm: Vm, fitting: Fitting): string[] {
  const { cpu, memory, update } = fitting;
  const cards = ofKind(vm, "network");
  const disks = attached(vm).map(({ index }) => {
    const { geometry, format = "raw" } = fitting.disks[index] ?? {};
    return { file: fileOf(fitting, index, "img"), format, geometry };
  });
  const words = [
    ...`qemu-system-i386 -machine pc -cpu ${cpu} -m ${memory} -rtc base=localtime`.split(" "),
    ...qemuStorage(vm, disks),
    ...cards.flatMap(({ model }, at) => ["-netdev", `user,id=net${at}`, "-device", `${model.qemu},netdev=net${at}`]),
    ...cards.length === 0 ? ["-nic", "none"] : [],
    ...update ? ["-drive", `file=${update},format=raw,if=floppy`] : [],
  ];
  return [words.map(shellWord).join(" ")];
}

/** Proxmox has no line for an adapter: a drive's number decides which it is on, and brings that into being. */
function proxmoxScsi(
  vm: Vm,
): { hardware: string[]; numberOf(adapter: VmDevice, place: DrivePlace): number; idle: number[] } {
  const adapters = ofKind(vm, "scsi");
  const model = adapters[0]?.model.proxmox;
  const isSingle = model === "virtio-scsi-pci" && adapters.length > 1;
  const drivesOn = (index: number): DrivePlace[] => [...adapters[index]?.disks ?? [], ...adapters[index]?.cds ?? []];
  const firstOn = (index: number): number =>
    isSingle ? drivesOn(index)[0]?.lun ?? (index > 0 ? firstOn(index - 1) + 1 : 0) : index * LSI_DISKS;
  return {
    hardware: model ? [`scsihw: ${isSingle ? "virtio-scsi-single" : model}`] : [],
    numberOf: (adapter, { id, lun }) => firstOn(adapters.indexOf(adapter)) + (isSingle ? 0 : id + lun),
    idle: adapters.slice(0, -1).flatMap((_, index) => drivesOn(index).length === 0 ? [firstOn(index)] : []),
  };
}

/**
 * The volumes are named as `qm disk import 100 FILE local-lvm` names them. Proxmox has a floppy only through `args`.
 */
function forProxmox(vm: Vm, { cpu, memory, disks: shapes, update }: Fitting): string[] {
  const scsi = proxmoxScsi(vm);
  const nameOf = (controller: VmDevice, place: DrivePlace): string =>
    controller.model.kind === "ide" ? `ide${place.bus * 2 + place.id}` : `scsi${scsi.numberOf(controller, place)}`;
  const disks = attached(vm).map(({ controller, disk, index }) => ({
    controller,
    index,
    name: nameOf(controller, disk),
  }));
  const geometries = disks.flatMap(({ controller, index, name }) => {
    const { geometry } = shapes[index] ?? {};
    return geometry ? qemuGeometry(controller, geometry).map((word) => `-set device.${name}.${word}`) : [];
  });
  const args = [...geometries, ...update ? [`-drive file=/var/lib/vz/${update},format=raw,if=floppy`] : []];
  return [
    ...["machine: pc", "bios: seabios", `cpu: ${cpu}`, `memory: ${memory}`, "localtime: 1"],
    ...scsi.hardware,
    ...scsi.idle.map((number) => `scsi${number}: none,media=cdrom`),
    ...disks.map(({ name, index }) => `${name}: local-lvm:vm-100-disk-${index}`),
    ...disks.slice(0, 1).map(({ name }) => `boot: order=${name}`),
    ...cdsOf(vm).map(({ controller, place }) => `${nameOf(controller, place)}: none,media=cdrom`),
    ...ofKind(vm, "network").map(({ model }, index) => `net${index}: ${model.proxmox},bridge=vmbr0`),
    ...args.length > 0 ? [`args: ${args.join(" ")}`] : [],
  ];
}

/** VMware and VirtualBox both take a geometry from the disk's own descriptor. */
function descriptorLines(fitting: Fitting): string[] {
  return fitting.disks.flatMap(({ geometry }, index) =>
    geometry
      ? [
        `# These three go into the descriptor, ${fileOf(fitting, index, "vmdk")}:`,
        `# ddb.geometry.biosCylinders = "${geometry.cylinders}"`,
        `# ddb.geometry.biosHeads = "${geometry.heads}"`,
        `# ddb.geometry.biosSectors = "${geometry.sectors}"`,
      ]
      : []
  );
}

/** A .vmx file writes a special character as a bar and its code. */
function vmxText(text: string): string {
  return text.replace(/["|#\p{Cc}]/gu, (special) => `|${special.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

function forVmware(vm: Vm, fitting: Fitting): string[] {
  const adapters = ofKind(vm, "scsi");
  const nameOf = (controller: VmDevice, { bus, id }: DrivePlace): string =>
    controller.model.kind === "ide" ? `ide${bus}:${id}` : `scsi${adapters.indexOf(controller)}:${id}`;
  const present = (name: string, key: string, value = ""): string[] => [
    `${name}.present = "TRUE"`,
    `${name}.${key} = "${vmxText(value)}"`,
  ];
  const disks = attached(vm).map(({ controller, disk, index }) => ({ index, name: nameOf(controller, disk) }));
  const { memory, update } = fitting;
  return [
    ...['firmware = "bios"', `memsize = "${memory}"`, 'numvcpus = "1"'],
    ...adapters.flatMap(({ model }, index) => present(`scsi${index}`, "virtualDev", model.vmware)),
    ...disks.flatMap(({ name, index }) => present(name, "fileName", fileOf(fitting, index, "vmdk"))),
    ...disks.slice(0, 1).map(({ name }) => `bios.hddOrder = "${name}"`),
    ...cdsOf(vm).flatMap(({ controller, place }) => present(nameOf(controller, place), "deviceType", "cdrom-raw")),
    ...update ? [...present("floppy0", "fileName", update), 'floppy0.fileType = "file"', 'bios.bootOrder = "hdd"'] : [],
    ...ofKind(vm, "network").flatMap(({ model }, index) => present(`ethernet${index}`, "virtualDev", model.vmware)),
    ...descriptorLines(fitting),
  ];
}

/** How VBoxManage adds each controller of a .vbox file. */
const VIRTUALBOX_BUSES: Readonly<Record<string, string>> = {
  PIIX4: "--add ide --controller PIIX4",
  BusLogic: "--add scsi --controller BusLogic",
  LsiLogic: "--add scsi --controller LSILogic",
  LsiLogicSas: "--add sas --controller LSILogicSAS",
};

function forVirtualBox(vm: Vm, fitting: Fitting): string[] {
  const { memory, update } = fitting;
  const controllers = [...ofKind(vm, "ide"), ...ofKind(vm, "scsi")];
  const nameOf = (controller: VmDevice): string => `${controller.model.kind}${controllers.indexOf(controller)}`;
  const attach = (controller: VmDevice, { bus, id }: DrivePlace, medium: string): string => {
    const place = controller.model.kind === "ide" ? `--port ${bus} --device ${id}` : `--port ${id} --device 0`;
    return `storageattach sco --storagectl ${nameOf(controller)} ${place} ${medium}`;
  };
  const commands = [
    "createvm --name sco --register",
    `modifyvm sco --firmware bios --chipset piix3 --cpus 1 --memory ${memory} --boot1 disk --boot2 none`,
    ...controllers.map((one) => `storagectl sco --name ${nameOf(one)} ${VIRTUALBOX_BUSES[one.model.virtualbox ?? ""]}`),
    ...attached(vm).map(({ controller, disk, index }) =>
      attach(controller, disk, `--type hdd --medium ${shellWord(fileOf(fitting, index, "vmdk"))}`)
    ),
    ...cdsOf(vm).map(({ controller, place }) => attach(controller, place, "--type dvddrive --medium emptydrive")),
    ...update
      ? [
        "storagectl sco --name floppy --add floppy",
        `storageattach sco --storagectl floppy --port 0 --device 0 --type fdd --medium ${update}`,
      ]
      : [],
    ...ofKind(vm, "network").map(({ model }, at) =>
      `modifyvm sco --nic${at + 1} nat --nictype${at + 1} ${model.virtualbox}`
    ),
  ];
  return [...commands.map((command) => `VBoxManage ${command}`), ...descriptorLines(fitting)];
}

/** Its SCSI controller and its usual network card are not on PCI. It takes a floppy only under the ending .vfd. */
function forHyperV(vm: Vm, fitting: Fitting): string[] {
  const { memory, update } = fitting;
  const text = (word: string): string => `'${word.replace(/['‘’]/g, "$&$&")}'`;
  const at = ({ bus, id }: DrivePlace): string => `-ControllerNumber ${bus} -ControllerLocation ${id}`;
  return [
    `New-VM -Name sco -Generation 1 -MemoryStartupBytes ${memory}MB -NoVHD`,
    "Set-VM -Name sco -StaticMemory -ProcessorCount 1",
    "Set-VMBios -VMName sco -StartupOrder IDE,CD,Floppy,LegacyNetworkAdapter",
    "Get-VMDvdDrive -VMName sco | Remove-VMDvdDrive",
    "Remove-VMNetworkAdapter -VMName sco",
    ...attached(vm).map(({ disk, index }) =>
      `Add-VMHardDiskDrive -VMName sco -ControllerType IDE ${at(disk)} -Path ${text(fileOf(fitting, index, "vhd"))}`
    ),
    ...cdsOf(vm).map(({ place }) => `Add-VMDvdDrive -VMName sco ${at(place)}`),
    ...update ? [`Copy-Item ${update} update.vfd`, "Set-VMFloppyDiskDrive -VMName sco -Path update.vfd"] : [],
    ...ofKind(vm, "network").map(() => "Add-VMNetworkAdapter -VMName sco -IsLegacy $true"),
  ];
}

export const SETTINGS_FORMS: Readonly<Record<Hypervisor, { what: string; print: typeof forQemu }>> = {
  qemu: { what: "QEMU's command line", print: forQemu },
  libvirt: { what: "the same as QEMU's command line", print: forQemu },
  proxmox: { what: "lines of the VM's .conf file", print: forProxmox },
  vmware: { what: "lines of the VM's .vmx file", print: forVmware },
  virtualbox: { what: "commands for VirtualBox", print: forVirtualBox },
  hyperv: { what: "commands for Hyper-V, in PowerShell", print: forHyperV },
};
