// What the kernel found at its last boot, and which drivers that tells of.
import type { Draft } from "../../change/draft.ts";
import type { FoundDevice } from "../../formats/hwconfig.ts";
import { has } from "../../formats/mdevice.ts";
import type { Geometry } from "../../storage/disk/area.ts";
import { fromCodeUnits } from "../../text/bytes.ts";
import { unlessRefused } from "../../text/errors.ts";
import { IDE_DRIVER } from "../linkkit/controller_models.ts";
import { lineOf } from "../linkkit/holders.ts";
import type { LinkKit } from "../linkkit/kit.ts";
import { adapterDriver } from "../linkkit/scsi_rules.ts";
import { COLLECTED } from "../resmgr/load.ts";
import { foundInLog, type RecordedMachine } from "./record.ts";

export interface LastBoot {
  /** The root's own file; absent for a list that was imported. */
  readonly file?: string;
  readonly devices: readonly FoundDevice[];
}

/** A log is never cut on many systems, and its last boot is near its end. */
const LOG_TAIL = 16 * 1024 * 1024;

const LOGS = [`${COLLECTED}/hwconfig`, "usr/adm/messages", "usr/adm/hwconfig"];

function tailOf(draft: Draft, path: string): Uint8Array {
  return unlessRefused(() => {
    using file = draft.root.open(path);
    const start = Math.max(0, file.size() - LOG_TAIL);
    return file.readAt(start, file.size() - start);
  }) ?? new Uint8Array();
}

export function lastBootOf(draft: Draft, { found }: RecordedMachine): LastBoot | undefined {
  if (found) return { devices: found };
  for (const path of LOGS) {
    const devices = foundInLog(tailOf(draft, path));
    if (devices.length > 0) return { file: draft.root.name(path), devices };
  }
  return undefined;
}

/** In MB. */
export interface MemoryUse {
  readonly total: number;
  readonly kernel: number;
}

export function memoryAtLastBoot(draft: Draft): MemoryUse | undefined {
  for (const path of LOGS) {
    const reports = fromCodeUnits(tailOf(draft, path)).matchAll(/mem: *total *= *(\d+)k,.*?kernel *= *(\d+)k/gi);
    const [, total, kernel] = [...reports].at(-1) ?? [];
    if (total) return { total: Math.ceil(Number(total) / 1024), kernel: Math.ceil(Number(kernel) / 1024) };
  }
  return undefined;
}

export function isIdeDisk({ name, details }: FoundDevice): boolean {
  return name === "disk" && /^W\d*$/.test(details.type ?? "");
}

export function isScsiDisk({ name, details }: FoundDevice): boolean {
  return name === "disk" && details.type === "S";
}

export function geometryOf({ details: { cyls, hds, secs } }: FoundDevice): Geometry | undefined {
  const cylinders = Number(cyls);
  const heads = Number(hds);
  const sectors = Number(secs);
  return cylinders && heads && sectors ? { cylinders, heads, sectors } : undefined;
}

/** The first disk that is printed with its geometry is the root disk. */
export function geometryFound({ devices }: LastBoot): Geometry | undefined {
  return devices.values().map(geometryOf).find(Boolean);
}

/** What the base system's drivers call themselves. */
const PRINTED_NAMES: Readonly<Record<string, string>> = { console: "cn", serial: "sio", parallel: "pa", floppy: "fd" };

/** The driver that printed a device: by a name that the row gives, or else by its address or its interrupt. */
export function driverOfFound(kit: LinkKit, device: FoundDevice): string | undefined {
  const { name, base, vector, details: { type = "", ht = "", dvr = "" } } = device;
  const names = [
    isIdeDisk(device) ? IDE_DRIVER : "",
    ht,
    type,
    dvr,
    name,
    name.replace(/\d+$/, ""),
    PRINTED_NAMES[name],
  ];
  const named = names.map((word) => adapterDriver(kit, word ?? "")).find((word) => kit.drivers.has(word));
  // A host adapter or a network card says what it is, so another driver at its address is not its own.
  if (named || name === "adapter") return named;
  const enabled = kit.controllers.filter((row) => row.enabled);
  return enabled.find((row) =>
    base === undefined
      ? vector && !row.ports && lineOf(kit, row) === vector
      : row.ports && row.ports.start <= base && base <= row.ports.end
  )?.name;
}

export interface SortedDrivers {
  readonly found: readonly string[];
  readonly notFound: readonly string[];
}

/** The enabled drivers of hardware, by whether the boot printed any. The board's own devices need print nothing. */
export function sortDrivers(kit: LinkKit, { devices }: LastBoot): SortedDrivers {
  const found = new Set(devices.flatMap((device) => driverOfFound(kit, device) ?? []));
  const expected = kit.controllers.filter((row) =>
    row.enabled && (
      (row.ports?.start ?? 0) >= 0x100 || ![undefined, 1, 8, 12, 13].includes(lineOf(kit, row)) ||
      has(kit.drivers.get(row.name), "hostAdapter") || kit.models.some(({ driver }) => driver === row.name)
    )
  );
  return {
    found: [...found].sort(),
    notFound: [...new Set(expected.map(({ name }) => name))].filter((name) => !found.has(name)).sort(),
  };
}

export function describeSorted({ found, notFound }: SortedDrivers, where: string): string[] {
  return [
    ...found.length > 0 ? [`hardware was found ${where} for ${found.join(", ")}`] : [],
    ...notFound.length > 0 ? [`no hardware was found ${where} for ${notFound.join(", ")}`] : [],
  ];
}
