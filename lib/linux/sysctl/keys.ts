// The keys of the running kernel, below /proc/sys.
import { swapSeparators } from "../../formats/sysctl.ts";
import { utf8 } from "../../text/bytes.ts";
import { errorCode, reasonOf, Refusal } from "../../text/errors.ts";
import { globMatcher, isGlob } from "../../text/glob.ts";
import { entriesIn, isDirectory } from "../system/sysfs.ts";

function pathOf(key: string): string {
  const path = `/proc/sys/${swapSeparators(key)}`;
  // A key from a journal is untrusted.
  if (/\/\.\.(\/|$)|\0/.test(path)) throw new Refusal(`${key} is no kernel parameter`);
  return path;
}

export type KeyKind = "writable" | "read-only" | "action" | "subtree";

/** Undefined if the kernel has no such key. An action can be written, but not read. */
export function kindOfKey(key: string): KeyKind | undefined {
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

const [USUAL, decoder] = [new Uint8Array(4096), new TextDecoder()];

/** With single blanks for tabs. Undefined if it is absent or has no value, and null if this user may not read it. */
export function readKey(key: string, buffer = USUAL): string | undefined | null {
  try {
    using file = Deno.openSync(pathOf(key));
    // The kernel answers only the first read of a number, however little that has room for.
    const count = file.readSync(buffer) ?? 0;
    if (count === USUAL.length && buffer === USUAL) return readKey(key, new Uint8Array(1 << 20));
    return decoder.decode(buffer.subarray(0, count)).trimEnd().replaceAll("\t", " ");
  } catch (error) {
    return ["EACCES", "EPERM"].includes(errorCode(error) ?? "") && kindOfKey(key) !== "action" ? null : undefined;
  }
}

export function writeKey(key: string, value: string): void {
  try {
    using file = Deno.openSync(pathOf(key), { write: true });
    file.writeSync(utf8(`${value}\n`));
  } catch (error) {
    const reason = /os error 22\b/.test(String(error))
      ? "it is outside the key's range, or not one of its choices; the kernel publishes neither"
      : errorCode(error) === "ENOENT" && kindOfKey(key)
      ? "it has nothing of that name; a module may have to be loaded first"
      : reasonOf(error);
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
