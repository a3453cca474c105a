// What a write to an attribute of sysfs is known to do besides setting it.
import type { Values } from "../../change/plan.ts";
import { basename, dirname } from "../../text/paths.ts";
import { costsIpv6Addresses } from "../ethtool/interface_group.ts";
import { attributeValue, entriesIn, isWritable, realPathOf } from "../system/sysfs.ts";

const MTU = /\/net\/[^/]+\/mtu$/;
const SMT = "/sys/devices/system/cpu/smt/control";

export const AFFINITY = /^\/proc\/irq\/\d+\/smp_affinity_list$/;

/** Why this value could not be taken back, though others can. */
export function lastingEffect(path: string, value: string): string | undefined {
  if (path === SMT && value === "forceoff") return "the kernel keeps that until the next boot";
  const costsAddresses = MTU.test(path) && costsIpv6Addresses(basename(dirname(path)), Number(value));
  return costsAddresses ? "the interface would lose its IPv6 addresses" : undefined;
}

function resetByScheduler(queue: string): string[] {
  const ofScheduler = entriesIn(`${queue}/iosched`).map((name) => `iosched/${name}`);
  return ["nr_requests", "wbt_lat_usec", ...ofScheduler].map((name) => `${queue}/${name}`);
}

/** Lower ones come first, since each bounds the next. */
function stackedMtus(directory: string): string[] {
  const uppers = entriesIn(directory).filter((name) => name.startsWith("upper_"))
    .flatMap((name) => realPathOf(`${directory}/${name}`) ?? []);
  return uppers.flatMap((upper) => [`${upper}/mtu`, ...stackedMtus(upper)]);
}

/** An interrupt is moved when its last CPU goes. The first CPU stays. */
function movableAffinities(): string[] {
  return entriesIn("/proc/irq").map((number) => `/proc/irq/${number}/smp_affinity_list`)
    .filter((path) => !/^0\b/.test(attributeValue(path) ?? "0"));
}

function companionPaths(path: string): string[] {
  if (path.endsWith("/queue/scheduler")) return resetByScheduler(dirname(path));
  if (MTU.test(path)) return stackedMtus(dirname(path));
  return path === SMT || /\/cpu\/cpu\d+\/online$/.test(path) ? movableAffinities() : [];
}

/** The settings that a write to this attribute may move, by their paths, with the values that they have now. */
export function companionsOf(path: string): Values {
  return Object.fromEntries(
    companionPaths(path).filter(isWritable).flatMap((companion) => {
      const value = attributeValue(companion);
      return value === undefined ? [] : [[companion, value]];
    }),
  );
}
