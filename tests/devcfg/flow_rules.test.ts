// No emulated card takes a flow rule. So ethtool is the witness: a library in place of the kernel shows what it would
// send.
import assert from "node:assert/strict";
import { parseRule, printRule, RULE_BYTES } from "../../lib/linux/ethtool/flow_words.ts";
import { scratchFile, tool } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

const SPY = `#include <linux/ethtool.h>
#include <net/if.h>
#include <stdio.h>
int ioctl(int descriptor, unsigned long request, struct ifreq *call) {
  struct ethtool_rxnfc *sent = (void *)call->ifr_data;
  for (int at = 0; sent->cmd == ETHTOOL_SRXCLSRLINS && at < ${RULE_BYTES}; at++) printf("%02x", ((unsigned char *)&sent->fs)[at]);
  return 0;
}
`;

const RULES = [
  "flow-type tcp4 dst-port 80 action 2",
  "flow-type udp4 src-ip 10.1.0.0 m 0.0.255.255 dst-ip 192.0.2.7 src-port 53 tos 8 action -1",
  "flow-type tcp6 src-ip 2001:db8:: m ::ffff:ffff dst-ip ::1 dst-port 443 action 0",
  "flow-type ip4 dst-ip 192.0.2.1 vlan 7 m 61440 l4proto 47 action 1",
  "flow-type ether dst 02:00:00:00:00:07 proto 35063 action 3",
];

testWith("gcc ethtool", "a rule's bytes are those that ethtool makes of the same words", () => {
  const spy = scratchFile("spy.c", SPY);
  tool("gcc", ["-shared", "-fPIC", "-o", `${spy}.so`, spy]);
  for (const rule of RULES) {
    const sent = tool("ethtool", `-N none ${rule} loc 1`, { env: { LD_PRELOAD: `${spy}.so` } });
    assert.equal(parseRule(rule).toHex(), sent, rule);
    assert.equal(printRule(Uint8Array.fromHex(sent)), rule);
  }
  assert.equal(parseRule("flow-type tcp4 dst-port 70000 action 1"), undefined);
});
