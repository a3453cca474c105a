// The devices to start a system on, with the likeliest first.
import type { Dialogue } from "../../data/dialogues/dialogue.ts";
import { type Hypervisor, VM_MODELS, type VmModel } from "../../data/vm_models.ts";
import { attached, type DrivePlace, type Vm, type VmDevice } from "../formats/vm/vm.ts";
import { Refusal, UsageError } from "../text/errors.ts";
import { sequence } from "../text/numbers.ts";
import { choices } from "../text/suggest.ts";

/** The controllers that QEMU's BIOS can start from, in the order in which these systems are likely to have drivers. */
const BOOTABLE = "piix3-ide lsi53c895a mptsas1068 virtio-scsi-pci am53c974 megasas pvscsi ich9-ahci".split(" ");

/** Other names for --disk: OpenServer's drivers. */
const DRIVERS: Readonly<Record<string, string>> = {
  "piix3-ide": "wd",
  lsi53c895a: "slha",
  mptsas1068: "lsil",
  "virtio-scsi-pci": "vscsi",
};

function modelOf(qemu: string): VmModel {
  return VM_MODELS.find((model) => model.qemu === qemu) as VmModel;
}

/** QEMU's own of that model. Its IDE and SATA controllers stand for any other. */
function emulated(model: VmModel): VmModel | undefined {
  if (model.kind === "ide" || model.kind === "sata") return modelOf(model.kind === "ide" ? "piix3-ide" : "ich9-ahci");
  return model.qemu ? model : undefined;
}

export function describeController(vm: Vm): string {
  const { kind, qemu = "" } = attached(vm)[0]?.controller.model ?? {};
  return kind === "ide" ? "IDE" : qemu;
}

function placesOn({ kind, mostId = 5 }: VmModel): DrivePlace[] {
  if (kind === "ide") return sequence(0, 3).map((index) => ({ bus: index >> 1, id: index & 1, lun: 0 }));
  return sequence(0, mostId).filter((id) => id !== 7).map((id) => ({ bus: 0, id, lun: 0 }));
}

/** Gives the disks that the VM has no place for the free places beside the first. */
function withPlacesFor(vm: Vm, count: number): Vm {
  const known = attached(vm);
  const devices = vm.devices.map((device): VmDevice => {
    if (device !== (known[0]?.controller ?? vm.devices[0])) return device;
    const taken = [...device.disks, ...device.cds ?? []];
    const free = placesOn(device.model).filter(({ bus, id }) => !taken.some((one) => one.bus === bus && one.id === id));
    const wanted = Math.max(0, count - known.length);
    if (free.length < wanted) throw new Refusal(`the controller has no room for ${count} disks`);
    const after = known.at(-1)?.disk.rank ?? -1;
    const added = free.slice(0, wanted).map((place, index) => ({ ...place, rank: after + 1 + index }));
    return { ...device, disks: [...device.disks, ...added] };
  });
  return { ...vm, devices };
}

/** The same machine in QEMU, without the devices that QEMU lacks. Undefined if it could not start from its disk. */
export function inQemu(vm: Vm, diskCount: number): Vm | undefined {
  const first = attached(vm)[0]?.controller.model;
  if (!first || !BOOTABLE.includes(emulated(first)?.qemu ?? "")) return undefined;
  const devices = vm.devices.flatMap((device) => {
    const model = emulated(device.model);
    return model ? [{ ...device, model }] : [];
  });
  return withPlacesFor({ hypervisor: "qemu", devices }, diskCount);
}

export interface DeviceWishes {
  readonly machineType: Dialogue["machine"]["type"];
  readonly diskCount: number;
  readonly prefersScsi: boolean;
  /** A hypervisor, whose controllers are tried, or a VM as it is. */
  readonly target?: Hypervisor | Vm;
  /** ide, scsi, or the name of a model or of its driver. */
  readonly controller?: string;
}

function asked(models: readonly VmModel[], wish: string | undefined): readonly VmModel[] {
  const namesOf = ({ kind, qemu = "", proxmox, vmware }: VmModel): string[] =>
    [kind, qemu, DRIVERS[qemu], proxmox, vmware].flatMap((name) => name ?? []);
  const found = models.filter((model) => wish === undefined || namesOf(model).includes(wish.toLowerCase()));
  if (found.length > 0) return found;
  throw new UsageError(`--disk takes ${choices([...new Set(models.flatMap(namesOf))], 24)} here, and not ${wish}`);
}

/** PCnet's driver shares no interrupt, and virtio SCSI is known to get the same. */
function cardBeside({ qemu }: VmModel, isIsa: boolean): VmModel {
  return modelOf(isIsa ? "ne2k_isa" : qemu === "virtio-scsi-pci" ? "e1000" : "pcnet");
}

export function candidates({ machineType, diskCount, prefersScsi, target, controller }: DeviceWishes): Vm[] {
  const isIsa = machineType === "isapc";
  if (typeof target === "object" && !isIsa) {
    const vm = inQemu(target, diskCount);
    if (!vm) throw new Refusal("QEMU cannot start from the controller that this VM has its disk on");
    return [vm];
  }
  const offered = typeof target === "string" ? VM_MODELS.filter((model) => model[target]).map(emulated) : VM_MODELS;
  const models = BOOTABLE.slice(0, isIsa ? 1 : undefined).map(modelOf).filter((model) => offered.includes(model));
  const ordered = [...asked(models, controller)];
  if (prefersScsi && ordered[0]?.kind === "ide") ordered.splice(1, 0, ...ordered.splice(0, 1));
  const withRoom = ordered.filter((model) => placesOn(model).length >= diskCount);
  return (withRoom.length > 0 ? withRoom : ordered).map((model) => {
    const devices = [model, cardBeside(model, isIsa)].map((model) => ({ name: "", model, disks: [] }));
    return withPlacesFor({ hypervisor: "qemu", devices }, diskCount);
  });
}
