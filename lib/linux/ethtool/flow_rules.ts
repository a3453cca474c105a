// The rules by which a card sends certain packets to a certain queue. Each has a label by its place in the card's
// table.
import { parseRule, printRule, RULE_BYTES } from "./flow_words.ts";
import { ETHTOOL } from "./layout.ts";
import { type Group, query, request, withAbsent } from "./request.ts";

const WORDS = ETHTOOL["sizeof(struct ethtool_rxnfc)"] / 4;
const RULE = ETHTOOL["offsetof(struct ethtool_rxnfc, fs)"];
const COUNT = ETHTOOL["offsetof(struct ethtool_rxnfc, rule_cnt)"] / 4;
const PREFIX = "flow_rule_";

export const RULE_LABEL = new RegExp(`^${PREFIX}(0|[1-9]\\d{0,5})$`);
export const NO_RULE = "none";

function requestAt(location: number, rule: Uint8Array = new Uint8Array()): Uint32Array {
  const words = new Uint32Array(WORDS);
  new Uint8Array(words.buffer).set(rule, RULE);
  words[(RULE + RULE_BYTES) / 4] = location;
  return words;
}

function locationsOf(name: string): number[] | undefined {
  const count = query(name, ETHTOOL.ETHTOOL_GRXCLSRLCNT, new Uint32Array(WORDS))?.[COUNT];
  if (!count) return count === undefined ? undefined : [];
  const sent = new Uint32Array(WORDS + count).fill(count, COUNT, COUNT + 1);
  return [...request(name, ETHTOOL.ETHTOOL_GRXCLSRLALL, sent).subarray(COUNT + 1, COUNT + 1 + count)];
}

export const FLOW_RULES: Group = {
  kind: "nic.flow_rules",
  read(name, expected = []) {
    const rules = locationsOf(name)?.map((location) => {
      const { buffer } = request(name, ETHTOOL.ETHTOOL_GRXCLSRULE, requestAt(location));
      return [PREFIX + location, printRule(new Uint8Array(buffer, RULE, RULE_BYTES))];
    });
    return rules && withAbsent(Object.fromEntries(rules), expected, NO_RULE);
  },
  write(name, values) {
    const rules = Object.entries(values).map(([label, value]) => ({ at: Number(label.slice(PREFIX.length)), value }));
    // A driver may refuse a rule that it has in another place, or in a place that is taken.
    const taken = locationsOf(name) ?? [];
    for (const { at } of rules.filter(({ at }) => taken.includes(at))) {
      request(name, ETHTOOL.ETHTOOL_SRXCLSRLDEL, requestAt(at));
    }
    for (const { at, value } of rules.filter(({ value }) => value !== NO_RULE)) {
      request(name, ETHTOOL.ETHTOOL_SRXCLSRLINS, requestAt(at, parseRule(value)));
    }
  },
};
