// Receive-side scaling: which fields of a packet are hashed, and which queue each hash goes to.
import { sequence } from "../../text/numbers.ts";
import { ETHTOOL, FLOW_TYPES, HASH_FIELDS } from "./layout.ts";
import { type Group, query, request } from "./request.ts";

const DATA = ETHTOOL["offsetof(struct ethtool_rxnfc, data)"] / 4;
const TABLE = ETHTOOL["offsetof(struct ethtool_rxfh_indir, ring_index)"] / 4;

function flowRequest(type = 0, fields = 0): Uint32Array {
  const words = new Uint32Array(ETHTOOL["sizeof(struct ethtool_rxnfc)"] / 4);
  words[1] = type;
  words[DATA] = fields;
  return words;
}

export function hashLetters(bits: number): string {
  return Object.entries(HASH_FIELDS).filter(([, bit]) => bits & bit).map(([letter]) => letter).join("") || "OFF";
}

export function hashBits(letters: string): number {
  return Object.entries(HASH_FIELDS).reduce((bits, [letter, bit]) => letters.includes(letter) ? bits | bit : bits, 0);
}

export const HASH: Group = {
  kind: "nic.hash",
  read(name) {
    const pairs = Object.entries(FLOW_TYPES).flatMap(([flow, type]) => {
      const words = query(name, ETHTOOL.ETHTOOL_GRXFH, flowRequest(type));
      return words ? [[`rss_hash_${flow}`, hashLetters(words[DATA] ?? 0)]] : [];
    });
    return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
  },
  write(name, values) {
    for (const [flow, type] of Object.entries(FLOW_TYPES)) {
      const letters = values[`rss_hash_${flow}`];
      if (letters !== undefined) request(name, ETHTOOL.ETHTOOL_SRXFH, flowRequest(type, hashBits(letters)));
    }
  },
};

export function receiveQueues(name: string): number {
  return query(name, ETHTOOL.ETHTOOL_GRXRINGS, flowRequest())?.[DATA] ?? 0;
}

export function tableSize(name: string): number {
  return query(name, ETHTOOL.ETHTOOL_GRXFHINDIR, new Uint32Array(TABLE))?.[1] ?? 0;
}

/** The queues of a pattern such as `0-3,3`. */
export function queuesIn(pattern: string): number[] {
  return pattern.split(",").flatMap((item) => {
    const [first = 0, last = first] = item.split("-").map(Number);
    return sequence(first, last);
  });
}

/** The shortest pattern that, repeated, gives the table. */
export function patternOf(table: readonly number[]): string {
  const length = table.findIndex((_, last) => table.every((queue, index) => queue === table[index % (last + 1)])) + 1;
  const runs: [number, number][] = [];
  for (const queue of table.slice(0, length)) {
    const open = runs.at(-1);
    if (open && open[1] + 1 === queue) open[1] = queue;
    else runs.push([queue, queue]);
  }
  return runs.map(([first, last]) => first === last ? first : `${first}-${last}`).join(",");
}

export function tableOf(pattern: string, size: number): number[] {
  const queues = queuesIn(pattern);
  return Array.from({ length: size }, (_, index) => queues[index % queues.length] ?? 0);
}

/** What the kernel fills the table with, and refills it with when the number of queues changes. */
export function defaultPattern(name: string): string {
  return patternOf(tableOf(`0-${Math.max(0, receiveQueues(name) - 1)}`, tableSize(name)));
}

export const RSS_TABLE: Group = {
  kind: "nic.rss",
  read(name) {
    const size = tableSize(name);
    const sent = new Uint32Array(TABLE + size).fill(size, 1, 2);
    const words = size > 0 ? query(name, ETHTOOL.ETHTOOL_GRXFHINDIR, sent) : undefined;
    return words && { rss_table: patternOf([...words.subarray(TABLE)]) };
  },
  write(name, { rss_table: pattern = "" }) {
    // An empty table asks for the default. A table of the user's own would bar any later cut of the queues.
    const table = pattern === defaultPattern(name) ? [] : tableOf(pattern, tableSize(name));
    request(name, ETHTOOL.ETHTOOL_SRXFHINDIR, new Uint32Array([0, table.length, ...table]));
  },
};
