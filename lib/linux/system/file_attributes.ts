// The extended attributes of a file, in which Linux keeps its access list and its capabilities.
import { utf8 } from "../../text/bytes.ts";
import { unlessRefused } from "../../text/errors.ts";
import { call } from "./libc.ts";

/** None where the file system has no such thing. A SELinux label is left out, since a new file gets its own. */
export function extendedAttributes(path: string): string[] {
  const names = new Uint8Array(1 << 16);
  const length = unlessRefused(() => call(({ llistxattr }) => llistxattr(utf8(`${path}\0`), names, 65536n))) ?? 0;
  return new TextDecoder().decode(names.subarray(0, length)).split("\0")
    .filter((name) => /^(user\.|system\.posix_acl|security\.capability)/.test(name));
}
