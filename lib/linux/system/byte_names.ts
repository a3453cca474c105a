// A directory of this host as a volume that also takes names which are not UTF-8, as the runtime's own calls do not.
import { directoryVolume } from "../../storage/directory.ts";
import { stagedPath } from "../../storage/entries.ts";
import { statusFrom } from "../../storage/host_files.ts";
import type { Entry, Status, Volume } from "../../storage/volume.ts";
import { concatenate } from "../../text/bytes.ts";
import { nameBytes } from "../../text/names.ts";
import { basename, dirname, join } from "../../text/paths.ts";
import { call, CLOSE_ON_EXEC, ERRNO, SystemError } from "./libc.ts";

/** O_PATH: it only stands for the place, and so needs no right to read. */
const PLACE_ONLY = 0x200000;
const NO_FOLLOW = Deno.build.arch === "aarch64" ? 0x8000 : 0x20000;

function cString(text: string): Uint8Array<ArrayBuffer> {
  return concatenate([nameBytes(text), new Uint8Array(1)]);
}

/** Calls `use` with a plain path that leads to the same place. */
function withAlias<T>(path: string, use: (alias: string) => T): T {
  const descriptor = call(({ open }) => open(cString(path), PLACE_ONLY | NO_FOLLOW | CLOSE_ON_EXEC));
  try {
    return use(`/proc/self/fd/${descriptor}`);
  } finally {
    call(({ close }) => close(descriptor));
  }
}

export function byteNamedVolume(top: string): Volume {
  const plain = directoryVolume(top);
  const at = (path: string): string => join(top, path || ".");

  function stat(path: string): Status | undefined {
    if (path.isWellFormed()) return plain.stat(path);
    try {
      return withAlias(at(path), (alias) => statusFrom(Deno.statSync(alias)));
    } catch (error) {
      if (error instanceof SystemError && error.errno === ERRNO.ENOENT) return undefined;
      throw error;
    }
  }

  /** The last name of `path` must be UTF-8. */
  function inParent<T>(path: string, use: (parent: Volume, name: string) => T): T {
    if (path.isWellFormed()) return use(plain, path);
    return withAlias(at(dirname(path)), (alias) => use(directoryVolume(alias), basename(path)));
  }

  function rename(from: string, to: string): void {
    if (from.isWellFormed() && to.isWellFormed()) plain.rename(from, to);
    else call((calls) => calls.rename(cString(at(from)), cString(at(to))));
  }

  function create(path: string, entry: Entry): void {
    if (entry.kind === "link" && !(path + entry.target).isWellFormed()) {
      call(({ symlink }) => symlink(cString(entry.target), cString(at(path))));
    } else if (basename(path).isWellFormed()) inParent(path, (parent, name) => parent.create(name, entry));
    else {
      if (stat(path)) throw new SystemError(ERRNO.EEXIST);
      const standIn = stagedPath(join(dirname(path), crypto.randomUUID()));
      create(standIn, entry);
      rename(standIn, path);
    }
  }

  return {
    ...plain,
    stat,
    create,
    rename,
    open: (path, forWriting) => inParent(path, (parent, name) => parent.open(name, forWriting)),
    setMode: (path, mode) => inParent(path, (parent, name) => parent.setMode(name, mode)),
    setTime: (path, modified) => inParent(path, (parent, name) => parent.setTime?.(name, modified)),
    remove: (path) => inParent(path, (parent, name) => parent.remove(name)),
  };
}
