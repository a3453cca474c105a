// The host step that gives a controller's disks their settings again: a driver that is bound afresh makes them anew.
import * as v from "valibot";
import type { HostStep } from "../../change/plan.ts";
import { mismatchesWith, newStep, recordStep, type StepKind, stepKind } from "../../change/step_kind.ts";
import { diagnose } from "../../text/diagnostic.ts";
import { unlessRefused } from "../../text/errors.ts";
import { Table } from "../details.ts";
import { devicePath } from "../devices/devices.ts";
import { disksBelow } from "../devices/disk_uses.ts";
import { diskPath, listDisks, QUEUE_STEP, queueValues, serialOf } from "../devices/disks.ts";
import { waitUntil } from "../system/libc.ts";
import { attribute, exists, realPathOf } from "../system/sysfs.ts";

const DISK_MILLISECONDS = 10_000;

const QueueDetails = v.object({
  disks: v.optional(v.array(v.object({ name: v.string(), identity: v.string(), values: Table }))),
});
type Queues = v.InferOutput<typeof QueueDetails>;

function disksOf(device: string): string[] {
  const directory = realPathOf(devicePath(device));
  const whole = listDisks();
  return directory ? disksBelow(directory).filter((disk) => whole.includes(disk)) : [];
}

/** A disk may come back under another name. The namespaces of an NVMe controller share one serial number. */
function identityOf(disk: string): string {
  return attribute(`${diskPath(disk)}/wwid`) ?? serialOf(disk) ?? disk;
}

function diskWith(device: string, identity: string): string | undefined {
  return disksOf(device).find((disk) => identityOf(disk) === identity);
}

export const DISK_QUEUES_STEP: StepKind<Queues> = stepKind<Queues>({
  name: "disk.queues",
  schema: QueueDetails,
  reshapes: true,
  check() {},
  read: ({ subject }) => exists(devicePath(subject)) ? {} : undefined,
  // What the kernel refuses is reported when the step is verified.
  write({ subject, details: { to: { disks = [] } } }) {
    waitUntil(DISK_MILLISECONDS, () => disks.every(({ identity }) => diskWith(subject, identity)));
    for (const { identity, values } of disks) {
      const disk = diskWith(subject, identity);
      if (disk === undefined) continue;
      const step = newStep(QUEUE_STEP, disk, { from: {}, to: values });
      QUEUE_STEP.check(step);
      unlessRefused(() => QUEUE_STEP.write(step));
    }
  },
  verify(step) {
    const messages = (step.details.to.disks ?? []).flatMap(({ name, identity, values }) => {
      const disk = diskWith(step.subject, identity);
      if (disk === undefined) return [`the disk ${name} has not come back`];
      const unmet = mismatchesWith(queueValues(disk), values);
      const ofValues = unmet.map((setting) => `${disk}: ${setting.name} is not back at ${setting.wanted}`);
      return disk === name ? ofValues : [`the disk ${name} is now called ${disk}`, ...ofValues];
    });
    return { step, diagnostics: messages.map((message) => diagnose("warning", message)) };
  },
});

/** Undefined for a device without a disk. */
export function recordOfDisks(device: string): HostStep | undefined {
  const disks = disksOf(device).map((name) => ({ name, identity: identityOf(name), values: queueValues(name) }));
  return disks.length > 0 ? recordStep(DISK_QUEUES_STEP, device, { disks }) : undefined;
}
