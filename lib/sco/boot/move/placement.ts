// Gives the devices of mscsi their addresses on a new adapter.
import { DISK_DRIVER, MOST_ID, type ScsiDevice } from "../../../formats/mscsi.ts";
import type { VmDisk } from "../../../formats/vm/vm.ts";
import { sequence } from "../../../text/numbers.ts";

export interface Slot extends Omit<VmDisk, "rank"> {
  /** Which adapter of the driver it is on. */
  readonly number: number;
}

export interface AdapterSlots {
  readonly driver: string;
  readonly number: number;
  /** Where a device may be put. */
  readonly slots: readonly Slot[];
  /** Where the machine is known to have disks, the one that it starts from first. */
  readonly disks: readonly Slot[];
}

/** An adapter takes this ID for itself. */
const OWN_ID = 7;

export function slotsById(number: number, mostId = MOST_ID): Slot[] {
  return sequence(0, mostId).filter((id) => id !== OWN_ID).map((id) => ({ number, bus: 0, id, lun: 0 }));
}

export function slotsByLun(): Slot[] {
  return sequence(0, 7).map((lun) => ({ number: 0, bus: 0, id: 0, lun }));
}

function addressOf({ bus, id, lun }: Partial<Slot>): string {
  return `${bus ?? 0} ${id} ${lun}`;
}

function keyOf(slot: Slot): string {
  return `${slot.number} ${addressOf(slot)}`;
}

/**
 * Each device keeps its address if it can. `root` goes where the machine starts from. One that finds no room is left
 * out.
 */
export function place<T extends ScsiDevice>(adapter: AdapterSlots, devices: readonly T[], root?: T): Map<T, T> {
  const placed = new Map<T, T>();
  const taken = new Set<string>();
  const put = (device: T, candidates: readonly Slot[]): void => {
    const slot = placed.has(device) ? undefined : candidates.find((slot) => !taken.has(keyOf(slot)));
    if (!slot) return;
    taken.add(keyOf(slot));
    const bus = device.bus === undefined ? slot.bus || undefined : slot.bus;
    placed.set(device, { ...device, adapter: adapter.driver, number: slot.number, id: slot.id, lun: slot.lun, bus });
  };
  const own = (device: T, slots: readonly Slot[]): Slot[] =>
    slots.filter((slot) => addressOf(slot) === addressOf(device));
  if (root) put(root, [...adapter.disks, ...own(root, adapter.slots), ...adapter.slots]);
  const disks = devices.filter(({ driver }) => driver === DISK_DRIVER);
  for (const disk of disks) put(disk, own(disk, adapter.disks));
  for (const disk of disks) put(disk, adapter.disks);
  for (const disk of adapter.disks) taken.add(keyOf(disk));
  for (const device of devices) put(device, own(device, adapter.slots));
  for (const device of devices) put(device, adapter.slots);
  return placed;
}
