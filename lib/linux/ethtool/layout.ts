// The numbers of <linux/ethtool.h> for settings that few cards have, by the names that the header gives them.
// A test compiles each against that header, since no emulated card can show them all. Offsets are in bytes.

export const ETHTOOL = {
  ETHTOOL_GSTRINGS: 0x1b,
  ETHTOOL_GPFLAGS: 0x27,
  ETHTOOL_SPFLAGS: 0x28,
  ETHTOOL_GRXFH: 0x29,
  ETHTOOL_SRXFH: 0x2a,
  ETHTOOL_GRXRINGS: 0x2d,
  ETHTOOL_GRXCLSRLCNT: 0x2e,
  ETHTOOL_GRXCLSRULE: 0x2f,
  ETHTOOL_GRXCLSRLALL: 0x30,
  ETHTOOL_SRXCLSRLDEL: 0x31,
  ETHTOOL_SRXCLSRLINS: 0x32,
  ETHTOOL_GSSET_INFO: 0x37,
  ETHTOOL_GRXFHINDIR: 0x38,
  ETHTOOL_SRXFHINDIR: 0x39,
  ETHTOOL_GEEE: 0x44,
  ETHTOOL_GRSSH: 0x46,
  ETHTOOL_SRSSH: 0x47,
  ETHTOOL_GFECPARAM: 0x50,
  ETHTOOL_SFECPARAM: 0x51,
  ETH_SS_PRIV_FLAGS: 2,
  ETH_SS_FEATURES: 4,
  ETH_SS_RSS_HASH_FUNCS: 5,
  ETH_GSTRING_LEN: 32,
  "sizeof(struct ethtool_eee)": 40,
  "offsetof(struct ethtool_eee, eee_enabled)": 20,
  "sizeof(struct ethtool_fecparam)": 16,
  "offsetof(struct ethtool_fecparam, fec)": 8,
  "sizeof(struct ethtool_rxnfc)": 192,
  "offsetof(struct ethtool_rxnfc, data)": 8,
  "offsetof(struct ethtool_rxnfc, fs)": 16,
  "offsetof(struct ethtool_rxnfc, rule_cnt)": 184,
  "offsetof(struct ethtool_rx_flow_spec, h_u)": 4,
  "offsetof(struct ethtool_rx_flow_spec, h_ext)": 56,
  "offsetof(struct ethtool_rx_flow_spec, m_u)": 76,
  "offsetof(struct ethtool_rx_flow_spec, ring_cookie)": 152,
  "offsetof(struct ethtool_rx_flow_spec, location)": 160,
  "offsetof(struct ethtool_rxfh, hfunc)": 16,
  "offsetof(struct ethtool_rxfh, rss_config)": 24,
  "offsetof(struct ethtool_rxfh_indir, ring_index)": 8,
  "offsetof(struct ethtool_link_settings, eth_tp_mdix_ctrl)": 14,
} as const;

/** Each after `ETHTOOL_FEC_`. */
export const FEC_BITS = { AUTO: 2, OFF: 4, RS: 8, BASER: 16, LLRS: 32 } as const;

/** `ETH_TP_MDI`, `ETH_TP_MDI_X` and `ETH_TP_MDI_AUTO`. */
export const MDIX_MODES = { OFF: 1, ON: 2, AUTO: 3 } as const;

/** `TCP_V4_FLOW` and so on, by the names that ethtool has for them. */
export const FLOW_TYPES = {
  tcp4: 1,
  udp4: 2,
  sctp4: 3,
  tcp6: 5,
  udp6: 6,
  sctp6: 7,
  ah4: 9,
  esp4: 10,
  ah6: 11,
  esp6: 12,
} as const;

/** `RXH_L2DA`, `VLAN`, `L3_PROTO`, `IP_SRC`, `IP_DST`, `L4_B_0_1` and `L4_B_2_3`, by ethtool's letters. */
export const HASH_FIELDS = { m: 2, v: 4, t: 8, s: 16, d: 32, f: 64, n: 128 } as const;
