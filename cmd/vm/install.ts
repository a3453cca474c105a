// `drvkit --root ROOT vm install DISK NEW`.
import type { Draft } from "../../lib/change/draft.ts";
import { attached, type Vm } from "../../lib/formats/vm/vm.ts";
import { type RecordedVm, recordedVm } from "../../lib/sco/boot/move/recorded_vm.ts";
import { SETTINGS_FORMS } from "../../lib/sco/boot/move/vm_settings.ts";
import type { Layout } from "../../lib/sco/linkkit/layout.ts";
import { CARRIERS, DIRECTORY, tar } from "../../lib/sco/transfer/carriers.ts";
import { hasUpdate, planUpdate, type Update } from "../../lib/sco/transfer/update.ts";
import { convertImage, IMAGE_FORMATS } from "../../lib/storage/disk/qemu_image.ts";
import { openScratch } from "../../lib/storage/programs.ts";
import { counted, diagnose } from "../../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { basename, dirname } from "../../lib/text/paths.ts";
import { Stopped } from "../../lib/vm/conversation.ts";
import { describeController, inQemu } from "../../lib/vm/devices.ts";
import { deliver, halt, relink } from "../../lib/vm/install.ts";
import { type Disk, start, type StartPlan } from "../../lib/vm/start.ts";
import { read, type Report, tell } from "../cli/context.ts";
import { given } from "../cli/spec.ts";
import { openRoot } from "../cli/targets.ts";
import type { Call } from "./call.ts";
import { machineWith } from "./plan.ts";
import { preview, reportStop, requireNew, shownData } from "./report.ts";

const TAR = CARRIERS[".tar"] as typeof CARRIERS[string];

interface Intent {
  readonly update?: Update;
  readonly recorded?: RecordedVm;
}

async function intentOf(draft: Draft, layout: Layout): Promise<Intent> {
  const hasKit = draft.root.kind(layout.mdevice) === "file";
  const recorded = hasKit ? recordedVm(draft, layout) : undefined;
  // A move may have had nothing to change, and the disk is still to be tried on its VM.
  return { recorded, update: recorded && !hasUpdate(draft) ? undefined : await planUpdate(draft, TAR) };
}

/** Returns the disks as the system has left them at its halt, and the devices that it ran on. */
async function carryIn(plan: StartPlan, update: Update): Promise<{ disks: readonly Disk[]; vm: Vm }> {
  await using running = await start(plan, "maintenance");
  const { shell, overlays, vm } = running;
  plan.tell(`installing ${counted(update.edits.length, "change")}`);
  const scripts = ["install", "resmgr"].filter((name) => update.parcel.has(name));
  await deliver(shell, { archive: tar(update.parcel), folder: DIRECTORY, scripts });
  if (update.needsRelink) {
    plan.tell("relinking the kernel");
    await relink(shell);
  }
  await halt(shell);
  return { disks: overlays, vm };
}

/** The second start has no help from a floppy or a boot string, and its own writes are thrown away. */
function trialOf(
  { args }: Call,
  plan: StartPlan,
  disks: readonly Disk[],
  vms: readonly Vm[],
  { recorded }: Intent,
): StartPlan {
  const { machine } = plan.dialogue;
  // A table with a machine of another kind knows better than the root what its kernel runs on.
  const demanded = recorded && machine.program === "qemu-system-i386" ? recorded.demands : machine;
  const dialogue = {
    ...plan.dialogue,
    machine: machineWith(args, { ...machine, cpu: demanded.cpu, memory: demanded.memory }),
  };
  return { ...plan, dialogue, disks, vms, words: [], floppies: [], driver: undefined, overlay: "trial" };
}

function settingsOf(trial: StartPlan, vm: Vm, file: string, format: string): { what: string; lines: string[] } {
  const { what, print } = SETTINGS_FORMS[vm.hypervisor];
  const disks = trial.disks.map(({ name, geometry, format: own }, index) =>
    index === 0 ? { file, format, geometry } : { file: name, format: own, geometry }
  );
  return { what, lines: print(vm, { ...trial.dialogue.machine, disks }) };
}

export async function install(call: Call): Promise<Report> {
  const { context, args, operands } = call;
  const out = operands.slice(1).at(-1);
  if (!out) throw new UsageError("install needs DISK NEW");
  const ending = /\.\w+$/.exec(out)?.[0].toLowerCase() ?? "";
  const format = IMAGE_FORMATS[ending]?.format;
  if (!format) {
    throw new UsageError(`the name of the new disk must end in one of ${Object.keys(IMAGE_FORMATS).join(", ")}`);
  }
  if (context.root === undefined) {
    throw new UsageError("--root is needed, to name the copy of the system that was changed");
  }
  requireNew(out);
  const { target, layout } = await openRoot(context);
  const intent = await read(context, target, (draft) => intentOf(draft, layout));
  const { update, recorded } = intent;
  const plan = await call.planFor(operands.slice(0, -1));
  const chosen = recorded && inQemu(recorded.vm, plan.disks.length);
  const isUntried = recorded !== undefined && !chosen;
  if (isUntried && !given(args, "--force")) {
    throw new Refusal([
      diagnose("error", `QEMU has no ${recorded.controller} to start from, so the new disk cannot be tried`),
      diagnose("note", "move --disk chooses another controller; --force writes the disk untried"),
    ]);
  }
  const lacking = recorded ? attached(recorded.vm).length - plan.disks.length : 0;
  if (lacking > 0) {
    tell(context, [diagnose("warning", `the VM has ${counted(lacking, "more disk")} than are tried here`)]);
  }
  if (context.dryRun) {
    const overlays = plan.disks.map((disk, index) => ({ ...disk, path: `disk${index}.qcow2`, format: "qcow2" }));
    const trial = trialOf(call, plan, update ? overlays : plan.disks, chosen ? [chosen] : plan.vms, intent);
    return preview(...update ? [plan] : [], ...isUntried ? [] : [trial]);
  }

  await using scratch = openScratch(dirname(out) || ".");
  const { disks, vm: first } = update ? await carryIn(plan, update) : { disks: plan.disks, vm: undefined };
  const trial = trialOf(call, plan, disks, [chosen ?? first ?? []].flat(), intent);
  let proof: object = { result: "untried" };
  try {
    if (!isUntried) {
      await using running = await start(trial, "login");
      proof = { result: "login", controller: describeController(running.vm), ...shownData(running.talk.shown) };
    }
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    const report = reportStop(context, error);
    tell(context, [diagnose("note", `the changed system does not reach a login, so ${out} is not written`)]);
    return report;
  }
  plan.tell(`writing ${out}`);
  await convertImage(disks[0] as Disk, ending, scratch, basename(out));
  scratch.publish(basename(out), out);

  const vm = recorded?.vm ?? first as Vm;
  const settings = settingsOf({ ...trial, disks: plan.disks }, vm, out, format);
  const verdict = isUntried
    ? "which has not been started: QEMU lacks its controller"
    : `which has started to a login with its disk on ${describeController(trial.vms[0] as Vm)}`;
  return {
    data: {
      changed: true,
      disk: out,
      format,
      relinked: update?.needsRelink ?? false,
      settings: settings.lines,
      ...proof,
    },
    lines: [
      `wrote ${out}, ${verdict}`,
      `The VM's settings, as ${settings.what}:`,
      ...settings.lines.map((line) => `  ${line}`),
    ],
  };
}
