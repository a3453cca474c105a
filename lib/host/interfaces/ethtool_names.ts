// The labels that ethtool's own names stand for.
import { COALESCING } from "../../linux/ethtool/counters.ts";
import { featureLabels } from "../../linux/ethtool/features.ts";

const OTHERS: ReadonlyMap<string, string> = new Map(Object.entries({
  "adaptive-rx": "coal_adaptive_rx",
  "adaptive-tx": "coal_adaptive_tx",
  "stats-block-usecs": "coal_usecs_stats",
  "sample-interval": "coal_sample_interval",
  "pkt-rate-low": "coal_pkt_rate_low",
  "pkt-rate-high": "coal_pkt_rate_high",
  "rx-mini": "ring_rx_mini",
  "rx-jumbo": "ring_rx_jumbo",
  combined: "channels_combined",
  other: "channels_other",
  wol: "wake_on_lan",
  hkey: "rss_key",
  hfunc: "rss_hfunc",
  encoding: "fec",
  "rx-checksumming": "offload_rx_csum",
  "tx-checksumming": "offload_tx_csum",
  "scatter-gather": "offload_sg",
  "tcp-segmentation-offload": "offload_tso",
  "generic-segmentation-offload": "offload_gso",
  "generic-receive-offload": "offload_gro",
  "large-receive-offload": "offload_lro",
  "rx-vlan-offload": "offload_rxvlan",
  "tx-vlan-offload": "offload_txvlan",
  "ntuple-filters": "offload_ntuple",
  "receive-hashing": "offload_rxhash",
}));

const SHORT_FEATURES = ["sg", "tso", "gso", "gro", "lro", "rxvlan", "txvlan", "ntuple", "rxhash"];

/** Undefined for any other word. `rx` and `tx` alone are none, since they mean four things. */
export function labelOfEthtool(name: string): string | undefined {
  if (SHORT_FEATURES.includes(name)) return `offload_${name}`;
  if (OTHERS.has(name) || !name.includes("-")) return OTHERS.get(name);
  const coalescing = name.replace(/^([rt]x)-(usecs|frames)/, "coal-$2-$1").replaceAll("-", "_");
  if (COALESCING.fields.some(({ label }) => label === coalescing)) return coalescing;
  return featureLabels().find((label) => label === `offload_${name.replaceAll("-", "_")}`);
}
