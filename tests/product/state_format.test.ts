// tests/fixtures/state-N holds what drvkit wrote in state format N. It must never be regenerated: every later version
// has to open it, whole.
import assert from "node:assert/strict";
import { exec, scratch, succeeded, tool, TOP, treeAt } from "../support/drvkit.ts";
import { namespace, privateHost } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

function fixture(name, format = 1) {
  const copy = `${scratch()}/${name}`;
  tool("cp", ["-r", `${TOP}/tests/fixtures/state-${format}/${name}`, copy]);
  return copy;
}

Deno.test("a tree in state format 1 opens whole, and its history can be undone to the start", () => {
  const tree = treeAt(fixture("tree"));
  const questions =
    "elements\nresget 1 NOTE\nshowisacurrent net1\nshowcustomcurrent net0\nhpslgetstate net0\ngetstamp /stand/unix\neisashort\n";
  assert.equal(
    tree.ok("ndcfg", { input: questions }),
    [
      "net0 3 0000:00:03.0 gbe - installed -",
      "net1 5 300 ne - installed net0",
      "kept text",
      "IRQ 10",
      "IOADDR 300-31f",
      "SPEED 100",
      "net0 installed hpc0 1 HOTPLUG_CAPABLE,POWER_ON",
      "release 1",
      "2 DRK1601 Token Ring 16/4 6\n",
    ].join("\n"),
  );
  assert.equal(tree.ok("devcfg -d /hw/net/if_tg -g"), "DEVICE: tg1\n{\n    coal_usecs_rx=100\n}\n");
  assert.equal(tree.json("history").changes.length, 9);
  const removed = tree.copy();
  removed.ok("ndcfg", { input: "idremove net1\nidremove net0\n" });
  for (let count = 0; count < 7; count++) tree.ok("undo");
  tree.refuses("undo", /nothing to undo/);
  for (const one of [tree, removed]) assert.ok(!one.has("etc/conf/mdevice.d") && !one.has("usr"));
  assert.equal(tree.ok("configure -y NBUF"), "0\n");
});

testWith("namespace ethtool", "a host's state in format 1 is applied and undone", () => {
  using space = namespace();
  const env = { DRVKIT_STATE_DIR: fixture("host") };
  const frames = () => /rx-frames:\s+(\d+)/.exec(space.witness("tap0"))[1];
  assert.equal(space.run("apply", { env }).out, "/hw/net/if_tun: set\n");
  assert.equal(frames(), "8");
  assert.match(space.run("undo", { env }).out, /^undid 1: devcfg /);
  assert.deepEqual([frames(), space.run("devcfg -d /hw/net/if_tun -g", { env }).out], ["0", ""]);
});

Deno.test("a tree in state format 2 opens whole: differences, an undo of several changes, and a pruned start", () => {
  const tree = treeAt(fixture("tree", 2));
  assert.deepEqual(tree.json("history").changes.map(({ id, undone }) => [id, undone]), [[2, false], [3, true], [
    4,
    true,
  ], [5, false]]);
  assert.match(tree.ok("history 4"), /^-NBUF\t300\n\+NBUF\t400$/m);
  tree.ok("undo");
  assert.equal(tree.ok("configure -y NBUF"), "100\n");
  assert.match(tree.ok("diff"), /^\+NBUF\t100$/m);
  tree.refuses("undo", /nothing to undo/);
});

testWith("host ethtool tc", "a host's state in format 3 is applied and undone", async () => {
  await using host = await privateHost();
  const options = { env: { DRVKIT_STATE_DIR: fixture("host", 3) } };
  // The state is that of an earlier boot, even on the machine that made it. Within one boot, its namespace would count.
  tool("sh", ["-c", `sed -i 's/"boot": "/&earlier-/' history/*.json`], { cwd: options.env.DRVKIT_STATE_DIR });
  const live = () => host.sh("tc qdisc show dev tap0; cd /sys/class/net/tap0; cat tx_*len queues/rx-0/rps_cpus");
  const before = live();
  assert.deepEqual(host.json("history", options).changes.map(({ undone }) => undone), [false, false, true, false]);
  host.ok("apply", options);
  assert.match(live(), /^qdisc pfifo .*\n77\n[0,]*1\n$/);
  assert.match(host.ok("devcfg --why tap0 qdisc", options), /qdisc=pfifo, from .*MATCH: driver=tun/);
  host.sh("ip link set tap0 mtu 1400; ethtool -C tap0 rx-frames 8");
  host.ok("undo --to 0", options);
  assert.deepEqual([live(), host.sh("cat /sys/class/net/tap0/mtu")], [before, "1500\n"]);
});

Deno.test("a newer format is refused with a clear message, and left as it is", () => {
  const commands = {
    "resmgr.json": "ndcfg resput 1 UNIT=1",
    "devcfg.json": "devcfg -a tg0 autoneg=ON",
    "history/000009.json": "undo",
  };
  for (const [name, command] of Object.entries(commands)) {
    const tree = treeAt(fixture("tree"));
    tree.write(`var/lib/drvkit/${name}`, '{"format": 4, "new": true}');
    tree.refuses(command, /written by a newer drvkit in state format 4; this one reads up to format 3/);
  }
});

function released(name) {
  const copy = `${scratch()}/${name}`;
  tool("cp", ["-r", `${TOP}/tests/fixtures/release-3a4d0eb/${name}`, copy]);
  return copy;
}

Deno.test("an overlay that 3a4d0eb made opens whole, takes further changes, and is undone", () => {
  const backup = treeAt(`${released("overlay")}/backup.tgz`);
  assert.deepEqual([backup.ok("configure -y NBUF"), backup.ok("configure -j snd")], ["2000\n", "41\n"]);
  backup.ok("configure NBUF=3000");
  assert.match(backup.ok("diff"), /^\+NBUF\t3000$/m);
  backup.ok("undo --to 0");
  assert.equal(backup.ok("diff"), "");
});

Deno.test("an update that 3a4d0eb exported installs what its overlay has", () => {
  const cwd = released("overlay");
  const machine = treeAt(scratch());
  tool("tar", ["-xf", "backup.tgz", "-C", machine.root], { cwd });
  succeeded(exec("sh", ["update.sh"], { cwd, env: { ROOT: machine.root } }));
  assert.equal(machine.ok("configure -x"), treeAt(`${cwd}/backup.tgz`).ok("configure -x"));
});

testWith("host ethtool", "a host's state that 3a4d0eb made is applied and undone", async () => {
  await using host = await privateHost();
  const stored = released("host");
  const options = { env: { DRVKIT_STATE_DIR: `${stored}/state` } };
  const live = () =>
    host.sh("cat /proc/sys/net/ipv4/ip_default_ttl /sys/class/net/tap0/mtu /sys/class/net/tap0/tx_*len");
  host.sh(`cp ${stored}/90-drvkit.conf /etc/sysctl.d`);
  host.ok("apply", options);
  assert.equal(live(), "65\n1400\n77\n");
  host.ok("undo --to 0", options);
  assert.equal(live(), "64\n1500\n1000\n");
});
