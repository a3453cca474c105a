// Reading and replacing whole entries of any volume.
import { attempt, Refusal } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { basename, dirname, join } from "../text/paths.ts";
import type { Entry, Kind, Volume } from "./volume.ts";

/** Refuses anything but a regular file, before it is opened: opening a FIFO would block. */
export function requireRegular(kind: Kind, name: string): void {
  if (kind === "file") return;
  throw new Refusal(`is a ${kind === "link" ? "symbolic link" : kind}, where a regular file is needed`, { file: name });
}

export function tooLarge(name: string, limit: number): Refusal {
  return new Refusal(`is larger than the limit of ${limit / 1024 / 1024} MiB`, { file: name });
}

/** `kind` is what the caller has found at `path`, and `name` what messages call it. */
export function readRegular(
  volume: Volume,
  path: string,
  kind: Kind,
  name: string,
  limit: number = LIMITS.fileBytes,
): Uint8Array {
  requireRegular(kind, name);
  const bytes = attempt("read it", name, () => volume.read(path, limit));
  if (!bytes) throw tooLarge(name, limit);
  return bytes;
}

export function readEntry(volume: Volume, path: string, name: string, status = volume.stat(path)): Entry | null {
  if (!status) return null;
  const { kind, mode, uid, gid } = status;
  if (kind === "link") return { kind, target: volume.readLink(path) };
  if (kind === "directory") return { kind, mode, uid, gid };
  return { kind: "file", bytes: readRegular(volume, path, kind, name, LIMITS.editedBytes), mode, uid, gid };
}

export function removeIfPresent(volume: Volume, path: string): void {
  if (volume.stat(path)) volume.remove(path);
}

export const STAGED_SUFFIX = ".drvkit-new";

/** Where new content waits for its rename. The name is fixed, so that recovery finds what a crash left. */
export function stagedPath(path: string): string {
  return join(dirname(path), `.${basename(path)}${STAGED_SUFFIX}`);
}

/** The path that a staged file is meant for; any other path as it is. */
export function unstagedPath(path: string): string {
  return path.endsWith(STAGED_SUFFIX) ? join(dirname(path), basename(path).slice(1, -STAGED_SUFFIX.length)) : path;
}

/** Writes a file or link beside `path`, ready to be renamed. */
export function stage(volume: Volume, path: string, entry: Exclude<Entry, { kind: "directory" }>): void {
  removeIfPresent(volume, stagedPath(path));
  volume.create(stagedPath(path), entry);
}

/** Puts a file in place, whole or not at all, and durably. */
export function replaceFile(volume: Volume, path: string, bytes: Uint8Array, mode?: number): void {
  try {
    stage(volume, path, { kind: "file", bytes, mode });
    volume.rename(stagedPath(path), path);
  } finally {
    removeIfPresent(volume, stagedPath(path));
  }
  volume.flush(dirname(path));
}

/** So many characters of a name leave room for what staging adds, even at four bytes each. */
const STAGED_NAME = /^.{0,60}/su;

/** Like `stagedPath`, for a name of any length. Two long names may get the same one. */
export function shortStagedPath(path: string): string {
  return stagedPath(join(dirname(path), STAGED_NAME.exec(basename(path))?.[0] ?? ""));
}

/** Adds a file that `make` creates at the path that it is given, so that none but a whole one has the real name. */
export function addFile(volume: Volume, path: string, make: (staged: string) => void): void {
  const staged = shortStagedPath(join(dirname(path), basename(path).toWellFormed()));
  const requireAbsent = (): void => {
    if (volume.stat(path)) throw new Error("file exists");
  };
  requireAbsent();
  removeIfPresent(volume, staged);
  try {
    make(staged);
    // A large file takes long to make.
    requireAbsent();
    volume.rename(staged, path);
  } catch (error) {
    removeIfPresent(volume, staged);
    throw error;
  }
}
