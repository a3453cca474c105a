// The machine that an old system is started on, as QEMU's command line.
import type { Dialogue } from "../../data/dialogues/dialogue.ts";
import { type QemuDisk, qemuStorage } from "../formats/vm/qemu.ts";
import { ofKind, type Vm } from "../formats/vm/vm.ts";

export interface GuestMachine extends Readonly<Dialogue["machine"]> {
  /** Its controllers, and the places of its disks. */
  readonly vm: Vm;
  readonly disks: readonly QemuDisk[];
  /** The floppy that it starts from, if not from the first disk. */
  readonly rescueFloppy?: string;
  /** A floppy that is in the drive, but is not started from. */
  readonly driverFloppy?: string;
  readonly usesKvm: boolean;
}

/** The drive for drvkit's own floppies. A rescue floppy may be the root, and then has to stay in its drive. */
export function transferDrive({ rescueFloppy }: Pick<GuestMachine, "rescueFloppy">): number {
  return rescueFloppy ? 1 : 0;
}

function floppyOptions(machine: GuestMachine): string[] {
  const first = machine.rescueFloppy ?? machine.driverFloppy;
  return [
    // An empty drive would otherwise be one for 2.88 MB, which these systems do not know.
    ...["-global", "isa-fdc.fallback=144", "-no-fd-bootchk"],
    ...["-drive", `if=floppy,index=0${first ? `,file=${first},format=raw` : ""}`],
    ...transferDrive(machine) > 0 ? ["-drive", "if=floppy,index=1"] : [],
  ];
}

/** Each card hangs alone on a hub that leads nowhere, since an old system may print, mail or bill when it wakes. */
function networkOptions({ vm }: GuestMachine): string[] {
  const cards = ofKind(vm, "network").flatMap(({ model: { qemu, id } }, index) => [
    ...["-netdev", `hubport,id=net${index},hubid=${index}`],
    ...["-device", `${qemu},netdev=net${index}${id ? ",romfile=" : ""}`],
  ]);
  return cards.length > 0 ? cards : ["-nic", "none"];
}

/** An index would put the disk before a rescue floppy. XENIX is known to start on a disk with only its own geometry. */
function storageOptions({ vm, disks, rescueFloppy, type }: GuestMachine): string[] {
  return qemuStorage(vm, disks).map((word) => {
    const plain = type === "isapc" && word.includes(",cyls=") ? word.replace(/,l(cyls|heads|secs)=\d+/g, "") : word;
    return rescueFloppy || type === "isapc" ? plain.replace(",bootindex=0", "") : plain;
  });
}

/** Its files are named as they are in the scratch directory. */
export function commandLine(machine: GuestMachine): string[] {
  const { program, type, cpu, memory, usesKvm, rescueFloppy } = machine;
  return [
    ...[program, "-machine", type, "-accel", usesKvm ? "kvm" : "tcg", "-cpu", cpu, "-m", String(memory)],
    ...["-rtc", "base=localtime", "-boot", `order=${rescueFloppy ? "a" : "c"}`],
    ...storageOptions(machine),
    ...floppyOptions(machine),
    ...networkOptions(machine),
    // The last two keep a panic on the screen.
    ...["-no-user-config", "-display", "none", "-qmp", "stdio", "-no-reboot", "-no-shutdown"],
  ];
}
