// drvkit's own files of modprobe.d, and whether a module will get their options when it is next loaded.
import type { Draft } from "../../change/draft.ts";
import { editOptions, formatOption, type ModuleOption, parseOptionLines } from "../../formats/modprobe_options.ts";
import { moduleName } from "../../linux/devices/devices.ts";
import { type Initramfs, initramfsPath, readInitramfs, rebuildCommand } from "../../linux/kernel/initramfs.ts";
import { commandLineOptions } from "../../linux/kernel/modules.ts";
import { canonicalAttribute } from "../../linux/system/sysfs.ts";
import { asWarning, diagnose, type Diagnostic, where } from "../../text/diagnostic.ts";
import { collecting, unlessRefused } from "../../text/errors.ts";
import { basename } from "../../text/paths.ts";
import { decodeText } from "../../text/text_file.ts";
import { dropIns, isReadable } from "../tunables/boot_files.ts";

const OWN_FILE = /^etc\/modprobe\.d\/drvkit-(.+)\.conf$/;

function ownFile(module: string): string {
  return `etc/modprobe.d/drvkit-${module}.conf`;
}

/** The modules whose own files are among these paths. */
export function modulesOfFiles(paths: readonly string[]): string[] {
  return paths.flatMap((path) => OWN_FILE.exec(path)?.[1] ?? []);
}

function optionsIn(draft: Draft, path: string): ModuleOption[] {
  return isReadable(draft, path) && unlessRefused(() => parseOptionLines(draft.root.text(path))) || [];
}

export function ownOptions(draft: Draft, module: string): ModuleOption[] {
  return optionsIn(draft, ownFile(module));
}

/** In the order in which modprobe hands them over. The kernel keeps the last of each name. */
export function fileOptions(draft: Draft): ModuleOption[] {
  return dropIns(draft, "modprobe.d").flatMap(([path = ""]) => optionsIn(draft, path));
}

/** Within one name, a file in etc hides the others. */
function optionsOfInitramfs({ optionFiles }: Initramfs): ModuleOption[] {
  const byName = Map.groupBy(optionFiles, ([path]) => basename(path));
  return [...byName.keys()].sort().flatMap((name) => {
    const alike = byName.get(name) ?? [];
    const [path, bytes] = alike.find(([path]) => /^\W*etc\//.test(path)) ?? alike[0] ?? [];
    return path && bytes && unlessRefused(() => parseOptionLines(decodeText(path, bytes))) || [];
  });
}

/** The option that counts for a parameter. The kernel takes a dash for an underscore. */
export function lastFor(options: readonly ModuleOption[], module: string, name: string): ModuleOption | undefined {
  return options.findLast((one) => moduleName(one.module) === module && moduleName(one.name) === moduleName(name));
}

/** Whether two spellings are one value. A parameter without a value is a switch that is on. */
export function isSameOption(first = "Y", second = "Y"): boolean {
  const plain = (value: string): string =>
    canonicalAttribute(value.replace(/^(y|yes|on)$/i, "1").replace(/^(n|no|off)$/i, "0"));
  return plain(first) === plain(second);
}

function shown({ name, value }: ModuleOption): string {
  return value === undefined ? name : formatOption(name, value);
}

/** An upgrade would restore a package's file, but a file of the same name in /etc hides it. */
function remedyIn(file: string): string {
  const isPackaged = /^(\/usr)?\/lib\//.test(file);
  return isPackaged ? `copy this file to /etc/modprobe.d/${basename(file)}, and remove it there` : "remove it here";
}

function overrides(module: string, own: readonly ModuleOption[], all: readonly ModuleOption[]): Diagnostic[] {
  return own.flatMap((option) => {
    const winner = lastFor(all, module, option.name);
    if (!winner || isSameOption(winner.value, option.value)) return [];
    const message = `this comes after ${where(option.place)}, so ${module} will be loaded with ${shown(winner)} ` +
      `and not with ${shown(option)}; ${remedyIn(winner.place.file)}`;
    return [{ ...diagnose("error", message, winner.place), rule: "overridden" }];
  });
}

function staleInitramfs(module: string, own: readonly ModuleOption[], files: readonly ModuleOption[]): Diagnostic[] {
  const file = initramfsPath();
  if (!file) return [];
  const faults: Diagnostic[] = [];
  const initramfs = collecting(faults, () => readInitramfs(file));
  if (!initramfs) {
    const message = `if ${module} is in this initramfs, run ${rebuildCommand()}; drvkit cannot tell: ${
      faults[0]?.message
    }`;
    return [{ ...diagnose("note", message, { file }), rule: "unchecked" }];
  }
  if (!initramfs.modules.has(module)) return [];
  const packed = optionsOfInitramfs(initramfs);
  const formerlyOwn = packed.filter(({ place }) => basename(place.file) === basename(ownFile(module)));
  const names = new Set([...own, ...formerlyOwn].map(({ name }) => name));
  return [...names].flatMap((name) => {
    const then = lastFor(packed, module, name);
    const now = lastFor(files, module, name);
    if (then && now ? isSameOption(then.value, now.value) : then === now) return [];
    const message =
      `at boot ${module} is loaded from this initramfs, ${then ? `with ${shown(then)}` : `without ${name}`}; ` +
      `to rebuild it, run ${rebuildCommand()}`;
    return [{ ...diagnose("error", message, { file }), rule: "initramfs" }];
  });
}

/** Why the module would not be loaded as our file says. */
export function nextLoadFaults(draft: Draft, module: string): Diagnostic[] {
  const own = ownOptions(draft, module);
  const files = fileOptions(draft);
  return [...overrides(module, own, [...files, ...commandLineOptions()]), ...staleInitramfs(module, own, files)];
}

export function warnOfNextLoad(draft: Draft, module: string): void {
  draft.diagnostics.push(...nextLoadFaults(draft, module).map(asWarning));
}

/** Plans options in drvkit's own file of modprobe.d. An undefined value removes one. */
export function planOptions(draft: Draft, module: string, options: ReadonlyMap<string, string | undefined>): void {
  const path = ownFile(module);
  const text = editOptions(draft.root.text(path), module, options);
  if (text.lines.length > 0) draft.root.writeText(path, text);
  else draft.root.remove(path);
  warnOfNextLoad(draft, module);
}

/** The modules that have a file of ours, on this host or in its initramfs. */
export function modulesWithOptions(draft: Draft): string[] {
  const file = initramfsPath();
  const onHost = modulesOfFiles(dropIns(draft, "modprobe.d").flat());
  // To unpack the initramfs takes a while, and only a host on which drvkit has changed something needs that.
  const packed = file && draft.state.kind("history") ? unlessRefused(() => readInitramfs(file)) : undefined;
  return [...new Set([...onHost, ...modulesOfFiles([...packed?.optionFiles.keys() ?? []])])];
}
