// Files and command lines that are written as another tool or system would take them.
import assert from "node:assert/strict";
import { sampleTree, scratchFile } from "../support/drvkit.ts";

const TG = "devcfg -d /hw/net/if_tg";

Deno.test("a quoted devcfg value or identifier, and a pasted file, are as without the quotes", () => {
  const plain = "DEVICE: tg0\n{\n    autoneg=ON\n    coal_usecs_rx=50\n    link_pref=AUTO\n}\n";
  const quoted = `DEVICE: "tg0"\n{\nautoneg="ON" # yes\ncoal_usecs_rx = '50'\nlink_pref=“AUTO”\n}\n`;
  for (const input of [quoted, `\`\`\`\n${plain}\`\`\`\n`, plain.replace(/^(?=.)/gm, "> ")]) {
    const tree = sampleTree();
    tree.ok(`${TG} -f -`, { input });
    assert.equal(tree.ok(`${TG} -g`), plain);
    assert.equal(tree.json(`${TG} -a tg0 autoneg="ON"`).changed, false);
  }
  sampleTree().refuses(`${TG} -a tg0 autoneg="ON`, /autoneg cannot be/);
});

Deno.test("a devcfg text is kept whole, or its user is told", () => {
  const tree = sampleTree();
  tree.write("etc/drvkit/hw/net/if_tg.json", '{"labels": {"note": {"type": "string"}}}');
  const set = (value) => tree.run(`${TG} -f -`, { input: `DEVICE: tg0\n{\nnote=${value}\n}\n` }).err;
  assert.match(set("rack #42"), /warning: "#42" is a comment; put the value in quotes/);
  set('"rack #42" # where');
  assert.match(tree.ok(`${TG} -g`), /note="rack #42"\n/);
  tree.refuses(`${TG} -a tg0 note = two words`, /"words" is not LABEL=VALUE/, 2);
  tree.ok(`${TG} -a tg0 autoneg = ON coal_usecs_rx= 5`);
  assert.match(tree.ok(`${TG} -g`), /autoneg=ON\n +coal_usecs_rx=5\n/);
});

Deno.test("the tree's own options file is named, and is found by its path in the tree", () => {
  const tree = sampleTree();
  const own = /only var\/lib\/drvkit\/devcfg.json was looked at; the tree has its own etc\/config\/if_tg.options/;
  for (const command of ["-g", "-a tg0 autoneg=ON --dry-run"]) assert.match(tree.run(`${TG} ${command}`).err, own);
  assert.match(tree.run(`${TG} -f /etc/config/if_tg.options`).err, /so the tree's is read[^]*the target does not read/);
  assert.match(tree.ok(`${TG} -g`), /link_pref=100_FULL/);
  const both = scratchFile("nics", "DEVICE: tg7\n{\nautoneg=ON\n}\n");
  tree.write(both, "");
  assert.match(tree.run(`${TG} -f ${both}`).err, /is this host's file; the tree's own is/);
  assert.match(tree.ok(`${TG} -g`), /tg7/);
  tree.write("root/pci.txt", "00:03.0 0200: 8086:100e\n");
  assert.match(tree.ok("import /root/pci.txt"), /recorded 1 board/);
  tree.refuses("getstamp /stand/unix", /is a path on this host; the tree's own is/);
});

Deno.test("UnixWare's forms of the install tools are refused as such, and consume nothing", () => {
  const tree = sampleTree();
  const files = {
    Master: "wdg o ic wdg 0 0 1 1 -1",
    System: "wdg Y 1 0 0 0 0 0 0 0",
    Mtune: "W 1 1 2",
    "Driver.o": "",
  };
  for (const [name, row] of Object.entries(files)) tree.write(`pkg/${name}`, `${row}\n`);
  tree.write("etc/inst/nd/mdi/gbe/Mtune", "G 1 1 2\n");
  const cases = {
    "pkg": ["idinstall -M wdg", "idinstall -kM wdg", "idinstall -P pkg -a wdg", "idinstall -R /etc/conf -a wdg"],
    "etc/inst/nd/mdi/gbe": ["idinstall -M gbe", "idinstall -M foo", "idinstall -P nics -M gbe", "idinstall -G -s gbe"],
    "": ["idtune -g NBUF", "idtune -d NBUF", "idtune -c NBUF 100", "idtune -fc NBUF 100"],
  };
  for (const [directory, commands] of Object.entries(cases)) {
    for (const command of commands) tree.refuses(command, /UnixWare's/, 2, { cwd: tree.path(directory) });
  }
  tree.refuses("idcheck -y gbe", /UnixWare's idcheck/, 100);
  tree.ok("idinstall -a -M wdg", { cwd: tree.path("pkg") });
  assert.equal(tree.ok("configure -y W"), "1\n");
});
