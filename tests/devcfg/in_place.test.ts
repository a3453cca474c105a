// --in-place, on the options file of an IRIX root.
import assert from "node:assert/strict";
import { emptyTree, scratch } from "../support/drvkit.ts";

const FILE = "etc/config/if_tg.options";
const OLD =
  "# ours\r\nDEVICE: tg0\r\n{\r\n\tAutoNeg = on   # since 1999\r\n}\r\n\r\nDEVICE: tg1\r\nDEVICE: tg2 {\r\n  flow_ctrl=off\r\n}\r\n";

function irix() {
  const tree = emptyTree();
  tree.write(FILE, OLD);
  return tree;
}

Deno.test("-a changes only what it must, and export carries it", () => {
  const tree = irix();
  tree.ok("devcfg --in-place -a tg0 autoneg=off link_pref=100_full");
  const once = OLD.replace("on   # since 1999", "off   # since 1999\r\n\tlink_pref=100_full");
  assert.equal(tree.read(FILE), once);
  tree.ok("devcfg --in-place -a tg2 flow_ctrl=on");
  assert.equal(
    tree.read(FILE),
    `${once.replace("DEVICE: tg2 {", "{")}\r\nDEVICE: tg2\r\n{\r\n    flow_ctrl=on\r\n}\r\n`,
  );
  assert.equal(tree.ok("devcfg --in-place -g"), tree.read(FILE).replaceAll("\r", ""));
  assert.deepEqual(tree.json(["export", `${scratch()}/update.tar`]).files, [{ path: FILE, action: "modify" }]);
  assert.ok(!tree.has("var/lib/drvkit/devcfg.json"));
  tree.refuses("devcfg --in-place -a tg0 autoneg=perhaps", /autoneg/);
  tree.ok("undo --to 0");
  assert.equal(tree.read(FILE), OLD);
});

Deno.test("-s checks a file, and puts it in place with its comments, as IRIX reads it", () => {
  const tree = irix();
  const line = "devcfg --in-place -d /hw/net/if_tg -f -";
  tree.refuses(line, /nosuch/, 1, { input: "DEVICE: tg0\n{\nnosuch=1\n}\n" });
  tree.ok(line, { input: "\ufeff# new\r\nDEVICE: defaults\r\n{\r\n flow_ctrl=on # why\r\n}\r\n" });
  assert.equal(tree.read(FILE), "# new\nDEVICE: defaults\n{\n flow_ctrl=on # why\n}\n");
});
