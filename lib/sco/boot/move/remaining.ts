// What the user still has to do after a move has been planned, in order.
import { note } from "../../../change/draft.ts";
import { DISK_DRIVER, type ScsiDevice, scsiWord } from "../../../formats/mscsi.ts";
import type { Vm } from "../../../formats/vm/vm.ts";
import { netconfigAdvice } from "../../../packages/catalogue.ts";
import { isEnabled, type LinkKit } from "../../linkkit/kit.ts";
import { BOOT_FILE, type BootString, IDE_ROOT, loadedDrivers, readBootString, STAND_COPY } from "../boot_string.ts";
import { withArticle } from "../hardware.ts";
import type { Kernel } from "../kernel.ts";
import { routesOf } from "../routes.ts";
import type { Choice } from "./choice.ts";
import type { Move } from "./edits.ts";
import { type Fitting, SETTINGS_FORMS } from "./vm_settings.ts";

export interface Task {
  readonly kind: "relink" | "boot" | "vm" | "afterwards";
  readonly text: string;
  /** To be typed or pasted as they are. */
  readonly lines: readonly string[];
}

export interface Outlook {
  readonly kernel: Kernel;
  /** The kit that the kernel has been linked from. */
  readonly linked: LinkKit;
  readonly oldBoot: BootString;
  readonly root?: ScsiDevice;
  readonly network?: Choice;
  /** Absent if the target has a controller that no VM of ours does. */
  readonly vm?: Vm;
  readonly fitting: Fitting;
}

export const UPDATE_FLOPPY = "update.img";
const RELINK = ["cd /etc/conf/cf.d && ./link_unix"];
const CARRY =
  "If this root is a copy, drvkit export carries the changes there; btmnt -w makes /stand writable for them";

/** A whole boot string, since it is unknown whether a word can override one of the default's. */
function bootLine({ words }: BootString, root: ScsiDevice | undefined): string {
  const kept = words.map(({ text }) => text).filter((text) => !text.startsWith("hd="));
  const first = kept.findIndex((text) => text.startsWith(`${DISK_DRIVER}=`));
  return [
    ...words.length > 0 ? [] : ["defbootstr"],
    ...kept.filter((_, index) => !root || index !== first),
    ...root ? [`hd=${DISK_DRIVER}`, scsiWord(root)] : [`hd=${IDE_ROOT}`],
  ].join(" ");
}

/** The drivers of the root disk that the kernel lacks, which no boot string can make up for. */
export function unlinked({ situation, disk }: Move, linked: LinkKit): string[] {
  return disk.needs.filter((name) => !isEnabled(linked, name) && !loadedDrivers(situation.boot).includes(name));
}

function relinkTask(move: Move, { kernel, linked, oldBoot }: Outlook): Task {
  const { situation: { lastBoot }, disk } = move;
  const caution = disk.device.caution ? ` Mind that ${disk.device.caution}.` : "";
  const lacking = unlinked(move, linked);
  if (lacking.length === 0) {
    const doubt = !kernel.path
      ? "; this root has no kernel to compare it with"
      : kernel.newer
      ? `; ${kernel.path} is older than the link kit, though, so relink if other tools have changed that`
      : "";
    const text = `No relink is needed before the disk moves: the link kit already had ${
      disk.needs.join(", ")
    }${doubt}.${caution}`;
    return { kind: "relink", text, lines: [] };
  }
  const { home } = routesOf(linked, oldBoot, lastBoot);
  const loading = disk.device.kind === "scsi" && lacking.every((name) => name === disk.driver)
    ? `; or start the VM with ${disk.driver}'s boot-time floppy in its drive, and add link=${disk.driver} at Boot`
    : "";
  const route = "drvkit vm install DISK NEW installs the change and relinks, on an image of its disk";
  note(
    move.draft,
    `if the old machine is dead, ${route}${loading || "; its --driver loads a boot-time driver with link="}`,
  );
  const old = home?.kind === "other"
    ? oldBoot.words.map(({ text }) => text).join(" ")
    : bootLine(oldBoot, home?.device);
  return {
    kind: "relink",
    text: `Relink first, before the disk moves: the kernel lacks ${lacking.join(", ")}, and would panic.${caution} ` +
      `${CARRY}. Keep a copy of the old kernel; on the old controller, that starts with "${old}". As root:`,
    lines: RELINK,
  };
}

function vmTask({ disk }: Move, { vm, fitting, network, root }: Outlook): Task {
  const geometry = fitting.disks[0]?.geometry;
  const { cylinders, heads, sectors } = geometry ?? {};
  const shape = geometry
    ? `The disk must keep its geometry; if the BIOS gives it another, add biosgeom=(${cylinders},${heads},${sectors}) to the words above`
    : "The disk must keep its heads and sectors, which are unknown here; drvkit disk reads them from an image";
  const devices = `the root disk on ${withArticle(disk.device)}${
    root ? ` at ID ${root.id}` : " as the primary master"
  }${network ? `, and ${withArticle(network.device)}` : ""}`;
  const form = vm && SETTINGS_FORMS[vm.hypervisor];
  return {
    kind: "vm",
    text: `Give the machine ${devices}. ${shape}.${form ? ` With your own names for the disks, ${form.what}:` : ""}`,
    lines: vm && form ? form.print(vm, fitting) : [],
  };
}

function laterTasks(move: Move, { network, linked, kernel }: Outlook): Task[] {
  const { draft, situation: { boot, offers } } = move;
  const isRelinked = unlinked(move, linked).length > 0;
  const hasKitChanged = kernel.newer || draft.root.edits().some(({ path }) => !path.endsWith(BOOT_FILE));
  const name = offers.find(({ driver }) => driver === network?.driver)?.name ?? network?.device.name ?? "";
  const later = (text: string, lines: readonly string[] = []): Task => ({ kind: "afterwards", text, lines });
  return [
    ...hasKitChanged && !isRelinked ? [later(`Once it runs, relink, so that the changes hold. ${CARRY}.`, RELINK)] : [],
    ...boot.copies.length > 0 && !boot.copies.some(({ path }) => path === STAND_COPY)
      ? [
        later(
          `This root lacks /${STAND_COPY}, which OpenServer 5 boots by; on the system, make it say what /${BOOT_FILE} does.`,
        ),
      ]
      : [],
    ...network && !isEnabled(linked, network.driver)
      ? [later(`For the network, ${netconfigAdvice({ driver: network.driver, name })}; remove the old card there.`)]
      : [],
  ];
}

export function remainingTasks(move: Move, outlook: Outlook): Task[] {
  const words = bootLine(readBootString(move.draft), outlook.root);
  const { update } = outlook.fitting;
  if (update && outlook.vm) note(move.draft, `the VM's settings attach the floppy that drvkit export ${update} writes`);
  return [
    relinkTask(move, outlook),
    { kind: "boot", text: "For the first start, type at Boot:", lines: [words] },
    vmTask(move, outlook),
    ...laterTasks(move, outlook),
  ];
}
