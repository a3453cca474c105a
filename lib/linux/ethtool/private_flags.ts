// The switches that a driver names for itself.
import { ETHTOOL } from "./layout.ts";
import { type Group, onOff, query, request, stringSet } from "./request.ts";

export const PRIVATE_PREFIX = "priv_";

/** `legacy-rx` is `priv_legacy_rx`. */
export function privateLabel(flag: string): string {
  return PRIVATE_PREFIX + flag.toLowerCase().replace(/\W/g, "_");
}

/** By bit number. The ioctl reaches the first 32. */
function labelsOf(name: string): string[] {
  return stringSet(name, ETHTOOL.ETH_SS_PRIV_FLAGS).slice(0, 32).map(privateLabel);
}

export const PRIVATE_FLAGS: Group = {
  kind: "nic.private",
  read(name) {
    const bits = query(name, ETHTOOL.ETHTOOL_GPFLAGS, new Uint32Array(2))?.[1];
    return bits === undefined
      ? undefined
      : Object.fromEntries(labelsOf(name).map((label, bit) => [label, onOff((bits >>> bit) & 1)]));
  },
  write(name, values) {
    const bits = labelsOf(name).reduce(
      (bits, label, bit) => label in values ? (bits & ~(1 << bit)) | (Number(values[label] === "ON") << bit) : bits,
      request(name, ETHTOOL.ETHTOOL_GPFLAGS, new Uint32Array(2))[1] ?? 0,
    );
    request(name, ETHTOOL.ETHTOOL_SPFLAGS, new Uint32Array([0, bits]));
  },
};
