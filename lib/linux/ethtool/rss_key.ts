// The function and the key with which a card hashes packets.
import { formatMac, macBytes } from "../network/interfaces.ts";
import { ETHTOOL } from "./layout.ts";
import { type Group, query, request, stringSet } from "./request.ts";

const TABLE_SIZE = 2;
const KEY_SIZE = 3;
const FUNCTION = ETHTOOL["offsetof(struct ethtool_rxfh, hfunc)"];
const KEY = ETHTOOL["offsetof(struct ethtool_rxfh, rss_config)"];
const KEEP_TABLE = 0xffffffff;

/** By bit number. */
function functionNames(name: string): string[] {
  return stringSet(name, ETHTOOL.ETH_SS_RSS_HASH_FUNCS);
}

function requestFor(key: Uint8Array): Uint32Array {
  const words = new Uint32Array(Math.ceil((KEY + key.length) / 4));
  words[KEY_SIZE] = key.length;
  new Uint8Array(words.buffer).set(key, KEY);
  return words;
}

function present(name: string): { head: Uint8Array; key: Uint8Array } | undefined {
  const sizes = query(name, ETHTOOL.ETHTOOL_GRSSH, requestFor(new Uint8Array()));
  const [tableSize = 0, keySize = 0] = sizes?.subarray(TABLE_SIZE) ?? [];
  const sent = requestFor(new Uint8Array(tableSize * 4 + keySize));
  sent.set([tableSize, keySize], TABLE_SIZE);
  const words = sizes && query(name, ETHTOOL.ETHTOOL_GRSSH, sent);
  return words &&
    { head: new Uint8Array(words.buffer, 0, KEY), key: new Uint8Array(words.buffer, KEY + tableSize * 4, keySize) };
}

export const RSS_KEY: Group = {
  kind: "nic.rss_key",
  read(name) {
    const found = present(name);
    if (!found) return undefined;
    const hfunc = functionNames(name).find((_, bit) => (found.head[FUNCTION] ?? 0) & 1 << bit);
    return { ...found.key.length > 0 && { rss_key: formatMac(found.key) }, ...hfunc && { rss_hfunc: hfunc } };
  },
  write(name, { rss_key: key = "", rss_hfunc: hfunc }) {
    const words = requestFor(macBytes(key));
    words[TABLE_SIZE] = KEEP_TABLE;
    const bytes = new Uint8Array(words.buffer);
    bytes[FUNCTION] = hfunc ? 1 << functionNames(name).indexOf(hfunc) : 0;
    // A newer kernel has the symmetry of the hash in the next byte, and an older one wants a zero there.
    bytes[FUNCTION + 1] = present(name)?.head[FUNCTION + 1] ?? 0;
    request(name, ETHTOOL.ETHTOOL_SRSSH, words);
  },
};
