// One file for many hosts, on real interfaces. ip, tc, ethtool and sysfs are the witnesses.
import assert from "node:assert/strict";
import { drvkit, failed, scratch, scratchFile, succeeded, until, write } from "../support/drvkit.ts";
import { configuration, privateHost } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

function test(name, body) {
  testWith("host ethtool tc", name, async () => {
    await using host = await privateHost();
    host.sh("ip link add va numrxqueues 4 numtxqueues 4 type veth peer vb numrxqueues 4 numtxqueues 4");
    await body(host, (input, options = "") => host.run(`devcfg -f - ${options}`.trim(), { input }));
  });
}

const match = (line, settings) => `MATCH: ${line}\n{\n${settings.split(" ").join("\n")}\n}\n`;
const net = (...blocks) => `DRIVER: /hw/net\n${blocks.join("")}`;
const files = (host, ...names) => host.sh(`cd /sys/class/net; echo $(cat ${names.join(" ")})`).trim();

test("MATCH: blocks layer across included files, a DEVICE: block goes over them, and --why names the line", (host) => {
  const top = scratch();
  write(`${top}/10-base.conf`, `${net(match("*", "mtu=1400 txqueuelen=10"))}INCLUDE: parts/*.part\n`);
  write(`${top}/parts/veth.part`, match("driver=veth v?", "mtu=2000") + match("pci=8086:*", "mtu=900"));
  write(`${top}/20-host.conf`, net(configuration({ vb: "txqueuelen=30" })));
  write(`${top}/30-empty.conf`, "# nothing yet\n");
  host.ok(["devcfg", "-f", top]);
  const all = () => files(host, "tap0/mtu va/mtu vb/mtu va/tx_queue_len vb/tx_queue_len");
  assert.equal(all(), "1400 2000 2000 10 30");
  assert.match(
    host.ok("devcfg --why vb mtu"),
    /^vb: mtu=2000, from \S+veth.part:3 .*\n +over mtu=1400, from \S+10-base.conf:4 /,
  );
  assert.equal(host.json("devcfg -f -", { input: host.ok("devcfg -g") }).changed, false);

  host.sh("ip link add vc type veth peer vd");
  assert.match(host.run("check").out, /vc: mtu is saved as 2000, but is 1500/);
  host.ok("apply --device vc");
  assert.equal(files(host, "vc/mtu vd/mtu"), "2000 1500");
  failed(host.run("devcfg --unset va mtu"), /va has mtu from the block MATCH: driver=veth/);
  assert.match(host.run("devcfg --unset vb txqueuelen").err, /the next apply sets txqueuelen=10/);
  host.ok("undo --to 0");
  assert.equal(all(), "1500 1500 1500 1000 1000");
});

test("steering is set after the channels, again when they change, and is undone", async (host, set) => {
  host.sh("ethtool -L va rx 2 tx 2; echo 1 >/sys/class/net/va/queues/rx-1/rps_cpus");
  const masks = () => files(host, "va/queues/rx-*/rps_cpus").replace(/\b0+\B|,/g, "");
  succeeded(set(net(configuration({ va: "channels_rx=3 rps_cpus=0 rps_flow_cnt=64 xps_cpus=spread" }))));
  assert.deepEqual([masks(), files(host, "va/queues/rx-2/rps_flow_cnt")], ["1 1 1", "64"]);
  host.ok("devcfg -a va channels_rx=max");
  assert.equal(masks(), "1 1 1 1");
  assert.match(host.ok("map"), /^ +va +rx-3 +rps_cpus +CPU 0$/m);
  host.ok("undo");

  const watcher = host.start("apply --watch");
  try {
    host.sh("ethtool -L va rx 1; ethtool -L va rx 3");
    await until(() => masks() === "1 1 1", () => `the watcher: ${watcher.seen.err}`);
    await until(() => watcher.seen.err.includes("va: its queues have their CPUs again"), () => watcher.seen.err);
  } finally {
    watcher.child.kill();
    await watcher.done;
  }
  host.ok("undo");
  assert.equal(masks(), "0 1");
  failed(host.run("devcfg -a va rps_cpus=4000"), /the CPUs that are online are/);
  failed(host.run("devcfg -a va irq_affinity=local"), /its driver has no such setting/);
});

test("the kernel's own settings of an interface, with limits, floors and ethtool's names", (host, set) => {
  const state = () =>
    host.sh("ip -d link show va; tc qdisc show dev va; ethtool -k va") + files(host, "va/gro_flush_timeout");
  const before = state();
  const settings =
    "mtu=max txqueuelen>=5 gso_max_size=32768 gro_max_size>=70000 promisc=ON qdisc=pfifo rx-gro-list=on " +
    "gro_flush_timeout=200 napi_defer_hard_irqs=2";
  succeeded(set(net(configuration({ va: settings }))));
  assert.match(
    state(),
    /PROMISC.* mtu 65535 .*qlen 1000[^]*gso_max_size 32768.*gro_max_size 70000[^]*qdisc pfifo d4c:[^]*rx-gro-list: on[^]*200$/,
  );
  assert.equal(host.ok("devcfg --diff"), "");
  host.ok("devcfg -a va qdisc=bfifo");
  failed(host.run("devcfg -a va qdisc=nonesuch"), /has no qdisc nonesuch[^]*everything is as it was/);
  assert.match(state(), /qdisc bfifo/);
  host.ok("undo --to 0");
  assert.equal(state(), before);
  host.sh("tc qdisc add dev va root pfifo limit 7");
  failed(host.run("devcfg -a va qdisc=bfifo"), /tc has set up its pfifo/);
  failed(host.run("devcfg -a va txqueuelen=max"), /states no such limit/);
  assert.deepEqual(host.ok("devcfg --list -d /hw/net/if_tun").match(/coal_\w+/g), ["coal_frames_rx"]);
});

test("/hw/sys takes globs and refuses what cannot be undone; --temporary saves nothing", (host, set) => {
  const sys = (...lines) => `DRIVER: /hw/sys\n${lines.join("\n")}\n`;
  const lines = [
    "class/net/v*/tx_queue_len=7",
    "/sys/class/net/vb/tx_queue_len>=2000",
    "-class/net/none/mtu=1",
    "class/net/va/queues/rx-0/rps_cpus=01",
  ];
  succeeded(set(`${sys(...lines)}DRIVER: /hw/kernel\nnet.ipv4.ip_default_ttl>=10\n-net.ipv4.nonesuch=1\n`));
  assert.equal(files(host, "va/tx_queue_len vb/tx_queue_len /proc/sys/net/ipv4/ip_default_ttl"), "7 2000 64");
  assert.equal(host.ok("devcfg --diff"), "");
  host.ok("undo");
  assert.equal(files(host, "va/tx_queue_len vb/tx_queue_len"), "1000 1000");
  const refusals = {
    "../etc/passwd": /leaves \/sys/,
    "/etc/passwd": /leaves \/sys/,
    "class/net/va/uevent": /is an action/,
    "class/net/va/ifindex": /read-only/,
    "class/net/va/mtuu": /did you mean mtu/,
  };
  for (const [path, reason] of Object.entries(refusals)) failed(set(sys(`${path}=1`), "-c"), reason);

  host.ok("devcfg -a va mtu=1300 --temporary");
  succeeded(set("DRIVER: /hw/kernel\nnet.ipv4.ip_default_ttl=70\n", "--temporary"));
  assert.deepEqual([files(host, "va/mtu /proc/sys/net/ipv4/ip_default_ttl"), host.ok("devcfg -g")], ["1300 70", ""]);
  assert.match(host.ok("devcfg -g --live --brief"), /^net.ipv4.ip_default_ttl=70$/m);
});

test("check warns of a .link file and of a profile of tuned that would set something else", (host) => {
  host.sh("mkdir /run/etc /run/work; mount -t overlay -o lowerdir=/etc,upperdir=/run/etc,workdir=/run/work none /etc");
  host.ok("devcfg -a va mtu=2000 txqueuelen=5");
  host.ok("configure net.ipv4.tcp_fastopen=1");
  host.write("/run/systemd/network/10-a.link", "[Match]\nDriver=veth\n[Link]\nMTUBytes=9K\nTransmitQueueLength=5\n");
  host.write("/run/systemd/network/20-b.link", "[Match]\nOriginalName=*\n[Link]\nTransmitQueueLength=6\n");
  host.write("/etc/tuned/own/tuned.conf", "[sysctl]\nnet.ipv4.tcp_fastopen=3\n");
  host.write("/etc/tuned/active_profile", "own\n");
  const rivals = host.json("check").findings.filter(({ rule }) => rule === "rival");
  assert.deepEqual(rivals.map(({ file, line }) => `${file}:${line}`), [
    "/run/systemd/network/10-a.link:4",
    "/etc/tuned/own/tuned.conf:2",
  ]);
});

Deno.test("-c --offline judges labels, values, matches and includes, and needs no device", () => {
  const offline = (input) => drvkit("devcfg -c --offline -f -", { input });
  succeeded(
    offline(`${net(configuration({ eth9: "ring_rx=max adaptive-rx=off vf3_vlan=7" }))}DRIVER: /hw/module/none\na=1\n`),
  );
  const wrong = net(match("drivr=igb", "mtuu=1"), match("pci=8086", "irq_affinity=3-1")) +
    "DRIVER: /hw/block\nDEVICE: sdz\n{\nnr_requests=lots\n}\nDRIVER: /hw/sys\npower/state=mem\nDRIVER: /hw/kernel\nnet.ipv4.tcp_rmem=1 2\n";
  assert.deepEqual(failed(offline(wrong), /did you mean driver/).err.match(/(?<=input:)\d+/g).map(Number), [
    2,
    4,
    6,
    8,
    13,
    16,
    18,
  ]);
  const loop = scratchFile("a.conf", "DRIVER: /hw/net\nINCLUDE: a.conf\n");
  failed(drvkit(["devcfg", "-c", "--offline", "-f", loop]), /a.conf:2:10: error: .* includes itself/);
  assert.match(succeeded(drvkit("ndcfg pcisearch 8086:100e")), /^8086:100e .*82540EM/);
});
