// The labels beyond speed, rings and offloads: the interface itself, the PHY, private flags, RSS and SR-IOV.
import { EEE } from "../../linux/ethtool/counters.ts";
import { FEC } from "../../linux/ethtool/fec.ts";
import { costsIpv6Addresses, INTERFACE, LEAST_IPV6_MTU } from "../../linux/ethtool/interface_group.ts";
import { FEC_BITS, FLOW_TYPES, MDIX_MODES } from "../../linux/ethtool/layout.ts";
import { MDIX } from "../../linux/ethtool/link.ts";
import { PRIVATE_FLAGS, PRIVATE_PREFIX } from "../../linux/ethtool/private_flags.ts";
import type { Group } from "../../linux/ethtool/request.ts";
import {
  HASH,
  hashBits,
  hashLetters,
  patternOf,
  queuesIn,
  receiveQueues,
  RSS_TABLE,
  tableOf,
  tableSize,
} from "../../linux/ethtool/rss.ts";
import { mostFunctions, objectionToCount, SRIOV } from "../../linux/ethtool/sriov.ts";
import { interfaceNamed } from "../../linux/network/interfaces.ts";
import type { Label, Setting } from "../../settings/driver.ts";
import { choiceLabel, integerLabel, parseSwitch, switchLabel } from "../../settings/labels.ts";
import { choices, suggestion } from "../../text/suggest.ts";
import { refusal, type Subject, valuesOf } from "./subjects.ts";

/** A subject whose labels a card has if it reports them, and of whose values only a write can tell. */
export function reported(group: Group, title: string, labels: readonly Label[]): Subject {
  return {
    group,
    title,
    labels: () => [...labels],
    offered: (_, present) => labels.filter(({ name }) => name in present).map(({ name, allowed }) => [name, allowed]),
    want({ device }, own, present) {
      const absent = own.find(({ label }) => !(label in present));
      if (!absent) return { values: valuesOf(own), unchecked: true };
      const names = Object.keys(present);
      throw refusal(
        device,
        absent,
        `its driver has no such setting${
          suggestion(absent.label, names) || `, only ${choices(names, 8) || "none of the kind"}`
        }`,
      );
    },
  };
}

export function parseMac(text: string): string | undefined {
  const digits = /^(\w\w([:-]\w\w){5}|\w{4}(\.\w{4}){2})$/.test(text) ? text.replace(/\W/g, "").toLowerCase() : "";
  return /^[\da-f][02468ace][\da-f]{10}$/.test(digits) && /[^0]/.test(digits)
    ? digits.replace(/..(?!$)/g, "$&:")
    : undefined;
}

function mtuFault(device: string, mtu: number): string | undefined {
  const { minMtu = 0, maxMtu = Infinity, mtu: now = 0 } = interfaceNamed(device) ?? {};
  if (mtu === now) return undefined;
  if (mtu < minMtu || mtu > maxMtu) {
    return `the driver takes ${minMtu} ${maxMtu === Infinity ? "and up" : `to ${maxMtu}`}`;
  }
  return costsIpv6Addresses(device, mtu)
    ? `below ${LEAST_IPV6_MTU} it loses its IPv6 addresses, which no undo brings back; remove them first`
    : undefined;
}

const plainInterface = reported(INTERFACE, "interface settings", [
  integerLabel("mtu", 68, 2 ** 31 - 1),
  integerLabel("txqueuelen"),
  { name: "mac_address", allowed: "a unicast address such as 02:00:00:00:00:01", parse: parseMac },
]);

const interfaceSubject: Subject = {
  ...plainInterface,
  limits(device, label) {
    const found = label === "mtu" ? interfaceNamed(device) : undefined;
    return { least: found?.minMtu, most: found?.maxMtu };
  },
  want(assignment, own, present) {
    const { device } = assignment;
    const { values } = plainInterface.want(assignment, own, present);
    const mtu = own.find(({ label, value }) => label === "mtu" && value !== present.mtu);
    const fault = mtu && mtuFault(device, Number(mtu.value));
    if (fault) throw refusal(device, mtu, fault);
    return { values, unchecked: "mac_address" in values };
  },
};

const FEC_MODES = Object.keys(FEC_BITS);

function parseFec(text: string): string | undefined {
  const words = parseSwitch(text) === "OFF" ? ["OFF"] : text.toUpperCase().split(/\s*,\s*/);
  return words.every((word) => FEC_MODES.includes(word))
    ? FEC_MODES.filter((mode) => words.includes(mode)).join(",")
    : undefined;
}

const privateFlags: Subject = {
  ...reported(PRIVATE_FLAGS, "private flags", []),
  labelNamed: (name) => name.startsWith(PRIVATE_PREFIX) ? switchLabel(name) : undefined,
  offered: (_, present) => Object.keys(present).map((name) => [name, "ON or OFF"]),
};

function parseHashFields(text: string): string | undefined {
  const isOff = text.toUpperCase() === "OFF";
  return isOff || /^[mvtsdfn]+$/.test(text) ? hashLetters(isOff ? 0 : hashBits(text)) : undefined;
}

/** ethtool's `equal 4` and `weight 1 2` are taken too. */
function parsePattern(text: string): string | undefined {
  const [, word, numbers = text] = /^(equal|weight)\s+([\d\s,]+)$/i.exec(text) ?? [];
  const counts = numbers.trim().split(/[\s,]+/).map(Number);
  const pattern = word === undefined
    ? text.replace(/\s/g, "")
    : /equal/i.test(word)
    ? counts.length === 1 ? `0-${Number(numbers) - 1}` : ""
    : counts.flatMap((weight, queue) => weight <= 256 ? Array(weight).fill(queue) : "").join(",");
  const isRising = pattern.split(",").map((item) => item.split("-").map(Number)).every(([first = 0, last = first]) =>
    first <= last
  );
  return /^\d{1,4}(-\d{1,4})?(,\d{1,4}(-\d{1,4})?)*$/.test(pattern) && isRising ? pattern : undefined;
}

const rssTable: Subject = {
  ...reported(RSS_TABLE, "RSS table", [{
    name: "rss_table",
    allowed: "queues to repeat, such as 0-3 or 0,0,1",
    parse: parsePattern,
  }]),
  want({ device, settings }, own) {
    const setting = own[0] as Setting;
    const size = tableSize(device);
    const queues = queuesIn(setting.value);
    if (queues.length > size) throw refusal(device, setting, `its table has only ${size} places`);
    const isRecounted = [...settings.keys()].some((label) => label.startsWith("channels_"));
    if (!isRecounted && queues.some((queue) => queue >= receiveQueues(device))) {
      throw refusal(device, setting, `its last receive queue is ${receiveQueues(device) - 1}`);
    }
    return { values: { rss_table: patternOf(tableOf(setting.value, size)) }, unchecked: true };
  },
};

const functions: Subject = {
  ...reported(SRIOV, "SR-IOV", [integerLabel("sriov_vfs", 0, 65535)]),
  limits: (device) => ({ least: 0, most: mostFunctions(device) }),
  offered: (device) => [["sriov_vfs", `a number up to ${mostFunctions(device)}`]],
  want({ device }, own) {
    const setting = own[0] as Setting;
    if (Number(setting.value) > mostFunctions(device)) {
      throw refusal(device, setting, `the card allows at most ${mostFunctions(device)}`);
    }
    const objection = objectionToCount(device, setting.value);
    if (objection) throw refusal(device, setting, objection);
    return { values: valuesOf(own), unchecked: true };
  },
};

export const EXTRA_SUBJECTS: readonly Subject[] = [
  interfaceSubject,
  privateFlags,
  rssTable,
  functions,
  reported(MDIX, "MDI-X setting", [choiceLabel("mdix", Object.keys(MDIX_MODES))]),
  reported(EEE, "Energy-Efficient Ethernet", [switchLabel("eee")]),
  reported(FEC, "forward error correction", [
    {
      name: "fec",
      allowed: `any of ${FEC_MODES.join(", ")} with commas between them`,
      words: FEC_MODES,
      parse: parseFec,
    },
  ]),
  reported(
    HASH,
    "hash fields",
    Object.keys(FLOW_TYPES).map((flow) => ({
      name: `rss_hash_${flow}`,
      allowed: "OFF, or ethtool's letters of mvtsdfn",
      parse: parseHashFields,
    })),
  ),
];
