// A directory of this host as a volume.
import { attempt } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { unstagedPath } from "./entries.ts";
import { kindOf, openFile, readAt, statusOf, writeAll } from "./host_files.ts";
import type { Entry, Ownership, Volume } from "./volume.ts";

const SMALL = new Uint8Array(1 << 14);

/** Most files are small, and then need no look at their size; a catalogue has thousands. */
function read(path: string, limit: number): Uint8Array | undefined {
  using file = Deno.openSync(path);
  const count = file.readSync(SMALL) ?? 0;
  const isWhole = count < SMALL.length && file.readSync(SMALL.subarray(count)) === null;
  if (isWhole) return count > limit ? undefined : SMALL.slice(0, count);
  const { size } = file.statSync();
  if (size > limit) return undefined;
  // Deno.readFileSync fills a buffer and then a copy of it, but only it copes with a size that is wrong, as in /proc.
  const bytes = readAt(file, 0, size + 1);
  return bytes.length === size ? bytes : Deno.readFileSync(path);
}

function setOwnership(path: string, { mode, uid, gid }: Ownership): void {
  const status = Deno.lstatSync(path);
  if (uid !== undefined && gid !== undefined && (status.uid !== uid || status.gid !== gid)) {
    attempt(`keep its owner ${uid}:${gid}`, unstagedPath(path), () => Deno.chownSync(path, uid, gid));
  }
  // After chown, which clears the set-ID bits.
  if (mode !== undefined) Deno.chmodSync(path, mode);
}

function create(path: string, entry: Entry): void {
  if (entry.kind === "link") return Deno.symlinkSync(entry.target, path);
  if (entry.kind === "directory") {
    Deno.mkdirSync(path);
    return setOwnership(path, entry);
  }
  using file = Deno.openSync(path, { write: true, createNew: true, mode: entry.mode === undefined ? 0o644 : 0o600 });
  writeAll(file, entry.bytes);
  setOwnership(path, entry);
  file.syncSync();
}

function flush(path: string): void {
  if (statusOf(path)?.kind !== "directory") return;
  using directory = Deno.openSync(path);
  try {
    directory.syncSync();
  } catch (error) {
    // Some network and FUSE file systems cannot flush a directory, and say so with EINVAL.
    if (!/os error (22|95)\b/.test(String(error))) throw error;
  }
}

/** `top` is an absolute path that need not exist yet, and may itself be a link. */
export function directoryVolume(top: string): Volume {
  const at = (path: string): string => join(top, path || ".");
  return {
    stat: (path) => statusOf(at(path)),
    *list(path) {
      for (const entry of Deno.readDirSync(at(path))) {
        // A listing tells no more than that a file is none of the usual kinds.
        const kind = kindOf(entry);
        yield {
          name: entry.name,
          kind: kind === "device node" ? statusOf(join(at(path), entry.name))?.kind ?? kind : kind,
        };
      }
    },
    read: (path, limit) => read(at(path), limit),
    readLink: (path) => Deno.readLinkSync(at(path)),
    open: (path, forWriting) => openFile(at(path), forWriting),
    makeTop: () => Deno.mkdirSync(top, { recursive: true }),
    create: (path, entry) => create(at(path), entry),
    setMode: (path, mode) => Deno.chmodSync(at(path), mode),
    setTime: (path, modified) => Deno.utimeSync(at(path), modified, modified),
    rename: (from, to) => Deno.renameSync(at(from), at(to)),
    remove: (path) => Deno.removeSync(at(path)),
    flush: (directory) => flush(at(directory)),
    hostPath: (path) => join(top, path),
  };
}
