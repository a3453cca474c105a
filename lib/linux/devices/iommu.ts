// IOMMU groups: the devices that the hardware cannot keep apart, and that a virtual machine can only have together.
import { attribute, entriesIn, linkName } from "../system/sysfs.ts";
import { boundModule, devicePath } from "./devices.ts";

export const VFIO = "vfio_pci";

export interface IommuGroup {
  readonly number: string;
  /** All but the device itself and the bridges, which stay with the host. */
  readonly others: readonly { readonly name: string; readonly module?: string }[];
}

export function iommuGroupOf(device: string): IommuGroup | undefined {
  const number = linkName(`${devicePath(device)}/iommu_group`);
  const others = entriesIn(`${devicePath(device)}/iommu_group/devices`)
    .filter((name) =>
      `pci/${name}` !== device && !attribute(`${devicePath(`pci/${name}`)}/class`)?.startsWith("0x0604")
    )
    .map((name) => ({ name, module: boundModule(`pci/${name}`) }));
  return number === undefined ? undefined : { number, others };
}

export function allowsNoIommu(): boolean {
  return attribute("/sys/module/vfio/parameters/enable_unsafe_noiommu_mode") === "Y";
}

/** vfio-pci enables a device only while a program has it open, and an unbind then waits for that program. */
export function isHeldThroughVfio(device: string): boolean {
  return boundModule(device) === VFIO && Number(attribute(`${devicePath(device)}/enable`)) > 0;
}
