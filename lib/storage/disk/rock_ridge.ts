// Rock Ridge: what a Unix knows of a file, in the spare bytes of its record on a CD.
import { concatenate, fromCodeUnits, viewOf } from "../../text/bytes.ts";
import { nameIn } from "../../text/names.ts";
import { deviceOf, kindOfMode } from "../source.ts";
import type { Status } from "../volume.ts";
import type { Slab } from "./slab.ts";

export const CD_SECTOR = 2048;
const MOST_CONTINUATIONS = 32;

/** The bodies of the entries, by their two letters. */
export type Entries = ReadonlyMap<string, readonly Uint8Array[]>;

export function numberAt(bytes: Uint8Array, at: number): number {
  return at + 4 <= bytes.length ? viewOf(bytes).getUint32(at, true) : 0;
}

export function entriesIn(slab: Slab, first: Uint8Array): Entries {
  const entries = new Map<string, Uint8Array[]>();
  const areas = [first];
  for (const area of areas) {
    for (
      let at = 0, length = area[2] ?? 0;
      length >= 4 && at + length <= area.length;
      at += length, length = area[at + 2] ?? 0
    ) {
      const letters = fromCodeUnits(area.subarray(at, at + 2));
      const body = area.subarray(at + 4, at + length);
      entries.set(letters, [...entries.get(letters) ?? [], body]);
      if (letters !== "CE" || areas.length > MOST_CONTINUATIONS) continue;
      areas.push(slab.read(numberAt(body, 0) * CD_SECTOR + numberAt(body, 8), Math.min(CD_SECTOR, numberAt(body, 16))));
    }
  }
  return entries;
}

/** Seven bytes: the years since 1900, the month and so on, and the zone in quarters of an hour. */
export function secondsOf(
  [year = 70, month = 1, day = 1, hour = 0, minute = 0, second = 0, zone = 0]: Uint8Array,
): number {
  return Date.UTC(1900 + year, month - 1, day, hour, minute, second) / 1000 - (zone << 24 >> 24) * 900;
}

export function nameOf(entries: Entries): string | undefined {
  const parts = entries.get("NM")?.map((body) => body.subarray(1));
  return parts && nameIn(concatenate(parts));
}

const GOES_ON = 1;
const SPECIAL_PARTS: Readonly<Record<number, string>> = { 2: ".", 4: "..", 8: "" };

export function targetOf(entries: Entries): string {
  const bytes = concatenate(entries.get("SL")?.map((body) => body.subarray(1)) ?? []);
  let target = "";
  for (let at = 0; at + 2 <= bytes.length; at += 2 + (bytes[at + 1] ?? 0)) {
    const flags = bytes[at] ?? 0;
    target += SPECIAL_PARTS[flags] ?? nameIn(bytes.subarray(at + 2, at + 2 + (bytes[at + 1] ?? 0)));
    if (!(flags & GOES_ON)) target += "/";
  }
  return target.replace(/(?<=.)\/$/s, "");
}

function modifiedOf([body]: readonly Uint8Array[]): Pick<Status, "modified"> {
  const flags = body?.[0] ?? 0;
  const isShortForm = (flags & 0x82) === 2;
  return body && isShortForm ? { modified: secondsOf(body.subarray(1 + 7 * (flags & 1))) } : {};
}

/** Nothing, where the CD has no Rock Ridge. */
export function statusIn(entries: Entries): Partial<Status> {
  const [body] = entries.get("PX") ?? [];
  if (!body) return {};
  const mode = numberAt(body, 0);
  const [numbers = new Uint8Array()] = entries.get("PN") ?? [];
  const device = deviceOf(mode, numberAt(numbers, 8));
  const major = numberAt(numbers, 0);
  return {
    kind: kindOfMode(mode),
    mode: mode & 0o7777,
    uid: numberAt(body, 16),
    gid: numberAt(body, 24),
    // Some programs put the whole number into the low half.
    device: device && major > 0 ? { ...device, major, minor: numberAt(numbers, 8) } : device,
    ...modifiedOf(entries.get("TF") ?? []),
  };
}
