// What a system asks of a machine besides its drivers, by its release and its last boot.
import type { Draft } from "../../change/draft.ts";
import type { Mainboard } from "../../formats/vm/vm.ts";
import { type Geometry, SECTOR } from "../../storage/disk/area.ts";
import { plainText } from "../../text/text_file.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { unlessRefused } from "../../text/errors.ts";
import { IDE_DRIVER } from "../linkkit/controller_models.ts";
import { inConf } from "../linkkit/layout.ts";
import { geometryOf, isIdeDisk, memoryAtLastBoot, type MemoryUse } from "./last_boot.ts";
import type { Situation } from "./situation.ts";

export interface Release {
  readonly system: "OpenServer" | "SCO UNIX";
  /** As the system spells it, such as 5.0.5Eb. */
  readonly number: string;
}

export interface Demands {
  readonly release?: Release;
  /** QEMU's name for the newest processor that it is known to run on. */
  readonly cpu: string;
  /** In MB. */
  readonly memory: number;
  readonly lastMemory?: MemoryUse;
  /** For the boot string, if the kernel knows it. Without it the clock drifts under KVM. */
  readonly timerWord?: string;
  /** The largest disk that wd takes, in bytes, and why. */
  readonly ide: { readonly bytes: number; readonly reason: string };
}

const MIB = 2 ** 20;
/** In MB. OpenServer 5 sees no more. */
const MOST_MEMORY = 3072;
const RELEASES = "var/opt/K/SCO/Unix";

function textAt(draft: Draft, path: string): string {
  return unlessRefused(() => plainText(draft.root.text(path))) ?? "";
}

export function releaseOf(draft: Draft): Release | undefined {
  const names = unlessRefused(() => draft.root.kind(RELEASES) === "directory" && draft.root.list(RELEASES)) || [];
  const newest = names.filter((name) => /^\d/.test(name)).sort().at(-1);
  if (newest) return { system: "OpenServer", number: newest };
  const number = /^#rel=(\S+)/m.exec(textAt(draft, "etc/perms/rts"))?.[1];
  return number === undefined ? undefined : { system: number.startsWith("3") ? "SCO UNIX" : "OpenServer", number };
}

export function describeRelease({ system, number }: Release): string {
  return `${system} ${number}`;
}

export function bytesOfDisk({ cylinders, heads, sectors }: Geometry): number {
  return cylinders * heads * sectors * SECTOR;
}

/** A system that has run on a disk beyond a limit has the supplement that lifts it. */
function ideLimit(release: Release | undefined, { lastBoot }: Situation): Demands["ide"] {
  const sizes = lastBoot?.devices.filter(isIdeDisk).flatMap((disk) => geometryOf(disk) ?? []).map(bytesOfDisk) ?? [];
  const cure = release?.number.startsWith("5.0.7") ? ", unless it has the Wd Driver Supplement" : "";
  const limits = [
    { bytes: 504 * MIB, reason: `${IDE_DRIVER} of SCO UNIX reaches only 504 MiB of this disk, unless it has uod429a` },
    { bytes: 128 * 1024 * MIB, reason: `${IDE_DRIVER} reaches only 128 GiB of this disk${cure}` },
  ].slice(release?.system === "SCO UNIX" ? 0 : 1);
  return limits.find(({ bytes }) => sizes.every((size) => size <= bytes)) ?? { bytes: Infinity, reason: "" };
}

/** The tables of a kernel grow with its tunables, so it gets what it had, and at least room beside itself. */
function memoryFor(usual: number, last: MemoryUse | undefined): number {
  const { total = 0, kernel = 0 } = last ?? {};
  const wanted = Math.max(usual, Math.min(total, MOST_MEMORY), kernel + 16);
  return Math.ceil(wanted / 64) * 64;
}

function cpuFor(release: Release | undefined): string {
  if (release?.system === "SCO UNIX") return "486";
  // These two panic on a Pentium Pro and all that follow it.
  return /^5\.0\.[02]/.test(release?.number ?? "") ? "pentium" : "pentium3";
}

export function demandsOf(draft: Draft, situation: Situation): Demands {
  const release = releaseOf(draft);
  const lastMemory = memoryAtLastBoot(draft);
  const clock = textAt(draft, inConf(situation.kit.layout, "pack.d/clock/space.c"));
  return {
    release,
    cpu: cpuFor(release),
    memory: memoryFor(release?.system === "SCO UNIX" ? 64 : 256, lastMemory),
    lastMemory,
    timerWord: clock.includes("disable_short_timers") ? "clock.disable_short_timers=1" : undefined,
    ide: ideLimit(release, situation),
  };
}

/** What keeps the system from starting on such a machine, whatever its drivers. */
export function mainboardFaults({ lastMemory }: Demands, { isEfi, isQ35, memory }: Mainboard = {}): Diagnostic[] {
  const kernel = lastMemory?.kernel ?? 0;
  return [
    isEfi && "this VM has EFI firmware, and the system starts only from a BIOS",
    isQ35 && "this VM has the chipset Q35 or ICH9, and the system needs i440FX or PIIX3",
    memory && memory <= kernel &&
    `this VM has ${memory} MB of memory, and the kernel took ${kernel} MB at its last boot`,
  ].flatMap((message) => message ? diagnose("error", message) : []);
}
