// Lets a directory of this host show the names that are not UTF-8, as those of an old disk often are.
//
// The runtime spoils such a name. So libc opens the file, and the runtime then reaches it by that descriptor.
import { directoryVolume } from "../../storage/directory.ts";
import { statusFrom } from "../../storage/host_files.ts";
import type { Status, Volume } from "../../storage/volume.ts";
import { viewOf } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import { nameIn } from "../../text/names.ts";
import { join } from "../../text/paths.ts";
import { call, DIRECTORY, ERRNO, pathBytes, PLACE_ONLY, SystemError } from "./libc.ts";

const SYMBOLS = {
  getdents64: { parameters: ["i32", "buffer", "usize"], result: "isize" },
  readlinkat: { parameters: ["i32", "buffer", "buffer", "usize"], result: "isize" },
} as const;

/** What the runtime puts in the place of a stray byte. */
const SPOILT = "\ufffd";
const DESCRIPTORS = "/proc/self/fd";
/** Where an entry of a listing has its length and its name. */
const ENTRY = { length: 16, name: 19 };

let library: Deno.DynamicLibrary<typeof SYMBOLS> | undefined;

function libc(): Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] {
  return (library ??= Deno.dlopen("libc.so.6", SYMBOLS)).symbols;
}

function holding<T>(path: string, flags: number, use: (descriptor: number) => T): T {
  const descriptor = call(({ open }) => open(pathBytes(path), flags));
  try {
    return use(descriptor);
  } finally {
    call(({ close }) => close(descriptor));
  }
}

function statusAt(path: string): Status | undefined {
  try {
    return holding(path, PLACE_ONLY, (descriptor) => statusFrom(Deno.statSync(`${DESCRIPTORS}/${descriptor}`)));
  } catch (error) {
    const isAbsent = error instanceof SystemError && (error.errno === ERRNO.ENOENT || error.errno === ERRNO.ENOTDIR);
    if (!isAbsent) throw error;
  }
}

function namesAt(path: string): string[] {
  const buffer = new Uint8Array(1 << 16);
  const names: string[] = [];
  holding(path, DIRECTORY, (descriptor) => {
    const readMore = (): number => call(() => libc().getdents64(descriptor, buffer, BigInt(buffer.length)));
    for (let filled = readMore(); filled > 0; filled = readMore()) {
      for (let at = 0; at < filled; at += viewOf(buffer).getUint16(at + ENTRY.length, true)) {
        names.push(nameIn(buffer.subarray(at + ENTRY.name)));
      }
    }
  });
  return names.filter((name) => name !== "." && name !== "..");
}

function linkAt(path: string): string {
  const buffer = new Uint8Array(4096);
  const read = (descriptor: number): number =>
    call(() => libc().readlinkat(descriptor, pathBytes(""), buffer, BigInt(buffer.length)));
  return nameIn(buffer.subarray(0, holding(path, PLACE_ONLY, read)));
}

function requireUtf8(path: string): string {
  if (path.isWellFormed()) return path;
  throw new Refusal("has a name that is not UTF-8, and in a directory drvkit only reads such a file", { file: path });
}

/** As `directoryVolume`, which it calls for every path that is UTF-8. */
export function directoryWithByteNames(top: string): Volume {
  const volume = directoryVolume(top);
  const descriptors = directoryVolume(DESCRIPTORS);
  const through = <T>(path: string, use: (volume: Volume, path: string) => T): T =>
    path.isWellFormed()
      ? use(volume, path)
      : holding(join(top, path), PLACE_ONLY, (descriptor) => use(descriptors, String(descriptor)));
  return {
    ...volume,
    stat: (path) => path.isWellFormed() ? volume.stat(path) : statusAt(join(top, path)),
    list(path) {
      const entries = path.isWellFormed() ? [...volume.list(path)] : undefined;
      if (entries?.every(({ name }) => !name.includes(SPOILT))) return entries;
      return namesAt(join(top, path)).flatMap((name) => {
        const status = statusAt(join(top, path, name));
        return status ? [{ name, kind: status.kind }] : [];
      });
    },
    read: (path, limit) => through(path, (volume, path) => volume.read(path, limit)),
    readLink(path) {
      try {
        if (path.isWellFormed()) return volume.readLink(path);
      } catch (error) {
        // The runtime throws InvalidData for a target that is not UTF-8.
        if (!(error instanceof Deno.errors.InvalidData)) throw error;
      }
      return linkAt(join(top, path));
    },
    open: (path, forWriting) => through(path, (volume, path) => volume.open(path, forWriting)),
    create: (path, entry) => volume.create(requireUtf8(path), entry),
    rename: (from, to) => volume.rename(requireUtf8(from), requireUtf8(to)),
    remove: (path) => volume.remove(requireUtf8(path)),
  };
}
