// The files of sysctl.d and modprobe.d, and the overrides of driverctl.
import { type SourceLine, sourceLines } from "../../formats/ini.ts";
import { parseOptionLines } from "../../formats/modprobe_options.ts";
import { parseSysctl } from "../../formats/sysctl.ts";
import { moduleName } from "../../linux/devices/devices.ts";
import { basename } from "../../text/paths.ts";
import { type TextFile, textFromString } from "../../text/text_file.ts";
import type { Conversion, Destination } from "./conversion.ts";

export const KERNEL: Destination = { path: "/hw/kernel" };
export const SYS: Destination = { path: "/hw/sys" };

export function moduleAt(name: string): Destination {
  return { path: `/hw/module/${moduleName(name)}` };
}

export function fromSysctl(conversion: Conversion, file: TextFile): void {
  const byNumber = new Map(parseSysctl(file).lines.map((line) => [line.place.line, line]));
  for (const line of sourceLines(file)) {
    const { key, value, isOptional } = byNumber.get(line.place.line ?? 0) ?? {};
    if (key === undefined) conversion.leave(line, "it is not key = value");
    else if (value === undefined) {
      conversion.leave(line, "it keeps globs off a key, which only configure --load can save");
    } else conversion.carry(line, KERNEL, [isOptional ? `-${key}` : key, value]);
  }
}

/** `words` are as on an `options` line. */
export function fromOptions(conversion: Conversion, line: SourceLine, module: string, words: string): void {
  const options = parseOptionLines(textFromString(line.place.file, `options ${module} ${words}`));
  if (options.length === 0) return conversion.leave(line, "it sets no parameter");
  for (const { name, value = "1" } of options) conversion.carry(line, moduleAt(module), [moduleName(name), value]);
}

export function fromModprobe(conversion: Conversion, file: TextFile): void {
  for (const line of sourceLines(file)) {
    const [, module, words = ""] = /^options\s+(\S+)\s*(.*)$/.exec(line.text) ?? [];
    if (module) fromOptions(conversion, line, module, words);
    else conversion.leave(line, "drvkit sets the options of modules, and the rest stays in modprobe.d");
  }
}

/** driverctl names its file after the bus and the device, and writes the driver into it. */
export function fromOverride(conversion: Conversion, file: TextFile): void {
  const device = basename(file.name).replace(/^pci-/, "");
  for (const line of sourceLines(file)) {
    if (line.text === "none") {
      conversion.leave(line, "a file cannot keep every driver off a device; pci-stub can hold it");
    } else conversion.carry(line, { path: "/hw/pci", device }, ["driver", line.text]);
  }
}
