// The version that an object file gives for itself.
import { fromCodeUnits } from "../text/bytes.ts";
import { unlessRefused } from "../text/errors.ts";
import { elfInMemory } from "./elf_file.ts";
import { readStamp } from "./stamp.ts";
import { driverVersion } from "./symbols.ts";

/** Its stamp, its `_ndversion`, or else the first text that what(1) would print and that is not a header's. */
export function versionOf(bytes: Uint8Array): string | undefined {
  const own = unlessRefused(() => {
    const elf = elfInMemory(bytes, "");
    return readStamp(elf) ?? driverVersion(elf);
  });
  if (own) return own.replaceAll("\n", "; ");
  const marked = fromCodeUnits(bytes).matchAll(/@\(#\)[ \t]*([\t !#-=?-[\]-~]{1,120})/g);
  return marked.map(([, text = ""]) => text.trim().replace(/\s+/g, " ")).find((text) => !/\.h\b/.test(text));
}
