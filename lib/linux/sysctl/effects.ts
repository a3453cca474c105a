// Keys that take a value and still do not have the effect that it suggests.
import { choices } from "../../text/suggest.ts";
import { listInterfaces } from "../network/interfaces.ts";
import { expandKey, readKey } from "./keys.ts";

/** Of these keys of IPv4, an interface goes by the higher of its own and that of `all`. */
const HIGHER = ("rp_filter arp_accept arp_announce arp_filter arp_ignore arp_notify accept_local log_martians " +
  "ignore_routes_with_linkdown promote_secondaries proxy_arp proxy_arp_pvlan route_localnet secure_redirects " +
  "send_redirects shared_media src_valid_mark").split(" ");
/** Of these, by the lower. */
const LOWER = ["accept_source_route", "bootp_relay"];

/** The value that a key will have once the change is made. */
type Reader = (key: string) => string | undefined;

function takesHigher(name: string, leaf: string, valueOf: Reader): boolean | undefined {
  if (leaf === "accept_redirects") return valueOf(`net.ipv4.conf.${name}.forwarding`) === "0";
  return HIGHER.includes(leaf) ? true : LOWER.includes(leaf) ? false : undefined;
}

function outweighed(key: string, value: string, valueOf: Reader): string | undefined {
  const [, scope, leaf] = /^net\.ipv4\.conf\.([^.]+)\.(\w+)$/.exec(key) ?? [];
  if (!scope || !leaf || scope === "default") return undefined;
  const wins = (other: string, name: string): boolean => {
    const isHigher = takesHigher(name, leaf, valueOf);
    const difference = Number(valueOf(other)) - Number(value);
    return isHigher !== undefined && (isHigher ? difference > 0 : difference < 0);
  };
  const all = `net.ipv4.conf.all.${leaf}`;
  if (scope !== "all") {
    return wins(all, scope) ? `${key}=${value} has no effect while ${all} is ${valueOf(all)}` : undefined;
  }
  const glob = `net.ipv4.conf.*.${leaf}`;
  const stronger = expandKey(glob).map((other) => ({ other, name: other.split(".")[3] ?? "" }))
    .filter(({ other, name }) => !["all", "default", "lo"].includes(name) && wins(other, name))
    .map(({ other, name }) => `${name.replaceAll("/", ".")} (${valueOf(other)})`);
  if (stronger.length === 0) return undefined;
  return `${key}=${value} has no effect on ${
    choices(stronger, 8)
  }, whose own value wins; '${glob}=${value}' sets them all`;
}

function keptQdiscs(value: string): string | undefined {
  const others = listInterfaces().filter(({ qdisc }) => ![value, "noqueue", "noop"].includes(qdisc));
  if (others.length === 0) return undefined;
  return `net.core.default_qdisc=${value} has no effect on an interface that has a qdisc already: ` +
    `${choices(others.map(({ name, qdisc }) => `${name} (${qdisc})`), 8)}; tc qdisc replace changes those`;
}

/** What will keep these values from having their effect. */
export function limitsOfEffect(values: ReadonlyMap<string, string>): string[] {
  const valueOf: Reader = (key) => values.get(key) ?? readKey(key) ?? undefined;
  return [...values].flatMap(([key, value]) =>
    (key === "net.core.default_qdisc" ? keptQdiscs(value) : outweighed(key, value, valueOf)) ?? []
  );
}
