// Mounts those of a guest's other file systems that some paths need. Maintenance mode has mounted few.
import { type Mount, MOUNT_TABLES, parseMounts } from "../storage/disk/mounts.ts";
import { concatenate, fromCodeUnits } from "../text/bytes.ts";
import { wordsOf } from "../text/columns.ts";
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { within } from "../text/paths.ts";
import { shellWord } from "../text/quote.ts";
import type { Shell } from "./jobs.ts";

const DIVIDER = "--mounted--";

/** Those that are not mounted, the outer before the inner. */
export async function idleFileSystems(shell: Shell): Promise<Mount[]> {
  const pieces: Uint8Array[] = [];
  const tables = MOUNT_TABLES.map((path) => `dd if=/${path}; echo`).join("\n");
  await shell.capture(`${tables}\necho x${DIVIDER}; mount`, (piece) => pieces.push(piece));
  const bytes = concatenate(pieces);
  const text = fromCodeUnits(bytes);
  const end = text.lastIndexOf(`x${DIVIDER}`);
  const mounted = new Set(wordsOf(text.slice(end)));
  return parseMounts(bytes.subarray(0, end))
    .map(({ device, directory }) => ({ device, directory: directory.replace(/\/+$/, "") }))
    .filter(({ device, directory }) => directory !== "" && !mounted.has(directory) && !mounted.has(device))
    .sort((a, b) => a.directory.length - b.directory.length);
}

export function bearsOn({ directory }: Mount, path: string): boolean {
  return within(directory, path) !== undefined || within(path, directory) !== undefined;
}

/** A file system that was not unmounted may need fsck first, whose repairs go into the throwaway overlay. */
export async function mountFileSystem(shell: Shell, { device, directory }: Mount): Promise<Diagnostic[]> {
  const { mount } = shell.talk.dialogue;
  const names = `device=${shellWord(device)} directory=${shellWord(directory)}`;
  const script = `${names}\n(${mount}) 2>/dev/null && exit\nfsck -y $device >/dev/null 2>&1\n${mount}`;
  const { status, errors } = await shell.capture(script, () => {});
  if (status === 0) return [];
  const said = fromCodeUnits(errors).trim().split("\n").at(-1);
  const message = `${device} cannot be mounted there, so its files are missing${said ? `: ${said}` : ""}`;
  const advice = "if it is on another disk, name that after the first";
  return [diagnose("error", `${message}; ${advice}`, { file: directory })];
}
