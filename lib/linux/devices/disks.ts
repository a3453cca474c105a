// The disks of this host, and the host step that sets the attributes of a disk's queue.
import { stepKind } from "../../change/step_kind.ts";
import type { Values } from "../../change/plan.ts";
import { Refusal } from "../../text/errors.ts";
import { NoDetails } from "../details.ts";
import { requireSysfsAccess } from "../system/privileges.ts";
import { attribute, attributeValue, binaryAttribute, entriesIn, isWritable, setAttribute } from "../system/sysfs.ts";
import { fromCodeUnits } from "../../text/bytes.ts";

const DISKS = "/sys/block";
export const SCHEDULER = "scheduler";
/** The scheduler's own attributes start with this. */
export const OF_SCHEDULER = "iosched/";

export function listDisks(): string[] {
  return entriesIn(DISKS).filter((name) => attribute(`${DISKS}/${name}/hidden`) !== "1");
}

export function diskPath(disk: string): string {
  return `${DISKS}/${disk}`;
}

/** Each kind of disk has it in another place. A SCSI disk has it after the four bytes that start its page 0x80. */
export function serialOf(disk: string): string | undefined {
  const own = diskPath(disk);
  const page = binaryAttribute(`${own}/device/vpd_pg80`)?.subarray(4);
  const text = attribute(`${own}/serial`) ?? attribute(`${own}/device/serial`) ?? (page && fromCodeUnits(page));
  return text?.replaceAll("\0", "").trim().replace(/\s+/g, "_") || undefined;
}

export function queuePath(disk: string, label: string): string {
  return `${diskPath(disk)}/${label === "queue_depth" ? "device" : "queue"}/${label}`;
}

/** The attributes that can be set and read back. The scheduler comes first, since a new one resets some others. */
export function queueValues(disk: string): Values {
  const inQueue = (prefix: string): string[] => entriesIn(queuePath(disk, prefix)).map((name) => prefix + name);
  return Object.fromEntries([SCHEDULER, ...inQueue(""), "queue_depth", ...inQueue(OF_SCHEDULER)].flatMap((label) => {
    const path = queuePath(disk, label);
    const value = isWritable(path) ? attributeValue(path) : undefined;
    return value === undefined ? [] : [[label, value.trim().replace(/^\[(.*)\]$/, "$1")]];
  }));
}

export const QUEUE_STEP = stepKind({
  name: "disk.queue",
  schema: NoDetails,
  check({ subject, to }) {
    const isSound = !subject.includes("/") && Object.keys(to).every((label) => /^(iosched\/)?\w+$/.test(label));
    if (!isSound) throw new Refusal(`${subject} is not a disk with such attributes`);
    requireSysfsAccess(`changing ${subject}`);
  },
  // The attributes of another scheduler are not there, and so differ from nothing.
  read({ subject, from, to }) {
    if (!listDisks().includes(subject)) return undefined;
    const present = queueValues(subject);
    const absent = Object.entries({ ...from, ...to }).filter(([label]) =>
      label.startsWith(OF_SCHEDULER) && !(label in present)
    );
    return { ...present, ...Object.fromEntries(absent.map(([label]) => [label, ""])) };
  },
  write({ subject, to }) {
    for (const [label, value] of Object.entries({ ...to[SCHEDULER] && { [SCHEDULER]: "" }, ...to })) {
      if (value !== "" && queueValues(subject)[label] !== value) setAttribute(queuePath(subject, label), value);
    }
  },
});
