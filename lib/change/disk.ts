// Reading and durably writing single host paths that have already been confined.
import { concatenate } from "../text/bytes.ts";
import { attempt, Refusal } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { basename, dirname, join } from "../text/paths.ts";
import { statusOf } from "./confine.ts";
import type { Entry, Ownership } from "./plan.ts";

/** Refuses anything but a regular file, before it is opened: opening a FIFO would block. */
export function requireRegular(status: Deno.FileInfo, name: string): void {
  if (status.isFile) return;
  const kinds = {
    directory: status.isDirectory,
    FIFO: status.isFifo,
    socket: status.isSocket,
    "symbolic link": status.isSymlink,
  };
  const kind = Object.entries(kinds).find(([, is]) => is)?.[0] ?? "device node";
  throw new Refusal(`is a ${kind}, where a regular file is needed`, { file: name });
}

function tooLarge(name: string, limit: number): Refusal {
  return new Refusal(`is larger than the limit of ${limit / 1024 / 1024} MiB`, { file: name });
}

export function readRegular(path: string, status: Deno.FileInfo, name: string, limit = LIMITS.fileBytes): Uint8Array {
  requireRegular(status, name);
  if (status.size > limit) throw tooLarge(name, limit);
  return attempt("read it", name, () => Deno.readFileSync(path));
}

const SMALL = new Uint8Array(1 << 14);

/** The content of a regular file, or undefined if there is much of it. */
export function readIfSmall(path: string, name: string): Uint8Array | undefined {
  return attempt("read it", name, () => {
    using file = Deno.openSync(path);
    const count = file.readSync(SMALL) ?? 0;
    return count < SMALL.length && file.readSync(SMALL.subarray(count)) === null ? SMALL.slice(0, count) : undefined;
  });
}

/** Reads a pipe or the standard input to its end. */
export function readStream(stream: { readSync(buffer: Uint8Array): number | null }, name: string): Uint8Array {
  const parts: Uint8Array[] = [];
  const buffer = new Uint8Array(1 << 16);
  for (let total = 0; total <= LIMITS.fileBytes;) {
    const count = attempt("read it", name, () => stream.readSync(buffer));
    if (count === null) return concatenate(parts);
    parts.push(buffer.slice(0, count));
    total += count;
  }
  throw tooLarge(name, LIMITS.fileBytes);
}

/** Reads a file that the user named by an ordinary path. The pipes of `<(command)` and `/dev/stdin` are welcome. */
export function readNamedFile(path: string): Uint8Array {
  const status = attempt("read it", path, () => Deno.statSync(path));
  if (status.isFile || !/^\/(dev\/(fd\/\d+|stdin)|proc\/self\/fd\/\d+)$/.test(path)) {
    return readRegular(path, status, path);
  }
  using file = attempt("read it", path, () => Deno.openSync(path));
  return readStream(file, path);
}

/** The first bytes of a regular file at an ordinary path. */
export function readStart(path: string, length: number): Uint8Array {
  return attempt("read it", path, () => {
    requireRegular(Deno.statSync(path), path);
    using file = Deno.openSync(path);
    return readAt(file, 0, length);
  });
}

export function readEntry(path: string, name: string, status = statusOf(path)): Entry | null {
  if (!status) return null;
  if (status.isSymlink) return { kind: "link", target: Deno.readLinkSync(path) };
  const ownership = {
    mode: (status.mode ?? 0o644) & 0o7777,
    uid: status.uid ?? undefined,
    gid: status.gid ?? undefined,
  };
  if (status.isDirectory) return { kind: "directory", ...ownership };
  return { kind: "file", bytes: readRegular(path, status, name), ...ownership };
}

/** Up to `length` bytes; fewer at the end of the file. */
export function readAt(file: Deno.FsFile, offset: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  file.seekSync(offset, Deno.SeekMode.Start);
  let filled = 0;
  while (filled < length) {
    const count = file.readSync(bytes.subarray(filled));
    if (!count) break;
    filled += count;
  }
  return bytes.subarray(0, filled);
}

export function writeAll(stream: { writeSync(bytes: Uint8Array): number }, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) written += stream.writeSync(bytes.subarray(written));
}

export const STAGED_SUFFIX = ".drvkit-new";

/** Where new content waits for its rename. The name is fixed, so that recovery finds what a crash left. */
export function stagedPath(path: string): string {
  return join(dirname(path), `.${basename(path)}${STAGED_SUFFIX}`);
}

export function removeIfPresent(path: string): void {
  if (statusOf(path)) Deno.removeSync(path);
}

export function setOwnership(path: string, { mode, uid, gid }: Ownership): void {
  const status = Deno.lstatSync(path);
  if (uid !== undefined && gid !== undefined && (status.uid !== uid || status.gid !== gid)) {
    attempt(
      `keep its owner ${uid}:${gid}`,
      path.replace(/\.([^/]*)\.drvkit-new$/, "$1"),
      () => Deno.chownSync(path, uid, gid),
    );
  }
  // After chown, which clears the set-ID bits.
  if (mode !== undefined) Deno.chmodSync(path, mode);
}

/** Writes a file or link beside `path` and flushes it, ready to be renamed. */
export function stage(path: string, entry: Exclude<Entry, { kind: "directory" }>): void {
  const staged = stagedPath(path);
  removeIfPresent(staged);
  if (entry.kind === "link") return Deno.symlinkSync(entry.target, staged);
  using file = Deno.openSync(staged, { write: true, createNew: true, mode: entry.mode === undefined ? 0o644 : 0o600 });
  writeAll(file, entry.bytes);
  setOwnership(staged, entry);
  file.syncSync();
}

/** Makes the renames and removals in a directory durable. */
export function syncDirectory(path: string): void {
  if (!statusOf(path)?.isDirectory) return;
  using directory = Deno.openSync(path);
  try {
    directory.syncSync();
  } catch (error) {
    // Some network and FUSE file systems cannot flush a directory, and say so with EINVAL.
    if (!/os error (22|95)\b/.test(String(error))) throw error;
  }
}
