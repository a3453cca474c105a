// Forward error correction: the modes that are allowed, of which the link then uses one.
import { ETHTOOL, FEC_BITS } from "./layout.ts";
import { type Group, query, request } from "./request.ts";

const WORDS = ETHTOOL["sizeof(struct ethtool_fecparam)"] / 4;
const MODES = ETHTOOL["offsetof(struct ethtool_fecparam, fec)"] / 4;

export const FEC: Group = {
  kind: "nic.fec",
  read(name) {
    const bits = query(name, ETHTOOL.ETHTOOL_GFECPARAM, new Uint32Array(WORDS))?.[MODES] ?? 0;
    const fec = Object.entries(FEC_BITS).filter(([, bit]) => bits & bit).map(([mode]) => mode).join(",");
    return fec ? { fec } : undefined;
  },
  write(name, { fec = "" }) {
    const words = new Uint32Array(WORDS);
    words[MODES] = Object.entries(FEC_BITS).reduce(
      (bits, [mode, bit]) => fec.split(",").includes(mode) ? bits | bit : bits,
      0,
    );
    request(name, ETHTOOL.ETHTOOL_SFECPARAM, words);
  },
};
