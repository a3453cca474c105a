// Attributes in sysfs and procfs, which come and go with their devices.
import { utf8 } from "../../text/bytes.ts";
import { attempt } from "../../text/errors.ts";
import { basename } from "../../text/paths.ts";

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
