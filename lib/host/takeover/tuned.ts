// What the plug-ins of tuned would set.
import type { IniEntry } from "../../formats/ini.ts";
import { keyMeant } from "../../formats/sysctl.ts";
import { kindOfKey } from "../../linux/sysctl/keys.ts";
import { attribute, SYSFS } from "../../linux/system/sysfs.ts";
import { wordsOf } from "../../text/columns.ts";
import { isGlob } from "../../text/glob.ts";
import type { TextFile } from "../../text/text_file.ts";
import { nameFault } from "../tunables/judge.ts";
import { fromEthtoolWords } from "./commands.ts";
import type { Conversion, Destination } from "./conversion.ts";
import { fromOptions, KERNEL, moduleAt, SYS } from "./drop_ins.ts";
import { readProfile, type Units } from "./tuned_profile.ts";

const CPUS = `${SYSFS}/devices/system/cpu`;
const HUGE_PAGES = `${SYSFS}/kernel/mm/transparent_hugepage`;
const ENERGY_BIAS = new Map(
  Object.entries({ performance: 0, "balance-performance": 4, normal: 6, "balance-power": 8, powersave: 15, power: 15 }),
);

interface Option {
  readonly conversion: Conversion;
  readonly entry: IniEntry;
  readonly key: string;
  /** With its variables filled in. */
  readonly value: string;
  /** The globs of the devices that its section is for; absent if it is for all. */
  readonly devices?: readonly string[];
}

function noLabel({ conversion, entry, key }: Option): void {
  conversion.leave(entry, `drvkit has no label for ${key}`);
}

function withFloor(value: string): string {
  return value.replace(/^>=?\s*/, ">=");
}

/** tuned passes over what a host lacks, and a `-` says the same. */
function toAttribute({ conversion, entry }: Option, path: string, value: string): void {
  conversion.carry(entry, SYS, [isGlob(path) ? path : `-${path}`, withFloor(value)]);
}

function toKey({ conversion, entry }: Option, name: string, value: string): void {
  const key = keyMeant(name);
  if (value.startsWith("<")) return conversion.leave(entry, 'drvkit has "at least", but no "at most"');
  conversion.carry(entry, KERNEL, [
    nameFault(key) || isGlob(key) || kindOfKey(key) ? key : `-${key}`,
    withFloor(value),
  ]);
}

/** tuned asks for a latency through a device that it keeps open. These attributes have the same effect. */
function toLatency(option: Option, cpu: string): void {
  const { conversion, entry, value } = option;
  const deepest = /^cstate\.id(?:_no_zero)?:([0-8])\b/.exec(value)?.[1];
  const time = value.split("|").find((word) => /^\d+$/.test(word));
  if (deepest) toAttribute(option, `${cpu}/cpuidle/state[${Number(deepest) + 1}-9]/disable`, "1");
  else if (time) toAttribute(option, `${cpu}/power/pm_qos_resume_latency_us`, time === "0" ? "n/a" : time);
  else return conversion.leave(entry, "the number of that idle state differs between machines");
  conversion.remark(
    "force_latency needs a program that keeps running; the attributes of each CPU bar the same idle states.",
  );
}

function cpu(option: Option): void {
  const { key, value, devices = ["cpu*"] } = option;
  const wishes = value.split("|");
  const available = wordsOf(attribute(`${CPUS}/cpu0/cpufreq/scaling_available_governors`) ?? "");
  if (/^((min|max)_perf_pct|no_turbo)$/.test(key)) return toAttribute(option, `${CPUS}/intel_pstate/${key}`, value);
  for (const own of devices.map((name) => `${CPUS}/${name}`)) {
    if (key === "force_latency") toLatency(option, own);
    else if (key === "governor") {
      toAttribute(
        option,
        `${own}/cpufreq/scaling_governor`,
        wishes.find((wish) => available.includes(wish)) ?? wishes[0] ?? "",
      );
    } else if (key === "energy_perf_bias") {
      toAttribute(option, `${own}/power/${key}`, String(ENERGY_BIAS.get(wishes[0] ?? "") ?? wishes[0]));
    } else if (key === "energy_performance_preference") toAttribute(option, `${own}/cpufreq/${key}`, wishes[0] ?? "");
    else if (key === "pm_qos_resume_latency_us") toAttribute(option, `${own}/power/${key}`, value);
    else noLabel(option);
  }
}

function memory(option: Option): void {
  const { key, value } = option;
  if (/^transparent_hugepages?$/.test(key)) toAttribute(option, `${HUGE_PAGES}/enabled`, value);
  else if (key === "transparent_hugepage.defrag") toAttribute(option, `${HUGE_PAGES}/defrag`, value);
  else if (!key.startsWith("dirty_")) noLabel(option);
  else if (value.endsWith("%")) toKey(option, `vm.${key.replace("bytes", "ratio")}`, value.slice(0, -1));
  else toKey(option, `vm.${key}`, value);
}

/** `only` tells the devices that the plug-in takes at all. */
function matching(path: string, only: string, { devices }: Option): Destination {
  return { path, matches: devices?.map((name) => `${name} ${only}`) ?? [only] };
}

function disk(option: Option): void {
  const { conversion, entry, key, value } = option;
  const to = matching("/hw/block", "removable=0", option);
  const kilobytes = value.replace(/(\d+)\s*s\w*$/, (_, sectors) => String(Math.floor(sectors / 2)));
  if (key === "elevator") conversion.carry(entry, to, ["scheduler", value]);
  else if (key === "readahead") conversion.carry(entry, to, ["read_ahead_kb", withFloor(kilobytes)]);
  else noLabel(option);
}

const ETHTOOL_MODES = new Map(
  Object.entries({ features: "-K", coalesce: "-C", pause: "-A", ring: "-G", channels: "-L" }),
);

function network(option: Option): void {
  const { conversion, entry, key, value } = option;
  const to = matching("/hw/net", "kind=physical", option);
  const mode = ETHTOOL_MODES.get(key);
  if (mode) fromEthtoolWords(conversion, entry, to, mode, wordsOf(value.replace(/[:,;]/g, " ")));
  else if (key === "nf_conntrack_hashsize") conversion.carry(entry, moduleAt("nf_conntrack"), ["hashsize", value]);
  else conversion.carry(entry, to, [key, value]);
}

/** `+r` asks tuned to load the module anew. */
function module({ conversion, entry, key, value }: Option): void {
  const options = value.replace(/^\+r\s*/, "");
  if (options !== value) conversion.carry(entry, moduleAt(key), ["load", "ON"]);
  if (options) fromOptions(conversion, entry, key, options);
}

/** Options that are one attribute each, by plug-in and key. */
const ATTRIBUTES = new Map(Object.entries({
  "scsi_host alpm": `${SYSFS}/class/scsi_host/*/link_power_management_policy`,
  "audio timeout": `${SYSFS}/module/snd_*/parameters/power_save`,
  "selinux avc_cache_threshold": `${SYSFS}/fs/selinux/avc/cache_threshold`,
  "usb autosuspend": `${SYSFS}/bus/usb/devices/*/power/autosuspend`,
}));

const PLUG_INS = new Map<string, (option: Option) => void>([
  ["cpu", cpu],
  ["vm", memory],
  ["disk", disk],
  ["net", network],
  ["modules", module],
  ["sysctl", (option) => toKey(option, option.key, option.value)],
  ["sysfs", (option) => toAttribute(option, option.key, option.value)],
]);

const REASONS = new Map(Object.entries({
  bootloader: "the kernel's command line belongs to the boot loader",
  script: "drvkit runs no script",
  scheduler: "drvkit does not place processes, and the scheduler's own values are in debugfs",
  irqbalance: "that is a setting of irqbalance",
  systemd: "that is a setting of systemd",
}));

/** These say how a section is used, and set nothing. */
const OF_UNIT = /^(type|priority|replace|drop|enabled|devices|prepend|(uname|cpuinfo|devices_udev)_regex)$/;

/** Undefined if it needs a function of tuned, or a variable that has no value. */
function expanded(text: string, variables: ReadonlyMap<string, IniEntry> | undefined, depth = 0): string | undefined {
  if (!text.includes("${")) return text;
  const filled = text.replace(/\$\{(\w+)\}/g, (whole, name) => variables?.get(name)?.value ?? whole);
  return filled === text || depth > 8 || filled.length > 4096 ? undefined : expanded(filled, variables, depth + 1);
}

function fromUnit(conversion: Conversion, name: string, unit: ReadonlyMap<string, IniEntry>, units: Units): void {
  const type = unit.get("type")?.value ?? name;
  const devices = unit.get("devices")?.value?.split(/\s*[,;]\s*/);
  const isConditional = unit.keys().some((key) => key.endsWith("_regex")) || devices?.some((glob) => /[!$]/.test(glob));
  const obstacle = /^(0|false|no)$/i.test(unit.get("enabled")?.value ?? "")
    ? "its section is switched off"
    : isConditional && "its section holds only under a condition that a MATCH: line cannot say";
  for (const entry of unit.values().filter(({ key }) => !OF_UNIT.test(key))) {
    const [key, value] = [entry.key, entry.value].map((text) => text && expanded(text, units.get("variables")));
    const path = ATTRIBUTES.get(`${type} ${key}`);
    const plugIn = path ? (option: Option) => toAttribute(option, path, option.value) : PLUG_INS.get(type);
    if (obstacle || !plugIn) {
      conversion.leave(entry, REASONS.get(type) ?? (obstacle || `drvkit has nothing like tuned's [${type}]`));
    } else if (entry.value === undefined) conversion.leave(entry, "it is not key=value");
    else if (!key || value === undefined) conversion.leave(entry, "tuned works its value out as it runs");
    else plugIn({ conversion, entry, key, value, devices });
  }
}

export function fromTuned(conversion: Conversion, file: TextFile): void {
  const units: Units = new Map();
  readProfile(conversion, file, units, new Set());
  for (const [name, unit] of units) if (name !== "variables") fromUnit(conversion, name, unit, units);
}
