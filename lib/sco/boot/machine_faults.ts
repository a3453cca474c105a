// What is wrong with a recorded machine for a system, besides the way to its root disk.
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { bytesOfDisk, type Demands, mainboardFaults } from "./demands.ts";
import { bootDiskOf, type Device } from "./hardware.ts";
import { geometryFound } from "./last_boot.ts";
import type { Situation } from "./situation.ts";

export const CLASH = "a PCnet and a virtio SCSI controller may get one interrupt, which PCnet's driver does not share";

export function clashes(devices: readonly Device[]): boolean {
  return ["pcnet", "virtio-scsi-pci"].every((name) => devices.some(({ vmModel }) => vmModel?.qemu === name));
}

/** In bytes: by the image, by the VM's description, or by the last boot. */
export function rootDiskSize({ hardware, lastBoot }: Situation, imageSize?: number): number | undefined {
  const geometry = lastBoot && geometryFound(lastBoot);
  const sizes = [imageSize, hardware && bootDiskOf(hardware)?.disk.size, geometry && bytesOfDisk(geometry)];
  return sizes.some(Boolean) ? Math.max(...sizes.map((size) => size ?? 0)) : undefined;
}

/** `controller` is the one that the root disk is on. */
export function machineFaults(
  situation: Situation,
  demands: Demands,
  controller: Device | undefined,
  imageSize?: number,
): Diagnostic[] {
  const { machine: { vm }, hardware } = situation;
  if (!vm) return [];
  const isTooLarge = controller?.kind === "ide" && (rootDiskSize(situation, imageSize) ?? 0) > demands.ide.bytes;
  return [
    ...mainboardFaults(demands, vm.mainboard),
    ...isTooLarge ? [diagnose("error", `the root disk is on IDE, and ${demands.ide.reason}`)] : [],
    ...clashes(hardware?.devices ?? []) ? [diagnose("warning", `${CLASH}; give the VM an e1000`)] : [],
  ].map((fault) => ({ ...fault, rule: "machine" }));
}
