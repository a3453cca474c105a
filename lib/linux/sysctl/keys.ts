// The keys of the running kernel, below /proc/sys.
import { swapSeparators } from "../../formats/sysctl.ts";
import { utf8 } from "../../text/bytes.ts";
import { Refusal, unlessRefused } from "../../text/errors.ts";
import { globMatcher, isGlob } from "../../text/glob.ts";
import { call, type Calls, CLOSE_ON_EXEC, ERRNO, SystemError } from "../system/libc.ts";
import { attribute, entriesIn, isDirectory } from "../system/sysfs.ts";

function pathOf(key: string): string {
  const path = `/proc/sys/${swapSeparators(key)}`;
  // A key from a journal is untrusted.
  if (/\/\.\.(\/|$)|\0/.test(path)) throw new Refusal(`${key} is no kernel parameter`);
  return path;
}

const READ = 0;
const WRITE = 1;
const BOTH = 2;

function openKey(key: string, mode: number): number {
  const path = utf8(`${pathOf(key)}\0`);
  return call(({ open }) => open(path, mode | CLOSE_ON_EXEC));
}

/** A change reads each of its keys four times, and looking a path up takes most of the time of a read. */
const held = new Map<string, number>();
let room: number | undefined;

/** Keeps a key open, if it can be both read and written, and descriptors are to spare. */
export function holdKey(key: string): void {
  room ??= Number(/^Max open files +(\d+)/m.exec(attribute("/proc/self/limits") ?? "")?.[1] ?? 0) / 2;
  if (!held.has(key) && held.size < room) unlessRefused(() => held.set(key, openKey(key, BOTH)));
}

function withKey(key: string, mode: number, use: (calls: Calls, descriptor: number) => number | bigint): number {
  const open = held.get(key);
  const descriptor = open ?? openKey(key, mode);
  try {
    return call((calls) => use(calls, descriptor));
  } catch (error) {
    if (open === undefined || !(error instanceof SystemError) || error.errno !== ERRNO.ENOENT) throw error;
    // Its interface has gone, and another may have the name by now.
    held.delete(key);
    return withKey(key, mode, use);
  } finally {
    if (!held.has(key)) call(({ close }) => close(descriptor));
  }
}

export type KeyKind = "writable" | "read-only" | "action" | "subtree";

/** Undefined if the kernel has no such key. An action can be written, but not read. */
export function kindOfKey(key: string): KeyKind | undefined {
  if (held.has(key)) return "writable";
  const path = pathOf(key);
  try {
    const { isDirectory, mode } = Deno.statSync(path);
    return isDirectory
      ? "subtree"
      : !(Number(mode) & 0o200)
      ? "read-only"
      : Number(mode) & 0o400
      ? "writable"
      : "action";
  } catch {
    return undefined;
  }
}

const USUAL = new Uint8Array(4096);
const decoder = new TextDecoder();

/** With single blanks for tabs. Undefined if it is absent or has no value, and null if this user may not read it. */
export function readKey(key: string, buffer = USUAL): string | undefined | null {
  try {
    // The kernel answers only the first read of a number, however little that has room for.
    const count = withKey(key, READ, ({ pread }, descriptor) => pread(descriptor, buffer, BigInt(buffer.length), 0n));
    if (count === USUAL.length && buffer === USUAL) return readKey(key, new Uint8Array(1 << 20));
    return decoder.decode(buffer.subarray(0, count)).trimEnd().replaceAll("\t", " ");
  } catch (error) {
    const isBarred = error instanceof SystemError && (error.errno === ERRNO.EACCES || error.errno === ERRNO.EPERM);
    return isBarred && kindOfKey(key) !== "action" ? null : undefined;
  }
}

export function writeKey(key: string, value: string): void {
  const bytes = utf8(`${value}\n`);
  try {
    withKey(key, WRITE, ({ pwrite }, descriptor) => pwrite(descriptor, bytes, BigInt(bytes.length), 0n));
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    const reason = error.errno === ERRNO.EINVAL
      ? "it is outside the key's range, or not one of its choices; the kernel publishes neither"
      : error.errno === ERRNO.ENOENT && kindOfKey(key)
      ? "it has nothing of that name; a module may have to be loaded first"
      : error.message;
    throw new Refusal(`the kernel refuses ${key}=${value}: ${reason}`);
  }
}

/** The keys and subtrees directly below a subtree; "" is the top. */
export function childrenOf(subtree: string): string[] {
  return entriesIn(pathOf(subtree)).map((name) => `${subtree}${subtree && "."}${name.replaceAll(".", "/")}`);
}

/** Every key below a subtree, sorted. binfmt_misc is a file system of its own, which a look would mount. */
export function keysBelow(subtree = ""): string[] {
  return childrenOf(subtree).filter((key) => key !== "fs.binfmt_misc")
    .flatMap((key) => isDirectory(pathOf(key)) ? keysBelow(key) : key);
}

export function matchesKey(pattern: string): (key: string) => boolean {
  const matches = globMatcher(swapSeparators(pattern));
  return (key) => matches(swapSeparators(key));
}

/** The keys that a glob covers. */
export function expandKey(pattern: string): string[] {
  const parts = pattern.split(".");
  return parts.reduce(
    (found, part, index) =>
      isGlob(part) || part.includes("{")
        ? found.flatMap(childrenOf).filter(matchesKey(parts.slice(0, index + 1).join(".")))
        : found.map((key) => key ? `${key}.${part}` : part),
    [""],
  ).filter((key) => (kindOfKey(key) ?? "subtree") !== "subtree");
}

export function isKeyOf(interfaceName: string, key: string): boolean {
  return /^net\.\w+\.(?:conf|neigh)\.([^.]+)\./.exec(key)?.[1] === interfaceName.replaceAll(".", "/");
}
