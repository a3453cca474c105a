// The edits of a move, each with its reason: mscsi, the drivers, and the boot string.
import { type Draft, warn } from "../../../change/draft.ts";
import { type BootWord, editBootFile, withoutNames } from "../../../formats/boot_file.ts";
import { has, TRAIT } from "../../../formats/mdevice.ts";
import {
  ANY_ADAPTER,
  describeAddress,
  DISK_DRIVER,
  parseScsiWord,
  type ScsiDevice,
  scsiWord,
} from "../../../formats/mscsi.ts";
import { interruptLine } from "../../../formats/sdevice.ts";
import { IDE_DRIVER } from "../../linkkit/controller_models.ts";
import { writeDrivers } from "../../linkkit/edit_rows.ts";
import { isEnabled, loadKit, type ScsiRow } from "../../linkkit/kit.ts";
import { isRequired } from "../../linkkit/required.ts";
import { changeRows, commentOutRows, insertRow } from "../../linkkit/scsi_edit.ts";
import { adapterDriver, firstDisk, OTHER_ADAPTERS } from "../../linkkit/scsi_rules.ts";
import { requireSound } from "../../linkkit/sheet.ts";
import { switchOff, switchOn } from "../../linkkit/switches.ts";
import { IDE_ROOT, settingOf } from "../boot_string.ts";
import type { Hardware } from "../hardware.ts";
import { absentCards, victimOf } from "../isa_cards.ts";
import type { Situation } from "../situation.ts";
import type { Choice } from "./choice.ts";
import type { MovedRow } from "./drives.ts";
import { type AdapterSlots, place } from "./placement.ts";

export interface Step {
  readonly action: string;
  readonly reason: string;
}

export interface Move {
  readonly draft: Draft;
  /** Before the move. */
  readonly situation: Situation;
  /** The target, with just the devices that it is to have. */
  readonly hardware: Hardware;
  readonly disk: Choice;
  /** Takes the root disk of a SCSI system, and the devices of adapters that the target lacks. */
  readonly adapter?: AdapterSlots;
  /** The drivers of all the chosen devices. */
  readonly needs: readonly string[];
  readonly steps: Step[];
}

/** Whether the target lacks the adapter that a driver is for. */
export function isLeftBehind({ kit }: Situation, { devices }: Hardware, adapter: string): boolean {
  const name = adapterDriver(kit, adapter);
  return name !== ANY_ADAPTER && !OTHER_ADAPTERS.includes(name) &&
    !devices.some(({ drivers }) => drivers.includes(name));
}

/** The row of the root disk, if that is on SCSI before the move. An IDE system may have an idle one to use. */
export function rootRowOf({ kit, routes }: Situation): ScsiRow | undefined {
  return routes.home?.kind === "scsi" ? firstDisk(kit) : undefined;
}

/** Returns the devices that are on the new adapter afterwards, a SCSI root disk first. */
export function moveRows({ draft, situation, hardware, disk, adapter, steps }: Move): MovedRow[] {
  const { kit } = situation;
  const isScsi = disk.device.kind === "scsi";
  const rootRow = rootRowOf(situation) ?? (isScsi && !isEnabled(kit, DISK_DRIVER) ? firstDisk(kit) : undefined);
  const concerned = kit.scsiDevices.filter((row) =>
    row === rootRow || isLeftBehind(situation, hardware, row.adapter) ||
    (adapterDriver(kit, row.adapter) === adapter?.driver && (row.number === adapter.number || hardware.isVirtual))
  );
  requireSound(concerned, kit.diagnostics);
  const fresh = { adapter: disk.driver, driver: DISK_DRIVER, number: 0, id: 0, lun: 0 };
  const root = isScsi ? rootRow ?? fresh : undefined;
  const movable = concerned.filter((row) => isScsi || row !== rootRow);
  const placed = adapter ? place<ScsiDevice>(adapter, movable, root) : new Map<ScsiDevice, ScsiDevice>();
  for (const row of concerned) {
    const now = placed.get(row);
    const what = `${row.driver} on ${describeAddress(row)}`;
    if (now && describeAddress(now) === describeAddress(row)) continue;
    const reason = row === rootRow
      ? `that is the root disk, which ${isScsi ? "is to be there" : "is to be on IDE"}`
      : isLeftBehind(situation, hardware, row.adapter)
      ? `the target has no ${row.adapter} adapter${now ? "" : ", and no place for it on another"}`
      : "that address is taken, or the target's adapter lacks it";
    steps.push({
      action: now ? `mscsi: move ${what} to ${describeAddress(now)}` : `mscsi: comment out ${what}`,
      reason,
    });
    if (!now && row !== rootRow && row.driver === DISK_DRIVER && isEnabled(kit, DISK_DRIVER)) {
      warn(
        draft,
        `the disk on ${describeAddress(row)} has no adapter in the target, so its file systems will be missing`,
      );
    }
  }
  changeRows(draft, kit.layout, concerned.flatMap((row) => placed.has(row) ? { ...row, ...placed.get(row) } : []));
  commentOutRows(draft, kit.layout, concerned.filter((row) => !placed.has(row)));
  const added = placed.get(fresh);
  if (added) {
    placed.set(fresh, insertRow(draft, kit.layout, added, firstDisk(loadKit(draft, kit.layout))?.line));
    const action = `mscsi: add ${DISK_DRIVER} on ${describeAddress(added)}`;
    steps.push({ action, reason: `the first ${DISK_DRIVER} row is the root disk` });
  }
  return [...new Set([root ?? [], movable].flat())].flatMap((was) => {
    const now = placed.get(was);
    return now ? [{ now, was }] : [];
  });
}

/** Returns the names of the drivers. */
export function switchOffAbsent({ draft, situation: { kit }, hardware, steps }: Move): string[] {
  return absentCards(kit, hardware).flatMap((row) => {
    const driver = kit.drivers.get(row.name);
    const line = interruptLine(row.vector);
    const victim = victimOf(row, hardware);
    if (isRequired(driver)) {
      warn(draft, `${row.name} stays on with interrupt ${line}, since the letter r says that every kernel needs it`);
      return [];
    }
    switchOff(draft, kit.layout, row);
    const now = loadKit(draft, kit.layout);
    const own = now.drivers.get(row.name);
    // That letter came from `configure -a`, unasked, and would now be a fault.
    if (own && has(own, "required") && !isEnabled(now, row.name)) {
      writeDrivers(draft, now, [own], [{ ...own, characteristics: own.characteristics.replace(TRAIT.required, "") }]);
    }
    const loser = victim ? `the ${victim.name} has` : "a PCI card may get";
    steps.push({
      action: `switch off ${row.name}${isEnabled(now, row.name) ? ` at interrupt ${line}` : ""}`,
      reason: `the target lacks its card, and it holds interrupt ${line}, which ${loser}`,
    });
    return row.name;
  });
}

export function switchOnFor(move: Move, { device, needs }: Choice, onScsi: readonly ScsiDevice[]): void {
  const { draft, situation: { kit }, adapter, steps } = move;
  for (const name of needs) {
    const numbers = name === adapter?.driver ? [adapter.number, ...onScsi.map(({ number }) => number)] : [0];
    const switched = [...new Set(numbers)].filter((number) => switchOn(draft, kit.layout, name, number));
    if (switched.length === 0) continue;
    steps.push({
      action: `switch on ${name}`,
      reason: name === DISK_DRIVER ? "a SCSI disk needs it" : `the ${device.name} needs it`,
    });
  }
}

/** What a word is to become: itself, another text, or nothing. */
function aligned(move: Move, word: BootWord, hd: string): string | undefined {
  const { situation, hardware, needs } = move;
  const isGone = (adapter: string): boolean => isLeftBehind(situation, hardware, adapter);
  const isAdapter = (name: string): boolean => has(situation.kit.drivers.get(name), "hostAdapter");
  if (word.value === undefined) return word.text;
  if (word.name === "hd") return hd;
  if (word.name === "link") return withoutNames(word, (name) => isAdapter(name) && isGone(name));
  if (word.name === "disable") return withoutNames(word, (name) => needs.includes(name));
  const device = parseScsiWord(word.text);
  return device && isGone(device.adapter) ? undefined : word.text;
}

/** Both copies come to lead to the root disk. A device that a word names follows its row. */
export function alignBootString(move: Move, root: ScsiDevice | undefined, timerWord?: string): void {
  const { draft, situation: { kit, boot, routes }, steps } = move;
  const hd = `hd=${root ? DISK_DRIVER : IDE_ROOT}`;
  // Without the word wd is tried first. That is right for IDE, but a SCSI disk that stays would pass for the root disk.
  const kitAfter = loadKit(draft, kit.layout);
  const isAmbiguous = root ? isEnabled(kit, IDE_DRIVER) : isEnabled(kitAfter, DISK_DRIVER) && firstDisk(kitAfter);
  for (const copy of boot.copies) {
    const changes = new Map<BootWord, string | undefined>();
    const rootWord = copy.words.find(({ name }) => name === DISK_DRIVER);
    for (const word of copy.words) {
      const isRootWord = word === rootWord && (root || routes.home?.kind === "scsi");
      const now = isRootWord ? root && scsiWord(root) : aligned(move, word, hd);
      if (now !== word.text) changes.set(word, now);
    }
    const added = isAmbiguous && copy.definition && !settingOf(copy.words, "hd") ? [hd] : [];
    const lacksTimer = copy.definition && !copy.words.some(({ text }) => text.includes("disable_short_timers"));
    const timer = timerWord && lacksTimer ? [timerWord] : [];
    const told = [
      ...[...changes].map(([{ text }, now]) => now ? `change ${text} to ${now}` : `take out ${text}`),
      ...added.map((word) => `add ${word}`),
    ];
    if (told.length + timer.length === 0) continue;
    draft.root.writeText(copy.path, editBootFile(copy, changes, [...added, ...timer]));
    const { name } = copy.text;
    if (told.length > 0) {
      steps.push({ action: `${name}: ${told.join(", ")}`, reason: "the boot string must lead to the root disk" });
    }
    if (timer.length > 0) {
      steps.push({ action: `${name}: add ${timerWord}`, reason: "the clock would drift under KVM" });
    }
  }
}
