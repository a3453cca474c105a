// Starts a system under throwaway overlays, on one controller after another until its kernel finds the root disk.
import type { Dialogue } from "../../data/dialogues/dialogue.ts";
import type { Geometry, Vm } from "../formats/vm/vm.ts";
import { createOverlay, type Image, overlayArguments } from "../storage/disk/qemu_image.ts";
import type { Scratch } from "../storage/programs.ts";
import { type Arrival, boot, type BootWishes } from "./boot.ts";
import { type Attendance, Conversation, Stopped } from "./conversation.ts";
import { describeController } from "./devices.ts";
import { startGuest } from "./guest.ts";
import { Shell } from "./jobs.ts";
import { commandLine, type GuestMachine, transferDrive } from "./machine.ts";

export interface Disk extends Image {
  readonly geometry?: Geometry;
}

export interface StartPlan extends Omit<BootWishes, "goal"> {
  readonly dialogue: Dialogue;
  readonly disks: readonly Disk[];
  /** They are tried in this order. */
  readonly vms: readonly Vm[];
  readonly usesKvm: boolean;
  /** The overlays' names start with this. */
  readonly overlay: string;
  readonly scratch: Scratch;
  readonly attendance: Attendance;
  /** Told of each step, and of each controller that has failed. */
  tell(message: string): void;
}

function overlayName({ overlay }: StartPlan, index: number): string {
  return `${overlay}${index}.qcow2`;
}

function machineOf(plan: StartPlan, vm: Vm): GuestMachine {
  const { dialogue, disks, usesKvm, floppies: [rescueFloppy], driver: driverFloppy } = plan;
  const overlays = disks.map(({ geometry }, index) => ({ file: overlayName(plan, index), format: "qcow2", geometry }));
  return { ...dialogue.machine, vm, disks: overlays, rescueFloppy, driverFloppy, usesKvm };
}

/** What the first try runs, in the scratch directory. QEMU's own command is the last. */
export function commandsOf(plan: StartPlan): string[][] {
  const overlays = plan.disks.map((disk, index) => ["qemu-img", ...overlayArguments(disk, overlayName(plan, index))]);
  return [...overlays, ...plan.vms.slice(0, 1).map((vm) => commandLine(machineOf(plan, vm)))];
}

/** Disposing of it pulls the plug. */
export interface Running extends AsyncDisposable {
  readonly talk: Conversation;
  readonly shell: Shell;
  readonly vm: Vm;
  /** The disks with all that has been written to them. */
  readonly overlays: readonly Disk[];
}

export async function powerOn(plan: StartPlan, vm: Vm): Promise<Running> {
  const { dialogue, scratch, attendance } = plan;
  const machine = machineOf(plan, vm);
  const overlays = plan.disks.map((disk, index) => createOverlay(disk, scratch, overlayName(plan, index)));
  const stack = new AsyncDisposableStack();
  const guest = stack.use(await startGuest(commandLine(machine), scratch));
  const talk = stack.use(new Conversation(guest, dialogue, attendance));
  const shell = new Shell(talk, scratch, transferDrive(machine));
  return { talk, shell, vm, overlays, [Symbol.asyncDispose]: () => stack.disposeAsync() };
}

export interface Started extends Running {
  readonly arrival: Arrival | "kernel";
}

async function startOn(plan: StartPlan, vm: Vm, goal: BootWishes["goal"]): Promise<Started> {
  await using stack = new AsyncDisposableStack();
  const running = stack.use(await powerOn(plan, vm));
  const arrival = await boot(running.talk, { ...plan, floppies: plan.floppies.slice(1), goal });
  stack.move();
  return { ...running, arrival };
}

/** If every controller fails, the stop on the likeliest is the one to show. */
export async function start(plan: StartPlan, goal: BootWishes["goal"]): Promise<Started> {
  let first: Stopped | undefined;
  for (const vm of plan.vms) {
    const controller = describeController(vm);
    plan.tell(`starting ${plan.dialogue.name} with its disk on ${controller}`);
    try {
      return await startOn(plan, vm, goal);
    } catch (error) {
      if (!(error instanceof Stopped) || !error.reason.lacksDisk && !(first && error.reason.isBeforeKernel)) {
        throw error;
      }
      first ??= error;
      if (plan.vms.length > 1) plan.tell(`on ${controller}, ${error.reason.cause}`);
    }
  }
  throw first;
}
