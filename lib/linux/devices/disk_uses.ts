// What rests on a block device: file systems, swap space, and the devices that are stacked on it.
import { wordsOf } from "../../text/columns.ts";
import { utf8 } from "../../text/bytes.ts";
import { choices } from "../../text/suggest.ts";
import { call, CLOSE_ON_EXEC, ERRNO, SystemError } from "../system/libc.ts";
import { listMounts, type Mount } from "../system/processes.ts";
import { attribute, deviceNumberOf, entriesIn, exists, realPathOf } from "../system/sysfs.ts";

const BLOCK = "/sys/class/block";
const EXCLUSIVELY_AT_ONCE = 0o200 | 0o4000;

function numberOf(disk: string): string {
  return `block/${attribute(`${BLOCK}/${disk}/dev`)}`;
}

/**
 * The disks and partitions below a directory of sysfs. An NVMe disk that could have several paths stands elsewhere,
 * and its controller has only a hidden path, such as nvme0c1n1 for nvme0n1.
 */
export function disksBelow(directory: string): string[] {
  const all = entriesIn(BLOCK);
  const isBelow = (disk: string): boolean => realPathOf(`${BLOCK}/${disk}`)?.startsWith(`${directory}/`) ?? false;
  return all.filter(isBelow).flatMap((disk) => {
    const whole = disk.replace(/^(nvme\d+)c\d+(n\d+)$/, "$1$2");
    return whole === disk ? [disk] : all.filter((other) => other === whole || other.startsWith(`${whole}p`));
  });
}

function describeHolder(holder: string): string {
  const mapped = attribute(`${BLOCK}/${holder}/dm/name`);
  if (mapped === undefined) return exists(`${BLOCK}/${holder}/md`) ? `the RAID array ${holder}` : holder;
  const isLvm = attribute(`${BLOCK}/${holder}/dm/uuid`)?.startsWith("LVM-");
  return `the ${isLvm ? "LVM volume" : "device-mapper device"} ${mapped} (${holder})`;
}

function loopsOn(disk: string): string[] {
  return entriesIn(BLOCK).filter((loop) => {
    const file = attribute(`${BLOCK}/${loop}/loop/backing_file`);
    return file?.startsWith("/dev/") && deviceNumberOf(file) === numberOf(disk);
  });
}

function isSwap(disk: string): boolean {
  const areas = (attribute("/proc/swaps") ?? "").split("\n").map(wordsOf);
  return areas.some(([path = "", type]) => type === "partition" && deviceNumberOf(path) === numberOf(disk));
}

/** Whatever uses a disk in the kernel claims it, even if it shows nowhere else, as ZFS and a lazy unmount do not. */
function isClaimed(disk: string): boolean {
  if (deviceNumberOf(`/dev/${disk}`) !== numberOf(disk)) return false;
  try {
    const descriptor = call(({ open }) => open(utf8(`/dev/${disk}\0`), EXCLUSIVELY_AT_ONCE | CLOSE_ON_EXEC));
    call(({ close }) => close(descriptor));
    return false;
  } catch (error) {
    return error instanceof SystemError && error.errno === ERRNO.EBUSY;
  }
}

type Openers = ReadonlyMap<string, ReadonlySet<string>>;

function namedUses(disk: string, mounts: readonly Mount[], openers: Openers): string[] {
  const places = mounts.filter(({ device }) => device === numberOf(disk)).map(({ place }) => place);
  const processes = [...openers.get(numberOf(disk)) ?? []];
  const holders = [...entriesIn(`${BLOCK}/${disk}/holders`), ...loopsOn(disk)];
  return [
    ...places.length > 0 ? [`${disk} is mounted on ${choices(places, 4)}`] : [],
    ...isSwap(disk) ? [`${disk} is swap space`] : [],
    ...processes.length > 0 ? [`${disk} is open in ${choices(processes, 4)}`] : [],
    ...holders.flatMap((
      holder,
    ) => [`${disk} is part of ${describeHolder(holder)}`, ...namedUses(holder, mounts, openers)]),
  ];
}

/** Each use of these disks, as a sentence. */
export function usesOfDisks(disks: readonly string[], openers: Openers): string[] {
  if (disks.length === 0) return [];
  const mounts = listMounts();
  const named = [...new Set(disks.flatMap((disk) => namedUses(disk, mounts, openers)))];
  // A claim on a partition is one on its disk too, so this could only repeat what has been named.
  if (named.length > 0) return named;
  return disks.filter(isClaimed).map((disk) => `${disk} is held by the kernel, as for a file system or a pool`);
}
