// The boot string of a root: its two copies, what its words ask for, and what is wrong with them.
import type { Draft } from "../../change/draft.ts";
import { type BootFile, type BootWord, namesIn, parseBootFile } from "../../formats/boot_file.ts";
import { DISK_DRIVER, parseScsiWord, type ScsiDevice } from "../../formats/mscsi.ts";
import type { Geometry } from "../../storage/disk/area.ts";
import { diagnose, type Diagnostic, quoted } from "../../text/diagnostic.ts";
import { collecting } from "../../text/errors.ts";
import { suggestion } from "../../text/suggest.ts";
import type { LinkKit } from "../linkkit/kit.ts";
import { deviceFaults } from "../linkkit/scsi_rules.ts";

export const BOOT_FILE = "etc/default/boot";
/** What the boot program of OpenServer 5 reads. It lies in a file system of its own, which a backup may lack. */
export const STAND_COPY = `stand/${BOOT_FILE}`;
export const IDE_ROOT = "wd0";
const ROOT_DRIVERS = [IDE_ROOT, DISK_DRIVER, "ida0", "esdi", "st506"];

export interface BootString {
  /** The copy that counts comes first. */
  readonly copies: readonly (BootFile & { readonly path: string })[];
  readonly words: readonly BootWord[];
  readonly unreadable: readonly Diagnostic[];
}

export function readBootString(draft: Draft): BootString {
  const unreadable: Diagnostic[] = [];
  const copies = [STAND_COPY, BOOT_FILE].flatMap((path) =>
    collecting(unreadable, () => draft.root.kind(path) && { path, ...parseBootFile(draft.root.text(path)) }) ?? []
  );
  return { copies, words: copies[0]?.words ?? [], unreadable };
}

/** The last word `NAME=VALUE` of that name. */
export function settingOf(words: readonly BootWord[], name: string): { word: BootWord; value: string } | undefined {
  const word = words.findLast((word) => word.name === name && word.value !== undefined);
  return word && { word, value: word.value ?? "" };
}

/** The drivers that the boot program loads from a floppy. */
export function loadedDrivers({ words }: BootString): string[] {
  return words.filter(({ name }) => name === "link").flatMap(namesIn);
}

/** The word that switches a driver off for the boot, although it is linked in. */
export function disablingWord({ words }: BootString, driver: string): BootWord | undefined {
  return words.find((word) => word.name === "disable" && namesIn(word).includes(driver));
}

function spelling({ words }: Pick<BootString, "words">): string {
  return words.map(({ text }) => text).join(" ");
}

/** The boot string after the next shutdown, which copies BOOT_FILE over STAND_COPY. Undefined if it stays the same. */
export function afterShutdown(boot: BootString): BootString | undefined {
  const [used, lasting] = boot.copies;
  const differs = used && lasting && spelling(used) !== spelling(lasting);
  return differs ? { ...boot, copies: [lasting], words: lasting.words } : undefined;
}

/** The first disk that the string names, which takes the place of mscsi's. */
export function namedDisk({ words }: BootString): { word: BootWord; device: ScsiDevice } | undefined {
  return words.flatMap((word) => {
    const device = parseScsiWord(word.text);
    return device?.driver === DISK_DRIVER ? { word, device } : [];
  })[0];
}

export function geometryIn({ words }: BootString): Geometry | undefined {
  const numbers = /^\((\d+),(\d+),(\d+)\)$/.exec(settingOf(words, "biosgeom")?.value ?? "")?.slice(1).map(Number);
  const [cylinders, heads, sectors] = numbers ?? [];
  return cylinders && heads && sectors ? { cylinders, heads, sectors } : undefined;
}

function wordFaults(kit: LinkKit, { text, name, value, place }: BootWord): Diagnostic[] {
  if (value === undefined) return [];
  const device = parseScsiWord(text);
  if (device) return deviceFaults(kit, device).map(([, message]) => diagnose("error", message, place));
  if (name === "hd" && !ROOT_DRIVERS.includes(value)) {
    const message = `hd is ${quoted(value)}, and not one of ${ROOT_DRIVERS.join(", ")}`;
    return [diagnose("warning", message + suggestion(value, ROOT_DRIVERS), place)];
  }
  return /^S(dsk|rom|tp|flp)$/.test(name)
    ? [diagnose("error", `expected ${name}=ADAPTER(NUMBER,BUS,ID,LUN), with no blank; BUS may be left out`, place)]
    : [];
}

/** From here on, the minor number of a division is that of a further drive. */
const SECOND_DRIVE = 64;

/** The word that puts the root file system on another disk than the first. */
export function rootOnFurtherDisk({ words }: BootString): BootWord | undefined {
  const root = settingOf(words, "root");
  return Number(/^hd\((\d+)\)$/.exec(root?.value ?? "")?.[1]) >= SECOND_DRIVE ? root?.word : undefined;
}

/** A warning if the string starts another kernel than the one that a relink makes. */
export function otherKernel({ words: [first] }: Pick<BootString, "words">): Diagnostic[] {
  const program = first?.text ?? "";
  const kernel = /^\w+\([^)]*\)\/?(.+)$/.exec(program)?.[1] ?? /^unix\..+/.exec(program)?.[0];
  if (kernel === undefined || kernel === "unix" || kernel === "xenix") return [];
  const message = `this starts the kernel ${kernel}, but a relink makes unix, so no change to the link kit reaches it`;
  return [diagnose("warning", message, first?.place)];
}

export function bootStringFaults(kit: LinkKit, boot: BootString): Diagnostic[] {
  const [used, lasting] = boot.copies;
  const differs = afterShutdown(boot) !== undefined;
  const faults = [...boot.unreadable];
  for (const copy of boot.copies.slice(0, differs ? 2 : 1)) {
    faults.push(...copy.faults, ...otherKernel(copy), ...copy.words.flatMap((word) => wordFaults(kit, word)));
  }
  if (used && lasting && differs) {
    const message =
      `the boot program reads ${used.text.name} instead, whose boot string is ${quoted(spelling(used))}, ` +
      "until a shutdown copies this file over that";
    faults.push(diagnose("warning", message, lasting.words[0]?.place ?? { file: lasting.text.name }));
  }
  return faults.map((fault) => ({ ...fault, rule: "boot-string" }));
}
