// A receive flow rule in the words of `ethtool -N`, and as the kernel's struct ethtool_rx_flow_spec.
import { sameBytes, viewOf } from "../../text/bytes.ts";
import { wordsOf } from "../../text/columns.ts";
import { parseCInteger } from "../../text/numbers.ts";
import { formatMac } from "../network/interfaces.ts";
import { ETHTOOL, FLOW_TYPES } from "./layout.ts";

const VALUES = ETHTOOL["offsetof(struct ethtool_rx_flow_spec, h_u)"];
const EXTENSION = ETHTOOL["offsetof(struct ethtool_rx_flow_spec, h_ext)"] - VALUES;
const MASKS = ETHTOOL["offsetof(struct ethtool_rx_flow_spec, m_u)"];
const ACTION = ETHTOOL["offsetof(struct ethtool_rx_flow_spec, ring_cookie)"];
/** A rule is all that stands before its location. */
export const RULE_BYTES = ETHTOOL["offsetof(struct ethtool_rx_flow_spec, location)"];
const IS_EXTENDED = 0x80000000;
const IP_VERSION = 13;

/** How the value of a field is written. Its bytes are in the network's order. */
interface Form {
  readonly length: number;
  parse(text: string): readonly number[] | undefined;
  print(bytes: Uint8Array): string;
}

function numberOf(length: number): Form {
  return {
    length,
    parse(text) {
      const value = parseCInteger(text) ?? -1;
      return value >= 0 && value < 256 ** length ? [value >> 8, value & 255].slice(-length) : undefined;
    },
    print: (bytes) => String(bytes.reduce((sum, byte) => sum * 256 + byte, 0)),
  };
}

const IPV4: Form = {
  length: 4,
  parse: (text) =>
    /^\d+(\.\d+){3}$/.test(text) && text.split(".").every((part) => Number(part) < 256)
      ? text.split(".").map(Number)
      : undefined,
  print: (bytes) => bytes.join("."),
};

/** A URL's host is the runtime's way to read and shorten such an address. */
function shortened(address: string): string | undefined {
  return /^[\da-f:.]+$/i.test(address) ? URL.parse(`http://[${address}]`)?.hostname.slice(1, -1) : undefined;
}

const IPV6: Form = {
  length: 16,
  parse(text) {
    const [start, end = ""] = shortened(text)?.split("::") ?? [];
    const digits = (part: string): string => part && part.split(":").map((word) => word.padStart(4, "0")).join("");
    if (start === undefined) return undefined;
    return [...Uint8Array.fromHex(digits(start).padEnd(32 - digits(end).length, "0") + digits(end))];
  },
  print: (bytes) => shortened(bytes.toHex().replace(/.{4}(?!$)/g, "$&:")) ?? "",
};

const MAC: Form = {
  length: 6,
  parse: (text) =>
    /^[\da-f]{1,2}(:[\da-f]{1,2}){5}$/i.test(text) ? text.split(":").map((part) => parseInt(part, 16)) : undefined,
  print: formatMac,
};

type Fields = Readonly<Record<string, readonly [offset: number, form: Form]>>;

const BYTE = numberOf(1);
const WORD = numberOf(2);
const TAG: Fields = { "vlan-etype": [EXTENSION + 8, WORD], vlan: [EXTENSION + 10, WORD] };
const PORTS4: Fields = {
  "src-ip": [0, IPV4],
  "dst-ip": [4, IPV4],
  "src-port": [8, WORD],
  "dst-port": [10, WORD],
  tos: [12, BYTE],
  ...TAG,
};
const PORTS6: Fields = {
  "src-ip": [0, IPV6],
  "dst-ip": [16, IPV6],
  "src-port": [32, WORD],
  "dst-port": [34, WORD],
  tclass: [36, BYTE],
  ...TAG,
};

const FLOWS: ReadonlyMap<string, readonly [type: number, fields: Fields]> = new Map([
  ["tcp4", [FLOW_TYPES.tcp4, PORTS4]],
  ["udp4", [FLOW_TYPES.udp4, PORTS4]],
  ["sctp4", [FLOW_TYPES.sctp4, PORTS4]],
  ["tcp6", [FLOW_TYPES.tcp6, PORTS6]],
  ["udp6", [FLOW_TYPES.udp6, PORTS6]],
  ["sctp6", [FLOW_TYPES.sctp6, PORTS6]],
  ["ip4", [0x0d, { ...PORTS4, l4proto: [14, BYTE] }]],
  ["ip6", [0x0e, { ...PORTS6, l4proto: [37, BYTE] }]],
  ["ether", [0x12, { dst: [0, MAC], src: [6, MAC], proto: [12, WORD], ...TAG }]],
]);

/** Undefined if the words are no such rule. As with ethtool, the bits of a mask after `m` are those to ignore. */
export function parseRule(text: string): Uint8Array | undefined {
  if (new RegExp(`^raw [\\da-f]{${RULE_BYTES * 2}}$`).test(text)) return Uint8Array.fromHex(text.slice(4));
  const [first, flow = "", ...words] = wordsOf(text);
  const [type, fields] = FLOWS.get(flow) ?? [];
  if (first !== "flow-type" || !type || !fields) return undefined;
  const bytes = new Uint8Array(RULE_BYTES);
  let flags = 0;
  let hasAction = false;
  while (words.length > 0) {
    const [name = "", word = ""] = words.splice(0, 2);
    if ((name === "action" || name === "queue") && /^(-[12]|\d{1,5})$/.test(word)) {
      viewOf(bytes).setBigInt64(ACTION, BigInt(word), true);
      hasAction = true;
      continue;
    }
    const [offset = 0, form] = Object.hasOwn(fields, name) && fields[name] || [];
    const value = form?.parse(word);
    const ignored = words[0] === "m" ? form?.parse(words.splice(0, 2)[1] ?? "") : value?.map(() => 0);
    if (!value || !ignored) return undefined;
    bytes.set(value, VALUES + offset);
    bytes.set(ignored.map((byte) => ~byte), MASKS + offset);
    if (offset >= EXTENSION) flags = IS_EXTENDED;
  }
  if (flow === "ip4") bytes[VALUES + IP_VERSION] = 1;
  viewOf(bytes).setUint32(0, type + flags, true);
  return hasAction ? bytes : undefined;
}

/** A rule that these words cannot tell in full is given by its bytes, so that it can be put back. */
export function printRule(bytes: Uint8Array): string {
  const type = viewOf(bytes).getUint32(0, true) & ~IS_EXTENDED;
  const [flow = "", [, fields = {}] = []] = [...FLOWS].find(([, [known]]) => known === type) ?? [];
  const words = Object.entries(fields).flatMap(([name, [offset, { length, print }]]) => {
    const at = (start: number): Uint8Array => bytes.subarray(start + offset, start + offset + length);
    const ignored = at(MASKS).map((byte) => ~byte);
    if (!at(MASKS).some(Boolean)) return [];
    return [name, print(at(VALUES)), ...ignored.some(Boolean) ? ["m", print(ignored)] : []];
  });
  const text = ["flow-type", flow, ...words, "action", viewOf(bytes).getBigInt64(ACTION, true)].join(" ");
  // Drivers differ in whether they report the extension of a rule that does not use it.
  const isWhole = sameBytes(parseRule(text)?.subarray(VALUES) ?? new Uint8Array(), bytes.subarray(VALUES));
  return isWhole ? text : `raw ${bytes.toHex()}`;
}
