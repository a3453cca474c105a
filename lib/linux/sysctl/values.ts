// The forms that a key's value takes, and when the kernel's reading of one is the value that was written.

export type Form = "text" | "list" | "mask" | "words";

/** Keys that do not take plain numbers, although their value may look like one. */
const FORMS: readonly (readonly [RegExp, Form])[] = [
  [/\.(ip_local_reserved_ports|watchdog_cpumask)$|^net\.ipv6\.icmp\.ratemask$/, "list"],
  [/\.(flow_limit_cpu_bitmap|rps_default_mask)$/, "mask"],
  [/\.(tcp_allowed_congestion_control|actions_logged)$/, "words"],
  [/\.(hostname|domainname|core_pattern|modprobe|hotplug|poweroff_cmd|stable_secret|\w+_key)$/, "text"],
];

export function formOf(key: string): Form | undefined {
  return FORMS.find(([pattern]) => pattern.test(key))?.[1];
}

export const NUMBERS = /^-?\d+( -?\d+)*$/;

/** Sorted, with neighbours joined: `5,3,4,9` is `3-5,9`. */
function joinRanges(list: string): string {
  const ranges = list.split(",").filter(Boolean).map((item) => item.split("-").map(Number))
    .map(([first = 0, last = first]): [number, number] => [first, last]).sort(([a], [b]) => a - b);
  const joined: [number, number][] = [];
  for (const [first, last] of ranges) {
    const open = joined.at(-1);
    if (open && first <= open[1] + 1) open[1] = Math.max(open[1], last);
    else joined.push([first, last]);
  }
  return joined.map(([first, last]) => first === last ? first : `${first}-${last}`).join(",");
}

/** One spelling for all that the kernel takes as the same. It reads numbers as C does. */
export function canonicalValue(key: string, text: string): string {
  const form = formOf(key);
  const value = text.trim().replace(/\s+/g, " ");
  if (form === "list") return joinRanges(value.replaceAll(" ", ""));
  if (form === "mask") return value.toLowerCase().replaceAll(",", "").replace(/^0+(?=.)/, "");
  if (form === "words") return [...new Set(value.split(" "))].sort().join(" ");
  if (form) return /_key$|secret$/.test(key) ? value.toLowerCase() : value;
  return value.replace(
    /(?<=^| )0(?:x([\da-f]+)|([0-7]+))(?= |$)/gi,
    (_, hex, octal) => `${BigInt(hex ? `0x${hex}` : `0o${octal}`)}`,
  );
}

export function isSameValue(key: string, a: string, b: string): boolean {
  return a === b || canonicalValue(key, a) === canonicalValue(key, b);
}

const LONGEST_TICK = 10;
const PAGE = 4096;

/** Whether `found` can be `wanted` as the kernel stores a time, in clock ticks, or a size, as a power of two. */
export function isRounding(key: string, wanted: string, found: string): boolean {
  if (!/^[1-9]\d*$/.test(wanted) || !/^\d+$/.test(found)) return false;
  const asked = Number(wanted);
  const got = Number(found);
  if (/_ms$|ratelimit$|interval$|delay$|time$|_rto_/.test(key)) return got >= asked - 1 && got < asked + LONGEST_TICK;
  return /size$|entries$/.test(key) && Number.isInteger(Math.log2(got)) && got > asked &&
    (got < asked * 2 || got === PAGE);
}
