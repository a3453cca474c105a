// Files of this host by their ordinary paths, as users name them: relative or absolute, and with links followed.
import { concatenate } from "../text/bytes.ts";
import { attempt, errorCode, refusalFor } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { dirname } from "../text/paths.ts";
import { requireRegular, tooLarge } from "./entries.ts";
import type { Kind, OpenFile, Status } from "./volume.ts";

export function kindOf(found: Deno.DirEntry | Deno.FileInfo): Kind {
  if (found.isFile || found.isDirectory) return found.isFile ? "file" : "directory";
  if (found.isSymlink) return "link";
  return "isFifo" in found && found.isFifo ? "FIFO" : "isSocket" in found && found.isSocket ? "socket" : "device node";
}

export function statusFrom(found: Deno.FileInfo): Status {
  return {
    kind: kindOf(found),
    size: found.size,
    mode: (found.mode ?? 0o644) & 0o7777,
    uid: found.uid ?? undefined,
    gid: found.gid ?? undefined,
    links: found.nlink ?? undefined,
    inode: found.ino ?? undefined,
    modified: found.mtime ? found.mtime.getTime() / 1000 : undefined,
  };
}

/** Undefined if nothing is there. Does not follow a final link. */
export function statusOf(path: string): Status | undefined {
  try {
    return statusFrom(Deno.lstatSync(path));
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes(errorCode(error) ?? "")) return undefined;
    throw refusalFor("look at it", path, error);
  }
}

/** The absolute, link-free form of a path that exists. `verb` says in an error what it was wanted for. */
export function realPath(path: string, verb: string): string {
  return attempt(verb, path, () => Deno.realPathSync(path));
}

export function namesIn(directory: string): string[] {
  return attempt("list it", directory, () => [...Deno.readDirSync(directory || ".")].map(({ name }) => name).sort());
}

export function writeAll(stream: { writeSync(bytes: Uint8Array): number }, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) written += stream.writeSync(bytes.subarray(written));
}

/** Fewer bytes come only at the end of the file. */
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

export function openFile(path: string | URL, forWriting = false): OpenFile {
  const file = Deno.openSync(path, { read: true, write: forWriting });
  return {
    // A block device has no size but its end.
    size: () => file.statSync().size || file.seekSync(0, Deno.SeekMode.End),
    readAt: (offset, length) => readAt(file, offset, length),
    writeAt(offset, bytes): void {
      file.seekSync(offset, Deno.SeekMode.Start);
      writeAll(file, bytes);
      file.syncDataSync();
    },
    resize(size): void {
      file.truncateSync(size);
      file.syncSync();
    },
    [Symbol.dispose]: () => file.close(),
  };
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

/** The pipes of `<(command)` and `/dev/stdin` are welcome. */
export function readNamedFile(path: string): Uint8Array {
  const status = attempt("read it", path, () => Deno.statSync(path));
  if (status.isFile || !/^\/(dev\/(fd\/\d+|stdin)|proc\/self\/fd\/\d+)$/.test(path)) {
    requireRegular(kindOf(status), path);
    if (status.size > LIMITS.fileBytes) throw tooLarge(path, LIMITS.fileBytes);
    return attempt("read it", path, () => Deno.readFileSync(path));
  }
  using file = attempt("read it", path, () => Deno.openSync(path));
  return readStream(file, path);
}

/** The first bytes of a regular file. */
export function readStart(path: string, length: number): Uint8Array {
  return attempt("read it", path, () => {
    requireRegular(kindOf(Deno.statSync(path)), path);
    using file = openFile(path);
    return file.readAt(0, length);
  });
}

/**
 * Makes a file that only this user can read. Of two processes that try at once, one fails, and neither sees half of it.
 */
export function createPrivately(path: string, text: string): void {
  Deno.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const fresh = Deno.makeTempFileSync({ dir: dirname(path) });
  try {
    Deno.writeTextFileSync(fresh, text);
    Deno.linkSync(fresh, path);
  } finally {
    Deno.removeSync(fresh);
  }
}

/** Gives the event loop a turn. A timer would too, but the runtime takes 10 ms to load its timers. */
export async function letEventsIn(): Promise<void> {
  await Deno.lstat("/");
}
