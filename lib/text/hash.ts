// A short name for a long text.
import { utf8 } from "./bytes.ts";

/** FNV-1a, in up to eight hexadecimal digits. Stored file names rest on it. */
export function hashOf(text: string): string {
  return utf8(text).reduce((hash, byte) => Math.imul(hash ^ byte, 0x1000193) >>> 0, 0x811c9dc5).toString(16);
}
