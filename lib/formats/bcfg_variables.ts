// Every variable of a bcfg file, and the words that each may hold.
import { parseHex, parseRange } from "../text/numbers.ts";
import { BUSES } from "./board_id.ts";

/** Which of these count as WAN is our own choice; OTHER counts as both. */
export const LAN_TOPOLOGIES: readonly string[] = ["ETHER", "TOKEN", "FDDI", "ATM", "OTHER"];
export const WAN_TOPOLOGIES: readonly string[] = ["ISDN", "X25", "FRAMERELAY", "SERIAL", "OTHER"];
export const TOPOLOGIES: readonly string[] = [...new Set([...LAN_TOPOLOGIES, ...WAN_TOPOLOGIES])];

export interface WordType {
  readonly accepts: (word: string) => boolean;
  /** For the message that rejects a word. */
  readonly allowed: string;
  /** The valid words, to suggest one. */
  readonly names?: readonly string[];
}

export interface Variable {
  /** Absent for free text. */
  readonly type?: WordType;
  readonly list?: boolean;
  /** In version 1, whether a file without it is unusable or only unusual. */
  readonly absent?: "error" | "warning";
}

export function oneOf(...names: readonly string[]): WordType {
  const upper = new Set(names.map((name) => name.toUpperCase()));
  return { accepts: (word) => upper.has(word.toUpperCase()), allowed: `one of ${names.join(", ")}`, names };
}

function matching(pattern: RegExp, allowed: string): WordType {
  return { accepts: (word) => pattern.test(word), allowed };
}

function between(least: number, most: number): WordType {
  return {
    accepts: (word) => /^\d+$/.test(word) && +word >= least && +word <= most,
    allowed: `a decimal number from ${least} to ${most}`,
  };
}

function rangeUpTo(most: number, example: string): WordType {
  return {
    accepts: (word) => (parseRange(word)?.end ?? Infinity) <= most,
    allowed: `a hexadecimal range from low to high, such as ${example}`,
  };
}

const BOOLEAN = oneOf("true", "false");
const NUMBER = between(0, 2147483647);

export const VARIABLES: ReadonlyMap<string, Variable> = new Map(Object.entries(
  {
    FILES: {
      type: matching(/^\w[\w.+-]*$/, "the plain name of a file beside the bcfg file"),
      list: true,
      absent: "error",
    },
    EXTRA_FILES: {},
    CONFIG_CMDS: {},
    PRE_SCRIPT: {},
    POST_SCRIPT: {},
    TYPE: { type: oneOf("MDI", "DLPI", "ODI"), absent: "error" },
    DRIVER_NAME: { type: matching(/^[A-Za-z]\w{0,31}$/, "a letter followed by letters, digits or _"), absent: "error" },
    NAME: { absent: "error" },
    HELPFILE: { absent: "warning" },
    FAILOVER: { type: BOOLEAN, absent: "warning" },
    PROMISCUOUS: { type: BOOLEAN },
    AUTOCONF: { type: BOOLEAN },
    REBOOT: { type: BOOLEAN },
    RM_ON_FAILURE: {},
    WRITEFW: { type: BOOLEAN },
    UNIT: { type: NUMBER },
    CUSTOM_NUM: { type: between(0, 999) },
    ISAVERIFY: {
      type: matching(/^(READ|WRITE)\w+$/i, "READ or WRITE followed by a parameter, such as READIRQ"),
      list: true,
    },
    DEPEND: {},
    IDTUNE_NUM: { type: between(0, 999) },
    BUS: { type: oneOf(...BUSES), absent: "error" },
    BOARD_IDS: {},
    SUBBOARD_IDS: {},
    TOPOLOGY: { type: oneOf(...TOPOLOGIES), list: true, absent: "error" },
    MAX_BD: { type: between(1, 2147483647), absent: "error" },
    CONFORMANCE: {
      type: { accepts: (word) => parseHex(word) !== undefined, allowed: "a hexadecimal number" },
      absent: "warning",
    },
    ACTUAL_RECEIVE_SPEED: { type: NUMBER, absent: "warning" },
    ACTUAL_SEND_SPEED: { type: NUMBER, absent: "warning" },
    NUM_PORTS: { type: NUMBER },
    NET_BOOT: { type: oneOf("static", "dynamic", "autosearch") },
    INT: { type: between(0, 15), list: true },
    PORT: { type: rangeUpTo(0xffff, "300-31f"), list: true },
    MEM: { type: rangeUpTo(0xffffffff, "d0000-d3fff"), list: true },
    DMA: { type: between(0, 7), list: true },
  } satisfies Record<string, Variable>,
));
