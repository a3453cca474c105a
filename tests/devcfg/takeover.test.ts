// `devcfg --from`. The guest that reboots compares the results with those of tuned and udev themselves.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { drvkit, failed, scratch, scratchFile, succeeded, write } from "../support/drvkit.ts";
import { LAB, testWith } from "../support/rigs.ts";

/** The settings on one line, and the numbers of the lines that are left. */
function converted(...paths) {
  const { text, left, carried } = JSON.parse(succeeded(drvkit(["--json", "devcfg", "--from", ...paths])));
  if (carried > 0) succeeded(drvkit("devcfg -c --offline -f -", { input: text }));
  for (const { reason } of left) assert.ok(text.includes(`not carried over: ${reason}`));
  return [text.replace(/^#.*/gm, "").replace(/\s+/g, " ").trim(), left.map(({ line }) => line)];
}

Deno.test("a script is read and not run, and what only a shell could tell is left", () => {
  const mark = `${scratch()}/ran`;
  const script = `#!/bin/sh
RING=4096
for i in eth0 eth1; do
  /sbin/ethtool -G "$i" rx $RING \\
     tx 512 2>/dev/null || true  # rings
done
ethtool -K eth0 rx off gro off && ethtool -C eth0 adaptive-rx off rx-usecs 0
ip link set dev eth0 mtu 9000 up
ethtool -N eth0 flow-type tcp4 dst-port 80 action 1 loc 3; ethtool -X eth0 equal 4
if [ -e /x ]; then ethtool -s eth0 wol g; fi
ethtool -L eth0 combined $(touch ${mark})
echo never > /sys/kernel/mm/transparent_hugepage/enabled
sysctl -w net.ipv4.tcp_rmem="1 2 3"
ethtool -G eth0 rx lots
ip link set eth1 vf 0 vlan 7 trust on
`;
  assert.deepEqual(converted(scratchFile("tune", script.replaceAll("\n", "\r\n"))), [
    "DRIVER: /hw/net DEVICE: eth0 { ring_rx=4096 ring_tx=512 offload_rx_csum=off offload_gro=off coal_adaptive_rx=off " +
    "coal_usecs_rx=0 mtu=9000 flow_rule_3=flow-type tcp4 dst-port 80 action 1 rss_table=equal 4 } " +
    "DEVICE: eth1 { ring_rx=4096 ring_tx=512 vf0_vlan=7 vf0_trust=on } " +
    "DRIVER: /hw/sys /sys/kernel/mm/transparent_hugepage/enabled=never DRIVER: /hw/kernel net.ipv4.tcp_rmem=1 2 3",
    [8, 10, 11, 14],
  ]);
  assert.ok(!fs.existsSync(mark));
});

Deno.test("interfaces, ifcfg, sysctl.d, modprobe.d and driverctl", () => {
  const top = scratch();
  write(`${top}/a.conf`, "\ufeffvm.swappiness = 1\n-net/ipv4/tcp_sack=0\nnonsense\n");
  write(`${top}/b.conf`, "options vfio-pci ids=8086:100e disable_vga\nblacklist nouveau\n");
  write(
    `${top}/ifcfg-em1`,
    'ONBOOT=yes\nMTU=9000\nETHTOOL_OPTS="speed 100 duplex full autoneg off; -A ${DEVICE} rx on tx off"\n',
  );
  write(
    `${top}/interfaces`,
    "auto e2\niface e2 inet dhcp\n wpa-psk hidden\n offload-tso off\n pre-up ip link set $IFACE txqlen 5\n",
  );
  write(`${top}/pci-0000:00:05.0`, "vfio-pci\n");
  write(`${top}/a.conf.bak`, "vm.swappiness = 2\n");
  assert.deepEqual(converted(top), [
    "DRIVER: /hw/kernel vm.swappiness=1 -net.ipv4.tcp_sack=0 DRIVER: /hw/module/vfio_pci ids=8086:100e disable_vga=1 " +
    "DRIVER: /hw/net DEVICE: em1 { mtu=9000 autoneg=off link_pref=100_FULL flow_ctrl=RX } " +
    "DEVICE: e2 { offload_tso=off txqueuelen=5 } DRIVER: /hw/pci DEVICE: 0000:00:05.0 { driver=vfio-pci }",
    [3, 2, 1, 3],
  ]);
  assert.doesNotMatch(drvkit(["devcfg", "--from", top]).out, /hidden/);
});

Deno.test("ifconfig, cpupower, and the options of a stanza that make one label together", () => {
  const script = "ifconfig eth0 10.0.0.1 mtu 9000 -promisc\ncpupower frequency-set -g performance\n";
  assert.deepEqual(converted(scratchFile("tune.sh", script)), [
    "DRIVER: /hw/net DEVICE: eth0 { mtu=9000 promisc=OFF } " +
    "DRIVER: /hw/sys /sys/devices/system/cpu/cpu*/cpufreq/scaling_governor=performance",
    [1],
  ]);
  const stanzas = `iface e1 inet manual\n link-duplex half\n ethernet-autoneg off\n link-speed 10
    iface e2 inet manual\n ethernet-pause-rx on\n ethernet-pause-tx off\n link-duplex half\n`;
  assert.deepEqual(converted(scratchFile("interfaces", stanzas)), [
    "DRIVER: /hw/net DEVICE: e1 { link_pref=10_HALF autoneg=off } DEVICE: e2 { flow_ctrl=RX }",
    [8],
  ]);
});

Deno.test("a .link file becomes MATCH: blocks, unless those would fit other interfaces", () => {
  const link = "[Link]\nName=lan0\nMTUBytes=9K\nRxCoalesceSec=50us\nRxBufferSize=max\nBitsPerSecond=1G\nDuplex=full\n";
  assert.deepEqual(converted(scratchFile("a.link", `[Match]\nDriver=igb e1000e\nPath=pci-0000:02:*\n${link}`)), [
    "DRIVER: /hw/net MATCH: driver=igb 0000:02:* MATCH: driver=e1000e 0000:02:* " +
    "{ mtu=9216 coal_usecs_rx=50 ring_rx=max link_pref=1000_FULL }",
    [5],
  ]);
  assert.deepEqual(converted(scratchFile("a.link", `[Match]\nDriver=!igb\n${link}`)), ["", [4, 5, 6, 7, 8, 9]]);
  failed(
    drvkit(["devcfg", "--from", scratchFile("tuned.conf", "[main]\ninclude=nonesuch\n")]),
    /tuned.conf:2.* no profile nonesuch/,
  );
});

testWith("lab", "every profile of Debian's tuned converts", () => {
  const profiles = fs.globSync(`${LAB}/tuned/usr/lib/tuned/**/tuned.conf`);
  assert.ok(profiles.length > 30);
  const results = new Map(profiles.map((path) => [path.split("/").at(-2), converted(path)]));
  const [latency, left] = results.get("network-latency");
  assert.match(latency, /scaling_governor=performance.*enabled=never.*vm.swappiness=10.*net.core.busy_poll=50/);
  assert.equal(left.length, 1);
  assert.match(results.get("network-throughput")[0], /MATCH: removable=0 \{ read_ahead_kb>=4096.*somaxconn>=2048/);
});

Deno.test("what a script only prints, or never reaches, is left", () => {
  const set = (name) => `ip link set ${name} mtu 9000\n`;
  const script = `#!/bin/sh\ncat <<-'END' >later\n${set("eth0")}\tEND\n${set("eth1")}exit 0\n${set("eth2")}`;
  assert.deepEqual(converted(scratchFile("tune.sh", script)), ["DRIVER: /hw/net DEVICE: eth1 { mtu=9000 }", [2, 3, 7]]);
  const [afterShift] = converted(scratchFile("shift.sh", `#!/bin/sh\nmask=$((1<<cpu))\n${set("eth1")}`));
  assert.equal(afterShift, "DRIVER: /hw/net DEVICE: eth1 { mtu=9000 }");
});
