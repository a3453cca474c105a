// The tunables that someone has chosen. The kernel does not tell its defaults, so there are two ways to know.
import type { Draft } from "../../change/draft.ts";
import { expandKey, kindOfKey, readKey } from "../../linux/sysctl/keys.ts";
import { isGlob } from "../../text/glob.ts";
import { readBootFiles } from "./boot_files.ts";

/** Those that tuning guides change most, and that start the same on every machine. */
const DEFAULTS: Readonly<Record<string, string>> = {
  "net.core.busy_poll": "0",
  "net.core.busy_read": "0",
  "net.core.netdev_budget": "300",
  "net.core.netdev_max_backlog": "1000",
  "net.core.rps_sock_flow_entries": "0",
  "net.core.somaxconn": "4096",
  "net.ipv4.ip_default_ttl": "64",
  "net.ipv4.ip_forward": "0",
  "net.ipv4.ip_local_port_range": "32768 60999",
  "net.ipv4.tcp_congestion_control": "cubic",
  "net.ipv4.tcp_fastopen": "1",
  "net.ipv4.tcp_fin_timeout": "60",
  "net.ipv4.tcp_keepalive_time": "7200",
  "net.ipv4.tcp_mtu_probing": "0",
  "net.ipv4.tcp_sack": "1",
  "net.ipv4.tcp_slow_start_after_idle": "1",
  "net.ipv4.tcp_timestamps": "1",
  "vm.dirty_background_ratio": "10",
  "vm.dirty_ratio": "20",
  "vm.overcommit_memory": "0",
  "vm.swappiness": "60",
};

/** A glob has a value if all the keys that it covers agree. */
function valueOf(key: string): string | null | undefined {
  const keys = (isGlob(key) ? expandKey(key) : [key]).filter((one) => kindOfKey(one) === "writable");
  const [value, ...others] = new Set(keys.map((one) => readKey(one)));
  return others.length === 0 ? value : undefined;
}

/** Those that differ from a known default, and those that the administrator's files set, with their present values. */
export function chosenKeys(draft: Draft): { key: string; value: string }[] {
  const inFiles = readBootFiles(draft).lines.filter(({ place }) => /^\/(etc|run)\//.test(place.file)).map(({ key }) =>
    key
  );
  return [...new Set([...Object.keys(DEFAULTS), ...inFiles])].sort().flatMap((key) => {
    const value = valueOf(key);
    return value && value !== DEFAULTS[key] ? { key, value } : [];
  });
}
