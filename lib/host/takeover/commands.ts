// What a command line of ethtool, ip, ifconfig, tc, sysctl, cpupower or echo would set.
import type { SourceLine } from "../../formats/ini.ts";
import { keyMeant } from "../../formats/sysctl.ts";
import { privateLabel } from "../../linux/ethtool/private_flags.ts";
import { PROCFS, SYSFS } from "../../linux/system/sysfs.ts";
import { basename } from "../../text/paths.ts";
import { labelOfEthtool } from "../interfaces/ethtool_names.ts";
import type { Conversion, Destination, Pair } from "./conversion.ts";
import { fromOptions, KERNEL, moduleAt, SYS } from "./drop_ins.ts";

const NET = "/hw/net";
const GOVERNORS = `${SYSFS}/devices/system/cpu/cpu*/cpufreq/scaling_governor`;
export const NETWORK_SET_UP = "addresses, routes and the like stay with the network's own set-up";

function pairsOf(words: readonly string[]): Pair[] {
  return words.flatMap((word, index): Pair[] => index % 2 === 0 ? [[word, words[index + 1] ?? ""]] : []);
}

function isOn(word: string | undefined): boolean {
  return /^(on|yes|true|1)$/i.test(word ?? "");
}

/** One label stands for both directions, so a line that names only one needs an earlier line for the other. */
export function fromPause(
  conversion: Conversion,
  line: SourceLine,
  to: Destination,
  given: ReadonlyMap<string, string>,
): void {
  const earlier = conversion.valueAt(to, "flow_ctrl");
  const [rx, tx] = ["rx", "tx"].map((way) =>
    given.has(way) ? isOn(given.get(way)) : earlier && [way.toUpperCase(), "ON"].includes(earlier)
  );
  if (given.has("autoneg")) conversion.carry(line, to, ["flow_autoneg", given.get("autoneg") ?? ""]);
  if (!given.has("rx") && !given.has("tx")) return;
  if (rx === undefined || tx === undefined) return conversion.leave(line, "flow_ctrl needs both rx and tx");
  conversion.carry(line, to, ["flow_ctrl", rx ? tx ? "ON" : "RX" : tx ? "TX" : "OFF"]);
}

function linkPairs(words: readonly string[]): Pair[] {
  const given = new Map(pairsOf(words));
  const mode = given.has("speed") && `${given.get("speed")}_${given.get("duplex") ?? "full"}`.toUpperCase();
  const others = [...given].filter(([name]) => name !== "speed" && (name !== "duplex" || !mode));
  return mode ? [...others, ["link_pref", mode]] : others;
}

function hashPairs(words: readonly string[]): Pair[] {
  return [...words.join(" ").matchAll(/(equal|weight)(?: \d+)+|(\S+)(?: (\S+))?/g)]
    .map(([whole, table, name = "", value = ""]) => table ? ["rss_table", whole] : [name, value]);
}

/** A rule without `loc` gets the first place that no earlier line has taken. */
function rulePairs(conversion: Conversion, to: Destination, words: readonly string[]): Pair[] {
  const [verb, subject = "", fields = ""] = words;
  if (verb === "rx-flow-hash") return [[`rss_hash_${subject}`, fields]];
  if (verb === "delete") return [[`flow_rule_${subject}`, "none"]];
  let free = 0;
  while (conversion.valueAt(to, `flow_rule_${free}`)) free++;
  const [location = "", number = free] = / loc (\d+)/.exec(words.join(" ")) ?? [];
  return [[`flow_rule_${number}`, words.join(" ").replace(location, "")]];
}

/** `mode` is the short option, such as -K. */
export function fromEthtoolWords(
  conversion: Conversion,
  line: SourceLine,
  to: Destination,
  mode: string,
  words: readonly string[],
): void {
  const prefixed = (prefix: string): Pair[] =>
    pairsOf(words).map(([name, value]) => [prefix + name.replaceAll("-", "_"), value]);
  const feature = (name: string): string =>
    /^[rt]x$/.test(name) ? `offload_${name}_csum` : labelOfEthtool(name) ?? `offload_${name.replaceAll("-", "_")}`;
  const modes: Readonly<Record<string, () => Pair[]>> = {
    "-s": () => linkPairs(words),
    "-C": () => pairsOf(words),
    "-G": () => prefixed("ring_"),
    "-L": () => prefixed("channels_"),
    "-K": () => pairsOf(words).map(([name, value]) => [feature(name), value]),
    "-X": () => hashPairs(words),
    "-N": () => rulePairs(conversion, to, words),
    "--set-eee": () => pairsOf(words),
    "--set-fec": () => [["fec", words.slice(1).join(",")]],
    "--set-priv-flags": () => pairsOf(words).map(([name, value]) => [privateLabel(name), value]),
  };
  if (mode === "-A") return fromPause(conversion, line, to, new Map(pairsOf(words)));
  const pairs = Object.hasOwn(modes, mode) ? modes[mode]?.() : undefined;
  if (pairs?.length) conversion.carry(line, to, ...pairs);
  else conversion.leave(line, `ethtool ${mode} sets nothing that drvkit has a label for`);
}

const SHORT_MODES: ReadonlyMap<string, string> = new Map(Object.entries({
  "--change": "-s",
  "--pause": "-A",
  "--coalesce": "-C",
  "--set-ring": "-G",
  "--set-channels": "-L",
  "--features": "-K",
  "--offload": "-K",
  "--rxfh": "-X",
  "--set-rxfh-indir": "-X",
  "-U": "-N",
  "--config-nfc": "-N",
  "--config-ntuple": "-N",
}));

const IP_LABELS: ReadonlyMap<string, string> = new Map(Object.entries({
  mtu: "mtu",
  txqueuelen: "txqueuelen",
  txqlen: "txqueuelen",
  qlen: "txqueuelen",
  address: "mac_address",
  promisc: "promisc",
  gso_max_size: "gso_max_size",
  gro_max_size: "gro_max_size",
}));

function fromIpLink(conversion: Conversion, line: SourceLine, given: readonly string[]): void {
  const named = given.indexOf("dev");
  const to = { path: NET, device: given[named + 1] };
  const words = named < 0 ? given.slice(1) : given.toSpliced(named, 2);
  let owner: string | undefined;
  if (words.some((word) => word === "up" || word === "down")) {
    conversion.leave(line, "drvkit brings no interface up or down");
  }
  for (const [name, value] of pairsOf(words.filter((word) => word !== "up" && word !== "down"))) {
    const label = owner === undefined ? IP_LABELS.get(name) : `vf${owner}_${name}`;
    if (name === "vf") owner = value;
    else if (label) conversion.carry(line, to, [label, value]);
    else conversion.leave(line, `drvkit has no label for ${name}`);
  }
}

function fromIfconfig(conversion: Conversion, line: SourceLine, [device, ...words]: readonly string[]): void {
  const to = { path: NET, device };
  const settings = words.join(" ").matchAll(/(mtu|txqueuelen|hw ether) (\S+)|\S+/g);
  for (const [whole, name, value = ""] of settings) {
    if (name) conversion.carry(line, to, [name === "hw ether" ? "mac_address" : name, value]);
    else if (/^-?promisc$/.test(whole)) conversion.carry(line, to, ["promisc", whole === "promisc" ? "ON" : "OFF"]);
    else conversion.leave(line, NETWORK_SET_UP);
  }
}

function fromWrite(conversion: Conversion, line: SourceLine, value: string, path: string): void {
  if (path.startsWith(`${PROCFS}/sys/`)) conversion.carry(line, KERNEL, [keyMeant(path), value]);
  else if (path.startsWith(`${SYSFS}/`)) conversion.carry(line, SYS, [path, value]);
  else if (!path.startsWith(`${PROCFS}/irq/`)) conversion.leave(line, "it writes an ordinary file");
  else conversion.leave(line, "numbers of interrupts change; irq_affinity goes by the card");
}

/** `words` are those of one command, without quotes or variables. */
export function fromCommand(
  conversion: Conversion,
  line: SourceLine,
  [program = "", ...words]: readonly string[],
): void {
  const command = [basename(program), ...words].join(" ");
  const operands = words.filter((word) => !word.startsWith("-"));
  const [, value, path] = /^echo (?:-n )?(.*) > (\S+)$/.exec(command) ?? [];
  const [, device, qdisc] = /^tc qdisc (?:add|replace) dev (\S+) root (\w+)$/.exec(command) ?? [];
  const [, governor] = /^cpupower (?:-c all )?frequency-set (?:-g|--governor) (\w+)$/.exec(command) ?? [];
  if (command.startsWith("ethtool ")) {
    const [mode = "", device, ...rest] = words;
    fromEthtoolWords(conversion, line, { path: NET, device }, SHORT_MODES.get(mode) ?? mode, rest);
  } else if (/^ip (-\S+ )*l\w* s(et?)? /.test(command)) fromIpLink(conversion, line, operands.slice(2));
  else if (/^sysctl (-[wqe]+ )*[^-].*=/.test(command)) {
    conversion.carry(
      line,
      KERNEL,
      ...operands.map((word): Pair => [keyMeant(word.replace(/=.*/s, "")), word.replace(/^.*?=/s, "")]),
    );
  } else if (/^modprobe (-[qv] )*[^-]/.test(command)) {
    const [module = "", ...options] = operands;
    conversion.carry(line, moduleAt(module), ["load", "ON"]);
    if (options.length > 0) fromOptions(conversion, line, module, options.join(" "));
  } else if (value !== undefined && path) fromWrite(conversion, line, value, path);
  else if (qdisc) conversion.carry(line, { path: NET, device }, ["qdisc", qdisc]);
  else if (command.startsWith("tc qdisc ")) conversion.leave(line, "qdisc takes only a kind, and only for the root");
  else if (/^ifconfig \S+ /.test(command)) fromIfconfig(conversion, line, words);
  else if (governor) conversion.carry(line, SYS, [GOVERNORS, governor]);
  else conversion.leave(line, "drvkit does not know what this command sets");
}
