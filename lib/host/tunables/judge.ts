// Refuses names and values that the kernel would reject, or would take for something else.
import { childrenOf, keysBelow, kindOfKey } from "../../linux/sysctl/keys.ts";
import { canonicalValue, formOf, NUMBERS } from "../../linux/sysctl/values.ts";
import { counted, quoted } from "../../text/diagnostic.ts";
import { nearestName } from "../../text/suggest.ts";

/** For a key that cannot be looked at, as in a root at rest. */
const COUNTS: readonly (readonly [RegExp, number])[] = [
  [/\.(tcp_[rw]?mem|udp_mem)$/, 3],
  [/\.(ip_local_port_range|ping_group_range)$/, 2],
  [/^kernel\.(printk|sem)$/, 4],
];

export function nameFault(key: string): string | undefined {
  return /^[a-z]\w*(\.[^\s.=\p{Cc}]+)+$/u.test(key) && !/\.\/\/?(\.|$)/.test(key)
    ? undefined
    : `${quoted(key)} is not the name of a key, such as vm.swappiness`;
}

/**
 * The key that the running kernel has, and that an absent one is a slip for. `isBeside` if they share their subtree.
 */
export function nearestKey(key: string): { name: string; isBeside: boolean } | undefined {
  const parts = key.split(".");
  const missing = parts.findIndex((_, index) => !kindOfKey(parts.slice(0, index + 1).join(".")));
  const siblings = childrenOf(parts.slice(0, missing).join(".")).map((child) => child.split(".").at(-1) ?? "");
  const near = nearestName(parts[missing] ?? "", siblings);
  const mended = near && parts.with(missing, near).join(".");
  if (mended && kindOfKey(mended)) return { name: mended, isBeside: missing === parts.length - 1 };
  if (/^net\.\w+\.(conf|neigh)\./.test(key)) return undefined;
  const elsewhere = keysBelow().find((other) => other.endsWith(`.${parts.at(-1)}`));
  return elsewhere ? { name: elsewhere, isBeside: false } : undefined;
}

export function noSuchKey(key: string): string {
  const near = nearestKey(key);
  return `the kernel has no key ${key}${near ? `; did you mean ${near.name}?` : ""}`;
}

function numbersFault(
  key: string,
  words: readonly string[],
  count: number | undefined,
  now: string,
): string | undefined {
  const takes = `${key} takes ${count === undefined ? "whole numbers" : counted(count, "whole number")}${now}`;
  const wrong = words.find((word) => !/^(-?\d+|0x[\da-f]+)$/i.test(word));
  if (wrong?.startsWith("#") || wrong?.startsWith(";")) return `${takes}; a comment needs a line of its own`;
  if (wrong !== undefined) return `${takes}, and ${quoted(wrong)} is none`;
  const octal = words.find((word) => /^-?0\d/.test(word));
  if (octal) return `${takes} without a leading zero; the kernel would read ${octal} as octal`;
  return count === undefined || words.length === count ? undefined : `${takes}, not ${words.length}`;
}

/** `present` is the key's value, whose form tells what it takes. */
export function valueFault(key: string, value: string, present?: string): string | undefined {
  if (/[^\P{Cc}\t]|[\u2028\u2029]/u.test(value)) return `${key} cannot hold a line break or a control character`;
  const form = formOf(key);
  const words = value.split(/\s+/).filter(Boolean);
  if (form === "list") {
    const isList = /^((0|[1-9]\d*)(-(0|[1-9]\d*))?(,|$))*$/.test(value.replace(/\s*,\s*/g, ",")) &&
      value.split(",").map((item) => item.split("-").map(Number)).every(([first = 0, last = first]) => first <= last);
    return isList ? undefined : `${key} takes numbers and rising ranges without leading zeros, such as 3-5,9`;
  }
  if (form === "mask") return /^[\da-f,]+$/i.test(value) ? undefined : `${key} takes a hexadecimal mask without 0x`;
  if (form) return undefined;
  if (present !== undefined) {
    return NUMBERS.test(present) ? numbersFault(key, words, present.split(" ").length, ` (now ${present})`) : undefined;
  }
  const count = COUNTS.find(([pattern]) => pattern.test(key))?.[1];
  return count || /^-?\d+$/.test(words[0] ?? "") ? numbersFault(key, words, count, "") : undefined;
}

/** A value without a fault, as it is written and saved. */
export function spelling(key: string, value: string): string {
  const form = formOf(key);
  if (form === "list") return value.replace(/\s/g, "");
  return form || !/^\s*-?\d/.test(value) ? value.trim() : canonicalValue(key, value);
}
