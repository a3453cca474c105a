// The settings of the physical cards, without those that are known to be as a driver or the kernel starts them.
import type { Draft } from "../../change/draft.ts";
import type { Values } from "../../change/plan.ts";
import type { Section } from "../../formats/devcfg.ts";
import { queuesIn, receiveQueues } from "../../linux/ethtool/rss.ts";
import { FEATURE_FAMILIES } from "./subjects.ts";
import { unlessRefused } from "../../text/errors.ts";
import { ALL_NET, listCards, netDriver } from "./driver.ts";
import { TUNING_SUBJECTS } from "./tuning.ts";
import { formatCpuList, onlineCpus } from "../../linux/system/cpus.ts";

const DEFAULTS: Values = {
  mtu: "1500",
  txqueuelen: "1000",
  autoneg: "ON",
  link_pref: "AUTO",
  flow_autoneg: "ON",
  mdix: "AUTO",
  fec: "AUTO",
  wake_on_lan: "OFF",
  promisc: "OFF",
  qdisc: "default",
  rps_cpus: "none",
  gso_max_size: "65536",
  gro_max_size: "65536",
};

/** The kernel leaves these features off, and drivers switch on the families that have a short name. */
const OFF_AT_FIRST = /^offload_(rx_(gro_list|udp_gro_forwarding|all|fcs|lro)|tx_nocache_copy|loopback)$/;
const FAMILIES_ON = ["rx_csum", "tx_csum", "sg", "tso", "gso", "gro"].map((name) => `offload_${name}`);
/** Drivers choose these by the machine or by chance, so they would not suit another host. */
const OF_THE_MOMENT = /^(rss_key|rss_hfunc|rss_hash_|xps_cpus|offload_)/;

function chosenOffloads(live: ReadonlyMap<string, string>): [string, string][] {
  const isOff = (family: string): boolean => {
    const members = [...live].filter(([label]) => FEATURE_FAMILIES[family]?.test(label));
    return members.length > 0 && members.every(([, value]) => value === "OFF");
  };
  return [
    ...FAMILIES_ON.filter(isOff).map((family): [string, string] => [family, "OFF"]),
    ...[...live].filter(([label, value]) => OFF_AT_FIRST.test(label) && value === "ON"),
  ];
}

/** Drivers start with a table in which every queue has the same share, in one order or another. */
function isEven(table: readonly number[], queues: number): boolean {
  const shares = [...Map.groupBy(table, (queue) => queue).values()].map(({ length }) => length);
  return shares.length >= queues && Math.max(...shares) - Math.min(...shares) <= 1;
}

export function captureInterfaces(draft: Draft): Section[] {
  const cards = listCards().filter(({ kind }) => !kind);
  const { devices, hardware } = netDriver(ALL_NET, cards);
  const blocks = devices.map((name) => {
    const live = hardware?.live(draft, name) ?? new Map<string, string>();
    const tuning = TUNING_SUBJECTS.flatMap(({ group }) => Object.entries(unlessRefused(() => group.read(name)) ?? {}));
    const isDefault = ([label, value]: [string, string]): boolean =>
      DEFAULTS[label] === value || /^(0|none|00(:00)+)$/.test(value) || OF_THE_MOMENT.test(label) ||
      (label === "flow_ctrl" && live.get("flow_autoneg") === "ON") ||
      (label === "rss_table" && isEven(queuesIn(value), receiveQueues(name))) ||
      (label === "irq_affinity" && value === formatCpuList(onlineCpus())) ||
      /^vf\d+_(spoofchk=ON|trust=OFF)$/.test(`${label}=${value}`);
    const chosen = [...[...live, ...tuning].filter((pair) => !isDefault(pair)), ...chosenOffloads(live)];
    return { devices: [{ name }], definitions: chosen.map(([label, value]) => ({ label, value })) };
  }).filter(({ definitions }) => definitions.length > 0);
  return blocks.length > 0 ? [{ path: ALL_NET, blocks }] : [];
}
