// A virtual machine's disk controllers and network cards, whichever description they were read from.
import { type Hypervisor, VM_MODELS, type VmModel } from "../../../data/vm_models.ts";
import { quoted } from "../../text/diagnostic.ts";
import type { Faults } from "../../text/faults.ts";
import { suggestion } from "../../text/suggest.ts";

export interface VmDisk {
  /** On IDE, the channel; and then `id` is 0 for its master. */
  readonly bus: number;
  readonly id: number;
  readonly lun: number;
  /** The VM starts from the disk with the lowest. */
  readonly rank: number;
}

export interface VmDevice {
  /** What the description calls it. */
  readonly name: string;
  readonly model: VmModel;
  /** On PCI, where the description tells it. */
  readonly address?: string;
  /** Hard disks only. */
  readonly disks: readonly VmDisk[];
}

export interface Vm {
  readonly hypervisor: Hypervisor;
  readonly devices: readonly VmDevice[];
}

export function modelNamed(hypervisor: Hypervisor, kind: VmModel["kind"], name: string): VmModel | undefined {
  return VM_MODELS.find((model) => model.kind === kind && model[hypervisor] === name.toLowerCase());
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
