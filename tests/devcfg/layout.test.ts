// What no emulated card can show is held against the kernel's own header, by the C compiler.
import assert from "node:assert/strict";
import { COALESCING } from "../../lib/linux/ethtool/counters.ts";
import { ETHTOOL, FEC_BITS, FLOW_TYPES, HASH_FIELDS, MDIX_MODES } from "../../lib/linux/ethtool/layout.ts";
import { patternOf, tableOf } from "../../lib/linux/ethtool/rss.ts";
import { scratchFile, tool } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

function coalescingField(label) {
  const [, what, direction, rest = ""] = /^coal_(usecs|frames)_([rt]x)(_\w+)?$/.exec(label) ?? [];
  if (what) return what === "usecs" ? `${direction}_coalesce_usecs${rest}` : `${direction}_max_coalesced_frames${rest}`;
  return { usecs_stats: "stats_block_coalesce_usecs", sample_interval: "rate_sample_interval" }[label.slice(5)] ??
    label.slice(5).replace(/adaptive_(..)/, "use_adaptive_$1_coalesce");
}

testWith("gcc", "commands, bits and offsets are those of <linux/ethtool.h>", () => {
  const hashNames = ["L2DA", "VLAN", "L3_PROTO", "IP_SRC", "IP_DST", "L4_B_0_1", "L4_B_2_3"];
  const facts = [
    ...Object.entries(ETHTOOL),
    ["ETHTOOL_SEEE", ETHTOOL.ETHTOOL_GEEE + 1],
    ...Object.entries(FEC_BITS).map(([mode, bit]) => [`ETHTOOL_FEC_${mode}`, bit]),
    ...[["ETH_TP_MDI", MDIX_MODES.OFF], ["ETH_TP_MDI_X", MDIX_MODES.ON], ["ETH_TP_MDI_AUTO", MDIX_MODES.AUTO]],
    ...Object.entries(FLOW_TYPES).map(([flow, type]) => [flow.toUpperCase().replace(/(\d)/, "_V$1_FLOW"), type]),
    ...Object.values(HASH_FIELDS).map((bit, index) => [`RXH_${hashNames[index]}`, bit]),
    ...COALESCING.fields.map((
      { label, word },
    ) => [`offsetof(struct ethtool_coalesce, ${coalescingField(label)})`, word * 4]),
  ];
  const prints = facts.map(([expression]) => `printf("%ld\\n", (long)(${expression}));`).join("\n");
  const headers = ["stddef.h", "stdio.h", "linux/ethtool.h"].map((name) => `#include <${name}>\n`).join("");
  const source = scratchFile("facts.c", `${headers}int main(void) {\n${prints}\n}\n`);
  tool("gcc", [source, "-o", `${source}.out`]);
  const found = tool(`${source}.out`, []).trim().split("\n");
  assert.deepEqual(facts.map(([expression], index) => [expression, Number(found[index])]), facts);
});

Deno.test("an RSS table is named by the shortest pattern that fills it", () => {
  const patterns = ["0-2", "0,1,2,0-2", "0,0,1", "3", "1,0"].map((pattern) => patternOf(tableOf(pattern, 128)));
  assert.deepEqual(patterns, ["0-2", "0-2", "0,0-1", "3", "1,0"]);
});
