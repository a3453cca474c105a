// Coalescing, ring sizes, channel counts and EEE: structures that are rows of 32-bit fields.
import { ETHTOOL } from "./layout.ts";
import { type Group, onOff, query, request } from "./request.ts";

export interface Field {
  readonly label: string;
  readonly word: number;
  /** The word in which the driver reports the highest value that it takes. */
  readonly limit?: number;
  readonly isSwitch?: boolean;
}

export interface CounterGroup extends Group {
  readonly fields: readonly Field[];
  /** The highest value of each field that has a limit. */
  limits(name: string): ReadonlyMap<string, number>;
}

/** The set command's number follows that of the get command. */
function counterGroup(kind: string, get: number, size: number, fields: readonly Field[]): CounterGroup {
  return {
    kind,
    fields,
    read(name) {
      const words = query(name, get, new Uint32Array(size));
      return words &&
        Object.fromEntries(
          fields.map(({ label, word, isSwitch }) => [label, isSwitch ? onOff(words[word]) : String(words[word])]),
        );
    },
    write(name, values) {
      const words = request(name, get, new Uint32Array(size));
      for (const { label, word, isSwitch } of fields) {
        if (label in values) words[word] = Number(isSwitch ? values[label] === "ON" : values[label]);
      }
      request(name, get + 1, words);
    },
    limits(name) {
      const words = query(name, get, new Uint32Array(size));
      return new Map(fields.flatMap(({ label, limit }) => limit === undefined ? [] : [[label, words?.[limit] ?? 0]]));
    },
  };
}

export const COALESCING = counterGroup("nic.coalescing", 0x0e, 23, [
  ...[
    "usecs_rx",
    "frames_rx",
    "usecs_rx_irq",
    "frames_rx_irq",
    "usecs_tx",
    "frames_tx",
    "usecs_tx_irq",
    "frames_tx_irq",
    "usecs_stats",
  ]
    .map((name, index) => ({ label: `coal_${name}`, word: 1 + index })),
  { label: "coal_adaptive_rx", word: 10, isSwitch: true },
  { label: "coal_adaptive_tx", word: 11, isSwitch: true },
  ...["low", "high"].flatMap((rate, half) =>
    ["pkt_rate", "usecs_rx", "frames_rx", "usecs_tx", "frames_tx"]
      .map((name, index) => ({ label: `coal_${name}_${rate}`, word: 12 + half * 5 + index }))
  ),
  { label: "coal_sample_interval", word: 22 },
]);

export const EEE = counterGroup("nic.eee", ETHTOOL.ETHTOOL_GEEE, ETHTOOL["sizeof(struct ethtool_eee)"] / 4, [
  { label: "eee", word: ETHTOOL["offsetof(struct ethtool_eee, eee_enabled)"] / 4, isSwitch: true },
]);

function limited(prefix: string, names: readonly string[]): Field[] {
  return names.map((name, index) => ({ label: `${prefix}_${name}`, word: 5 + index, limit: 1 + index }));
}

export const RINGS = counterGroup("nic.rings", 0x10, 9, limited("ring", ["rx", "rx_mini", "rx_jumbo", "tx"]));
export const CHANNEL_COUNTS = counterGroup(
  "nic.channels",
  0x3c,
  9,
  limited("channels", ["rx", "tx", "other", "combined"]),
);
