// What writing one key does to others, and which writes cannot be taken back. The kernel publishes neither.
import { expandKey } from "./keys.ts";

/** Pairs of names for one setting, the more exact one first. In the first three, setting either zeroes the other. */
const TWINS: readonly (readonly [string, string])[] = [
  ["dirty_bytes", "dirty_ratio"],
  ["dirty_background_bytes", "dirty_background_ratio"],
  ["overcommit_kbytes", "overcommit_ratio"],
  ["retrans_time_ms", "retrans_time"],
  ["base_reachable_time_ms", "base_reachable_time"],
  ["gc_min_interval_ms", "gc_min_interval"],
  ["unres_qlen_bytes", "unres_qlen"],
  ["path_manager", "pm_type"],
  ["nr_hugepages", "nr_hugepages_mempolicy"],
];
const EXCLUSIVE = new Set(TWINS.slice(0, 3).flat());
const COARSE = new Set(TWINS.slice(3).map(([, coarse]) => coarse));
const DISTANT_TWINS: readonly (readonly [string, string])[] = [
  ["net.ipv4.ip_forward", "net.ipv4.conf.all.forwarding"],
  ["net.netfilter.nf_conntrack_max", "net.nf_conntrack_max"],
];
const PARTNERS = new Map([...TWINS, ...DISTANT_TWINS].flatMap(([a, b]) => [[a, b], [b, a]]));

/** What else a key sets, besides its twin and its namesakes on the interfaces. */
const REACH: Readonly<Record<string, readonly string[]>> = {
  "net.ipv4.ip_forward": ["net.ipv4.conf.*.forwarding", "net.ipv4.conf.all.accept_redirects"],
  "net.ipv4.conf.all.forwarding": ["net.ipv4.conf.all.accept_redirects"],
  "net.ipv6.conf.all.forwarding": ["net.ipv6.conf.*.force_forwarding"],
  "net.ipv6.conf.default.stable_secret": ["net.ipv6.conf.*.addr_gen_mode"],
  "net.ipv4.tcp_congestion_control": ["net.ipv4.tcp_allowed_congestion_control"],
  "kernel.watchdog": ["kernel.nmi_watchdog", "kernel.soft_watchdog"],
  "kernel.nmi_watchdog": ["kernel.watchdog"],
  "kernel.soft_watchdog": ["kernel.watchdog"],
};

const SPREADING = /^(net\.\w+\.(?:conf|neigh)\.)(all|default)(\..*)/;

function leafOf(key: string): string {
  return key.slice(key.lastIndexOf(".") + 1);
}

/** The other name of the same setting. It need not exist. */
export function twinOf(key: string): string | undefined {
  const leaf = leafOf(key);
  return PARTNERS.get(key) ?? (PARTNERS.has(leaf) ? key.slice(0, -leaf.length) + PARTNERS.get(leaf) : undefined);
}

/** Whether setting it zeroes its twin. */
export function excludesTwin(key: string): boolean {
  return EXCLUSIVE.has(leafOf(key));
}

/** The keys that a write may move. Linux logs a complaint at a mere look at the two deprecated ones. */
export function relativesOf(key: string): string[] {
  const twin = twinOf(key);
  const spread = (one: string): string[] => SPREADING.test(one) ? expandKey(one.replace(SPREADING, "$1*$3")) : [one];
  const named = [key, ...twin && !/\.(retrans|base_reachable)_time$/.test(twin) ? [twin] : []];
  return [...named.flatMap(spread), ...REACH[key]?.flatMap(expandKey) ?? []].filter((other) => other !== key);
}

/** Keys are written in the order of this, so that one which reaches far does not overwrite one which is exact. */
export function breadthOf(key: string, value: string): number {
  const scope = SPREADING.exec(key)?.[2];
  const rank = key in REACH ? 0 : scope === "all" ? 1 : scope ? 2 : 3;
  // The kernel may refuse a zero, which then comes about by the twin.
  return rank * 2 + (COARSE.has(leafOf(key)) || (value === "0" && excludesTwin(key)) ? 1 : 0);
}

/** Why a key cannot be set back from that value, if it cannot. */
export function whyLasting(key: string, value: string): string | undefined {
  const isLatch = /^kernel\.(modules|kexec_load)_disabled$/.test(key) ? value !== "0" : [
    "kernel.unprivileged_bpf_disabled=1",
    "kernel.yama.ptrace_scope=3",
  ].includes(`${key}=${value}`);
  if (isLatch) return "only a reboot sets it back";
  if (key.startsWith("kernel.kexec_load_limit_")) return "it can only be lowered until a reboot";
  return /^kernel\.usermodehelper\./.test(key) ? "capabilities can only be taken from it until a reboot" : undefined;
}

/** What a write destroys, although the key itself can be set back. */
export function lossOf(key: string, value: string): string | undefined {
  return /^net\.ipv6\.conf\..*\.disable_ipv6$/.test(key) && value !== "0"
    ? "it drops IPv6 addresses and routes, and setting it back does not bring the static ones back"
    : undefined;
}
