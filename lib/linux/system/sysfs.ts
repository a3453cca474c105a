// Attributes in sysfs and procfs, which come and go with their devices.
import { utf8 } from "../../text/bytes.ts";
import { wordsOf } from "../../text/columns.ts";
import { attempt } from "../../text/errors.ts";
import { basename } from "../../text/paths.ts";

export const SYSFS = "/sys";
export const PROCFS = "/proc";

function ifThere<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Undefined if it is absent or cannot be read, as many are in some states of their device. */
export function attribute(path: string): string | undefined {
  return ifThere(() => Deno.readTextFileSync(path).replace(/\n$/, ""));
}

export function binaryAttribute(path: string): Uint8Array | undefined {
  return ifThere(() => Deno.readFileSync(path));
}

/** The kernel takes a value in one write, and reports its verdict as that write's result. */
export function setAttribute(path: string, value: string): void {
  attempt(`write "${value}"`, path, () => {
    using file = Deno.openSync(path, { write: true });
    file.writeSync(utf8(`${value}\n`));
  });
}

export function entriesIn(directory: string): string[] {
  return ifThere(() => [...Deno.readDirSync(directory)].map(({ name }) => name).sort()) ?? [];
}

/** The last component of a link's target. */
export function linkName(path: string): string | undefined {
  return ifThere(() => basename(Deno.readLinkSync(path)));
}

/** With every link resolved. */
export function realPathOf(path: string): string | undefined {
  return ifThere(() => Deno.realPathSync(path));
}

/** The number of the device that a node stands for, in the words of sysfs: `block/8:0` or `char/4:64`. */
export function deviceNumberOf(path: string): string | undefined {
  const status = ifThere(() => Deno.statSync(path));
  if (!status?.isBlockDevice && !status?.isCharDevice) return undefined;
  const packed = status.rdev ?? 0;
  const major = (packed >>> 8) & 0xfff;
  const minor = (packed & 0xff) | ((packed >>> 12) & 0xfff00);
  return `${status.isBlockDevice ? "block" : "char"}/${major}:${minor}`;
}

/** The whole target of a link. */
export function linkTarget(path: string): string | undefined {
  return ifThere(() => Deno.readLinkSync(path));
}

export function exists(path: string): boolean {
  return ifThere(() => Deno.statSync(path)) !== undefined;
}

export function isDirectory(path: string): boolean {
  return ifThere(() => Deno.statSync(path).isDirectory) ?? false;
}

/** Whether the kernel lets anyone write it. */
export function isWritable(path: string): boolean {
  return ((ifThere(() => Deno.statSync(path).mode) ?? 0) & 0o222) !== 0;
}

export function inodeOf(path: string): number | undefined {
  return ifThere(() => Deno.statSync(path).ino) ?? undefined;
}

/** The kernel shows numbers in decimal or hexadecimal, and an unset string as (null). */
export function canonicalAttribute(text: string): string {
  if (text === "(null)") return "";
  return text.split(",").map((part) => /^(-?[1-9]\d*|0x[\da-f]+)$/i.test(part) ? BigInt(part).toString() : part).join(
    ",",
  );
}

/** Of an attribute that lists its choices and has the present one in brackets, as in `default [performance]`. */
export function choicesIn(text: string): { words: string[]; chosen: string } | undefined {
  const words = wordsOf(text);
  const [marked, another] = words.filter((word) => /^\[.+\]$/.test(word));
  if (!marked || another || words.length < 2) return undefined;
  const chosen = marked.slice(1, -1);
  return { words: words.map((word) => word === marked ? chosen : word), chosen };
}

/** As it would have to be written. Undefined if it cannot be read, or shows a table in place of a value. */
export function attributeValue(path: string): string | undefined {
  const text = attribute(path);
  if (text === undefined) return undefined;
  return choicesIn(text)?.chosen ?? (text.trim().includes("\n") ? undefined : canonicalAttribute(text));
}

export function isReadable(path: string): boolean {
  return ((ifThere(() => Deno.statSync(path).mode) ?? 0) & 0o444) !== 0;
}
