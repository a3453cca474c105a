// A virtual machine's disk controllers and network cards, whichever description they were read from.
import { type Hypervisor, VM_MODELS, type VmModel } from "../../../data/vm_models.ts";
import { quoted } from "../../text/diagnostic.ts";
import type { Faults } from "../../text/faults.ts";
import { suggestion } from "../../text/suggest.ts";

export interface Geometry {
  readonly cylinders: number;
  readonly heads: number;
  readonly sectors: number;
}

/** Of a drive, on its controller. */
export interface DrivePlace {
  /** On IDE, the channel; and then `id` is 0 for its master. */
  readonly bus: number;
  readonly id: number;
  readonly lun: number;
}

export interface VmDisk extends DrivePlace {
  /** The VM starts from the disk with the lowest. */
  readonly rank: number;
  /** In bytes, where the description tells it. */
  readonly size?: number;
}

export interface VmDevice {
  /** What the description calls it. */
  readonly name: string;
  readonly model: VmModel;
  /** On PCI, where the description tells it. */
  readonly address?: string;
  /** Hard disks only. */
  readonly disks: readonly VmDisk[];
  /** Known only of a VM that drvkit has planned. */
  readonly cds?: readonly DrivePlace[];
}

/** What a description says of the machine itself. */
export interface Mainboard {
  readonly isEfi?: boolean;
  /** Q35, which VirtualBox calls ICH9. */
  readonly isQ35?: boolean;
  /** In MB. */
  readonly memory?: number;
}

export interface Vm {
  readonly hypervisor: Hypervisor;
  readonly devices: readonly VmDevice[];
  readonly mainboard?: Mainboard;
}

export interface Attached {
  readonly controller: VmDevice;
  readonly disk: VmDisk;
  /** 0 for the root disk. */
  readonly index: number;
}

/** Every disk, in the order of their ranks. */
export function attached({ devices }: Vm): Attached[] {
  return devices.flatMap((controller) => controller.disks.map((disk) => ({ controller, disk })))
    .sort((a, b) => a.disk.rank - b.disk.rank).map((one, index) => ({ ...one, index }));
}

export function ofKind({ devices }: Vm, kind: VmModel["kind"]): VmDevice[] {
  return devices.filter(({ model }) => model.kind === kind);
}

/** A size with a unit, such as 4G or 512 MiB, in bytes. */
export function bytesIn(size: string): number | undefined {
  const [, number, unit = ""] = /^(\d+(?:\.\d+)?) *([kmgt]?)/i.exec(size) ?? [];
  return number === undefined
    ? undefined
    : Math.round(Number(number) * 1024 ** " kmgt".indexOf(unit.toLowerCase() || " "));
}

export function modelNamed(hypervisor: Hypervisor, kind: VmModel["kind"], name: string): VmModel | undefined {
  return VM_MODELS.find((model) => model.kind === kind && model[hypervisor]?.toLowerCase() === name.toLowerCase());
}

/** A model that the table lacks is kept, without an ID, so that its disks still count. */
export function requireModel(
  hypervisor: Hypervisor,
  kind: VmModel["kind"],
  name: string,
  faults: Faults,
  line?: number,
): VmModel {
  const model = modelNamed(hypervisor, kind, name);
  if (model) return model;
  const near = suggestion(name, VM_MODELS.flatMap((other) => other.kind === kind && other[hypervisor] || []));
  faults.warning(`the PCI ID of the model ${quoted(name)} is unknown, so no driver can be matched${near}`, line);
  return { kind };
}

/** A disk's place among the names of a boot order; those that it leaves out follow, by `otherwise`. */
export function rankIn(order: readonly string[], name: string, otherwise: number): number {
  return order.includes(name) ? order.indexOf(name) : order.length + otherwise;
}
