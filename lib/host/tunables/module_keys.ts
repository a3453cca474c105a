// The keys that a module brings. A boot sets sysctl.d before such a module is loaded on demand, so they need more.
import { type Draft, note } from "../../change/draft.ts";
import { isLoaded, kernelModules } from "../../linux/kernel/modules.ts";
import { moduleOfKey, subtreesOf } from "../../linux/sysctl/owners.ts";
import { utf8 } from "../../text/bytes.ts";
import { unlessRefused } from "../../text/errors.ts";
import { isReadable } from "./boot_files.ts";

/** Loads the modules before systemd sets sysctl.d. */
const LOAD_FILE = "etc/modules-load.d/90-drvkit.conf";
/** Sets a module's keys whenever it is loaded. */
const RULE_FILE = "etc/udev/rules.d/90-drvkit-tunables.rules";

const HEADING = "# drvkit keeps this file, for the keys of modules that it has saved in sysctl.d.";

/**
 * The module that has to be loaded for a key to be there. Of a root at rest, it is unknown whether that is built in.
 */
export function loadableOwner({ target }: Draft, key: string): string | undefined {
  const module = moduleOfKey(key);
  return module && (!target.host || kernelModules().get(module)?.builtIn === false) ? module : undefined;
}

function linesOf(draft: Draft, path: string): string[] {
  return isReadable(draft, path) ? draft.root.text(path).lines.map(({ text }) => text.trim()) : [];
}

export function hasRuleFor(draft: Draft, module: string): boolean {
  return linesOf(draft, RULE_FILE).some((line) => line.includes(`KERNEL=="${module}"`));
}

/** It reads all of sysctl.d, so that the line which wins at boot wins here too. */
function commandFor({ root }: Draft, module: string): string {
  const isThere = (path: string): boolean => unlessRefused(() => root.kind(path)) === "file";
  const ofSystemd = ["usr/lib/systemd/systemd-sysctl", "lib/systemd/systemd-sysctl"].find(isThere);
  const subtrees = subtreesOf(module);
  return ofSystemd
    ? `/${ofSystemd} ${subtrees.map((subtree) => `--prefix=${subtree}`).join(" ")}`
    : `/sbin/sysctl -q -e --system --pattern ^(${subtrees.join("|")})`;
}

function keep(draft: Draft, path: string, lines: readonly string[]): void {
  if (lines.length > 0) draft.root.write(path, utf8([HEADING, ...lines, ""].join("\n")));
  else if (isReadable(draft, path)) draft.root.remove(path);
}

/**
 * Makes the saved keys hold. A module is loaded at boot only if it is loaded now: to load one can change what a host
 * does, as br_netfilter starts to filter bridges.
 */
export function planModuleKeys(draft: Draft, savedKeys: readonly string[]): void {
  const modules = [...new Set(savedKeys.flatMap((key) => loadableOwner(draft, key) ?? []))].sort();
  const listed = linesOf(draft, LOAD_FILE);
  const isNew = (module: string): boolean => !hasRuleFor(draft, module);
  const loadedAtBoot = modules.filter((module) =>
    listed.includes(module) || (isNew(module) && draft.target.host && isLoaded(module))
  );
  for (const module of modules.filter(isNew)) {
    const load = loadedAtBoot.includes(module) ? `${draft.root.name(LOAD_FILE)} loads it at boot, and ` : "";
    note(draft, `${module} is a module, so ${load}${draft.root.name(RULE_FILE)} sets its keys whenever it is loaded`);
  }
  const ruleFor = (module: string): string =>
    `ACTION=="add", SUBSYSTEM=="module", KERNEL=="${module}", RUN+="${commandFor(draft, module)}"`;
  keep(draft, LOAD_FILE, loadedAtBoot);
  keep(draft, RULE_FILE, modules.map(ruleFor));
}
