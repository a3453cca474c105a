// The disks and drives of a VM, as QEMU's options.
import { attached, type DrivePlace, type Geometry, ofKind, type Vm, type VmDevice } from "./vm.ts";

export interface QemuDisk {
  readonly file: string;
  readonly format: string;
  readonly geometry?: Geometry;
}

/** An IDE disk has at most 16 heads of its own. Any other geometry is one that only the BIOS reports. */
export function qemuGeometry({ model }: VmDevice, { cylinders, heads, sectors }: Geometry): string[] {
  const numbers = [`cyls=${Math.min(cylinders, 0xffff)}`, `heads=${heads}`, `secs=${sectors}`];
  return [...model.kind === "ide" && heads <= 16 ? numbers : [], ...numbers.map((word) => `l${word}`)];
}

/** A comma in a value is written twice. */
export function qemuValue(text: string): string {
  return text.replaceAll(",", ",,");
}

/** `disks` are in the order of their ranks. */
export function qemuStorage(vm: Vm, disks: readonly QemuDisk[]): string[] {
  const adapters = vm.devices.filter(({ model }) => model.kind === "scsi" || model.kind === "sata");
  const deviceAt = (controller: VmDevice, { bus, id, lun }: DrivePlace, medium: "hd" | "cd"): string => {
    const adapter = `scsi${adapters.indexOf(controller)}`;
    if (controller.model.kind === "ide") return `ide-${medium},bus=ide.${bus},unit=${id}`;
    if (controller.model.kind === "sata") return `ide-${medium},bus=${adapter}.${id}`;
    return `scsi-${medium},bus=${adapter}.0,scsi-id=${id},lun=${lun}`;
  };
  const hardDisks = attached(vm).flatMap(({ controller, disk, index }) => {
    const { file, format, geometry } = disks[index] ?? {};
    if (file === undefined) return [];
    const more = [...index === 0 ? ["bootindex=0"] : [], ...geometry ? qemuGeometry(controller, geometry) : []];
    return [
      ...["-drive", `file=${qemuValue(file)},format=${format},if=none,id=disk${index}`],
      ...["-device", [deviceAt(controller, disk, "hd"), `drive=disk${index}`, ...more].join(",")],
    ];
  });
  const cds = [...ofKind(vm, "ide"), ...adapters].flatMap((controller) =>
    controller.cds?.flatMap((place) => ["-device", deviceAt(controller, place, "cd")]) ?? []
  );
  return [
    ...adapters.flatMap(({ model }, index) => ["-device", `${model.qemu},id=scsi${index}`]),
    ...hardDisks,
    ...cds,
  ];
}
