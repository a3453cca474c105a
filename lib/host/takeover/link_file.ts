// systemd's .link files.
import { type IniEntry, type IniSection, parseIni } from "../../formats/ini.ts";
import { wordsOf } from "../../text/columns.ts";
import type { TextFile } from "../../text/text_file.ts";
import { fromPause } from "./commands.ts";
import type { Conversion, Destination } from "./conversion.ts";

type Convert = (value: string) => string;

/** A value that is none of these stays as it is, and is then refused with the reason. */
function scaled(units: Readonly<Record<string, number>>): Convert {
  return (value) => {
    const [, number, unit = ""] = /^([\d.]+)\s*([a-zµ]*)$/i.exec(value) ?? [];
    return number && Object.hasOwn(units, unit) ? String(Math.round(Number(number) * (units[unit] ?? 1))) : value;
  };
}

const same: Convert = (value) => value;
const bytes = scaled({ "": 1, B: 1, K: 1024, M: 1024 ** 2 });
const microseconds = scaled({ "": 1e6, s: 1e6, sec: 1e6, ms: 1e3, msec: 1e3, us: 1, usec: 1, µs: 1 });
const seconds = scaled({ "": 1, s: 1, sec: 1, min: 60 });
const megabits = scaled({ "": 1e-6, K: 1e-3, M: 1, G: 1e3 });
const commas: Convert = (value) => wordsOf(value).join(",");

function coalescing(): [string, [string, Convert]][] {
  return ["Rx", "Tx"].flatMap((way) =>
    ["", "Irq", "Low", "High"].flatMap((rate): [string, [string, Convert]][] => {
      const end = `${way}${rate && `_${rate}`}`.toLowerCase();
      return [
        [`${way}Coalesce${rate}Sec`, [`coal_usecs_${end}`, microseconds]],
        [`${way}MaxCoalesced${rate}Frames`, [`coal_frames_${end}`, same]],
      ];
    })
  );
}

const PLAIN = {
  MACAddress: "mac_address",
  TransmitQueueLength: "txqueuelen",
  AutoNegotiation: "autoneg",
  AutoNegotiationFlowControl: "flow_autoneg",
  ReceiveChecksumOffload: "offload_rx_csum",
  TransmitChecksumOffload: "offload_tx_csum",
  TCPSegmentationOffload: "offload_tx_tcp_segmentation",
  TCP6SegmentationOffload: "offload_tx_tcp6_segmentation",
  GenericSegmentationOffload: "offload_gso",
  GenericReceiveOffload: "offload_gro",
  GenericReceiveOffloadHardware: "offload_rx_gro_hw",
  GenericReceiveOffloadList: "offload_rx_gro_list",
  GenericReceiveOffloadUDPForwarding: "offload_rx_udp_gro_forwarding",
  LargeReceiveOffload: "offload_lro",
  ScatterGather: "offload_tx_scatter_gather",
  ReceiveVLANCTAGHardwareAcceleration: "offload_rxvlan",
  TransmitVLANCTAGHardwareAcceleration: "offload_txvlan",
  ReceiveVLANCTAGFilter: "offload_rx_vlan_filter",
  TransmitVLANSTAGHardwareAcceleration: "offload_tx_vlan_stag_hw_insert",
  NTupleFilter: "offload_ntuple",
  RxChannels: "channels_rx",
  TxChannels: "channels_tx",
  OtherChannels: "channels_other",
  CombinedChannels: "channels_combined",
  RxBufferSize: "ring_rx",
  RxMiniBufferSize: "ring_rx_mini",
  RxJumboBufferSize: "ring_rx_jumbo",
  TxBufferSize: "ring_tx",
  UseAdaptiveRxCoalesce: "coal_adaptive_rx",
  UseAdaptiveTxCoalesce: "coal_adaptive_tx",
  CoalescePacketRateLow: "coal_pkt_rate_low",
  CoalescePacketRateHigh: "coal_pkt_rate_high",
  "SR-IOVVirtualFunctions": "sriov_vfs",
};

const LABELS = new Map<string, readonly [string, Convert]>([
  ...Object.entries(PLAIN).map(([key, label]) => [key, [label, same]] as const),
  ...coalescing(),
  ["MTUBytes", ["mtu", bytes]],
  ["GenericSegmentOffloadMaxBytes", ["gso_max_size", bytes]],
  ["StatisticsBlockCoalesceSec", ["coal_usecs_stats", microseconds]],
  ["CoalescePacketRateSampleIntervalSec", ["coal_sample_interval", seconds]],
  ["WakeOnLan", ["wake_on_lan", commas]],
  ["ReceivePacketSteeringCPUMask", ["rps_cpus", (value) => commas(value).replace("disable", "none")]],
  ["Advertise", ["link_pref", (value) => commas(value).replace(/base\w+-/g, "_")]],
  ["MDI", ["mdix", (value) => value.replace(/^(crossover|mdi-?x)$/, "ON").replace(/^(straight|mdi)$/, "OFF")]],
]);

const OF_FUNCTION = new Map(
  Object.entries({ MACAddress: "mac", VLANId: "vlan", MACSpoofCheck: "spoofchk", Trust: "trust" }),
);

/** Undefined where a MATCH: line cannot say the same. An empty word is no condition. */
function matchWord(key: string, word: string): string | undefined {
  if (word.startsWith("!")) return undefined;
  if (key === "OriginalName") return word;
  if (key.endsWith("MACAddress")) return word.toLowerCase().replace(/[-:.]/g, "").replace(/..(?!$)/g, "$&:");
  if (key === "Driver" || key === "Kind") return `${key.toLowerCase()}=${word}`;
  if (key === "Path") return /^pci-([^-]*:[^-]*?)(-\*)?$/.exec(word)?.[1];
  return key === "Type" && word === "ether" ? "" : undefined;
}

/** Every key must fit, each by any of its words. */
function matchesOf(conditions: readonly IniEntry[], newName: string | undefined): string[] | undefined {
  const each = [...Map.groupBy(conditions, ({ key }) => key)].map(([key, entries]) =>
    key === "OriginalName" && newName
      ? [newName]
      : entries.flatMap(({ value = "" }) => wordsOf(value)).map((word) => matchWord(key, word))
  ).filter((words) => words.length > 0);
  if (each.length === 0 || each.flat().includes(undefined)) return undefined;
  return each.reduce<string[]>(
    (lines, words) => lines.flatMap((line) => words.map((word) => `${line} ${word}`.trim())),
    [""],
  )
    .map((line) => line || "*");
}

function fromLinkSection(conversion: Conversion, to: Destination, entries: readonly IniEntry[]): void {
  const valueOf = (wanted: string): string | undefined => entries.findLast(({ key }) => key === wanted)?.value;
  const ways = [["rx", valueOf("RxFlowControl")], ["tx", valueOf("TxFlowControl")]] as const;
  const speed = valueOf("BitsPerSecond");
  for (const entry of entries.filter(({ value }) => value !== "")) {
    const { key, value = "" } = entry;
    const [label, convert = same] = LABELS.get(key) ?? [];
    if (label) conversion.carry(entry, to, [label, convert(value)]);
    else if (/^[RT]xFlowControl$/.test(key)) {
      fromPause(conversion, entry, to, new Map(ways.flatMap(([way, word]) => word ? [[way, word]] : [])));
    } else if (speed && (key === "BitsPerSecond" || key === "Duplex")) {
      conversion.carry(entry, to, ["link_pref", `${megabits(speed)}_${valueOf("Duplex") ?? "full"}`.toUpperCase()]);
    } else if (key !== "Description") {
      conversion.leave(
        entry,
        /Name|Alias|Policy/.test(key) ? "naming stays with udev" : `drvkit has no label for ${key}`,
      );
    }
  }
}

function fromFunction(conversion: Conversion, to: Destination, { entries }: IniSection): void {
  const number = entries.find(({ key }) => key === "VirtualFunction")?.value;
  for (const entry of entries.filter(({ key }) => key !== "VirtualFunction")) {
    const word = OF_FUNCTION.get(entry.key);
    if (word && number) conversion.carry(entry, to, [`vf${number}_${word}`, entry.value ?? ""]);
    else {
      conversion.leave(
        entry,
        word ? "its section names no VirtualFunction" : `drvkit has no label for ${entry.key}`,
      );
    }
  }
}

/** Returns the MATCH: lines of the file, if they can be told. */
export function fromLinkFile(conversion: Conversion, file: TextFile): readonly string[] | undefined {
  const sections = parseIni(file);
  const entriesOf = (wanted: string): IniEntry[] =>
    sections.filter(({ name }) => name === wanted).flatMap(({ entries }) => entries);
  const link = entriesOf("Link");
  const matches = matchesOf(entriesOf("Match"), link.findLast(({ key }) => key === "Name")?.value);
  const to = { path: "/hw/net", matches };
  for (const section of sections.filter(({ name }) => name !== "Match")) {
    if (matches && section.name === "SR-IOV") fromFunction(conversion, to, section);
    else if (!matches || section.name !== "Link") {
      const reason = matches ? "udev knows no such section" : "a MATCH: line cannot say what its [Match] says";
      for (const entry of section.entries) conversion.leave(entry, reason);
    }
  }
  if (matches) fromLinkSection(conversion, to, link);
  if (matches && entriesOf("Match").some(({ key, value }) => key === "OriginalName" && value !== "*")) {
    conversion.remark(
      "OriginalName= is the kernel's first name for an interface, and MATCH: goes by the name that it has now.",
    );
  }
  return matches;
}
