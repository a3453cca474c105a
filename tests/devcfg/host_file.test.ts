import assert from "node:assert/strict";
import * as fs from "node:fs";
import { EXECUTABLE, failed, sampleTree, scratch, tool, treeAt } from "../support/drvkit.ts";
import { configuration, privateHost } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

const section = (path, blocks) =>
  `DRIVER: ${path}\n${typeof blocks === "string" ? `${blocks}\n` : configuration(blocks)}`;
const state = (host) =>
  host.sh(
    "ip -o link; ethtool -c tap0; sysctl -a -r 'rp_filter|default_ttl' 2>/dev/null; cat /etc/sysctl.d/* 2>&1 || true",
  );
const test = (name, body) =>
  testWith("host ethtool sysctl", name, async () => {
    await using host = await privateHost();
    host.sh(
      "ip tuntap add mode tap Tap1; ip link add v0 type veth peer name v1; ip link add link v0 name m0 type macvlan",
    );
    await body(host, (input, args = "") => host.run(`devcfg -f - ${args}`, { input }));
  });

test("one file is one change: whole or not at all, with one preview and one undo", (host, set) => {
  const before = state(host);
  const file = section("/hw/kernel", "net.ipv4.conf.Tap1.rp_filter = 2\nnet.ipv4.ip_default_ttl=TTL") +
    section("/hw/net", {
      "[tT]ap?": "mtu=9000 coal_frames_rx=4",
      "v0": "mtu=1400 txqueuelen=10 mac_address=02-00-00-00-00-09",
    }) +
    section("/hw/net/if_tun", { tap0: "coal_frames_rx=8" });
  failed(set(file.replace("TTL", "300")), /refuses net.ipv4.ip_default_ttl=300[^]*everything is as it was/);
  assert.equal(state(host), before);
  const good = file.replace("TTL", "99");
  assert.match(set(good, "--dry-run").out, /# tap0: mtu: 1500 -> 9000[^]*# kernel: net.ipv4.ip_default_ttl: 64 -> 99/);
  assert.deepEqual([set(good, "-c").status, set(good, "--diff").status, set(good).status, set(good, "--diff").status], [
    0,
    1,
    0,
    0,
  ]);
  const after = state(host);
  for (
    const wanted of [
      /tap0: .*mtu 9000/,
      /m0@v0: .*mtu 1400/,
      /qlen 10\b.*02:00:00:00:00:09/,
      /rx-frames:\s+8/,
      /Tap1.rp_filter = 2/,
    ]
  ) {
    assert.match(after, wanted);
  }
  assert.equal(JSON.parse(set(host.ok("devcfg -g"), "--json").out).changed, false);
  host.sh("ip link del Tap1; ip tuntap add mode tap Tap1; ip link set tap0 mtu 2000");
  host.ok("apply --device Tap1");
  assert.equal(host.run("devcfg --diff").out, "tap0: mtu: wanted 9000, found 2000\n");
  host.ok("apply");
  host.ok("undo");
  const steady = (text) => text.split("\n").filter((line) => !/^\d+: Tap1/.test(line)).join("\n");
  assert.equal(steady(state(host)), steady(before));
});

test("of two saved configurations the newer wins, and a key that leaves the file is no longer saved", (host, set) => {
  host.ok("devcfg -d /hw/net/if_tun -a tap0 coal_frames_rx=3 txqueuelen=5");
  host.ok("configure net.ipv4.tcp_fin_timeout=9");
  const net = section("/hw/net", { "tap*": "coal_frames_rx=6" });
  set(net + section("/hw/kernel", "net.ipv4.ip_default_ttl=9"));
  set(net + section("/hw/kernel", "net.ipv4.tcp_syn_retries=2"));
  assert.equal(host.sh("cat /etc/sysctl.d/*"), "net.ipv4.tcp_fin_timeout = 9\nnet.ipv4.tcp_syn_retries = 2\n");
  host.sh("ip link del tap0; ip tuntap add mode tap tap0");
  host.ok("apply");
  assert.match(state(host), /tap0: .*qlen 5\b[^]*rx-frames:\s+6/);
  assert.equal(host.json("apply").changed, false);
});

test("the live file changes nothing, and faults of every section are named at once", (host, set) => {
  host.sh("ip link add br0 type bridge; ip link set v1 master br0; ip addr add 2001:db8::1/64 dev v1");
  assert.deepEqual(JSON.parse(set(host.ok("devcfg -g --live"), "--json").out).steps, []);
  const result = set(
    section("/hw/nett", { tap0: "mtu=1" }) + section("/hw/kernel", "net.ipv4.ip_default_ttl=010") +
      section("/hw/net", {
        "?ap*": "mac_address=02:00:00:00:00:01",
        v1: "mtu=1000",
        v9: "mtu=1500",
        v0: "mac_address=01:00:00:00:00:01",
      }),
  );
  for (
    const wanted of [
      /:1:9: .*did you mean \/hw\/net\?/,
      /as octal/,
      /would all get this one address/,
      /loses its IPv6/,
      /no device "v9"/,
      /unicast/,
    ]
  ) {
    failed(result, wanted);
  }
  failed(set(configuration({ tap0: "mtu=1500" })), /-d is needed/, 2);
  failed(set(section("/hw/net", { tap0: "mtu=1500" }), "-d /hw/net/if_tun"), /without -d the whole file is taken/);
  failed(set(configuration({ tap0: "mtu=1500" }) + section("/hw/kernel", "")), /before the first DRIVER: line/);
});

testWith("systemd-analyze", "install-service is one change, which undo takes back", () => {
  const root = treeAt(scratch());
  root.write("etc/sysctl.d/README", "");
  const before = root.state();
  assert.equal(root.json("install-service").changed, true);
  assert.equal(tool(root.path("usr/local/bin/drvkit"), "--version"), tool(EXECUTABLE, "--version"));
  assert.match(root.read("etc/udev/rules.d/90-drvkit.rules"), /apply --device/);
  assert.equal(
    fs.readlinkSync(root.path("etc/systemd/system/multi-user.target.wants/drvkit-apply.service")),
    "/etc/systemd/system/drvkit-apply.service",
  );
  const unit = root.read("etc/systemd/system/drvkit-apply@.service").replace("/usr/local/bin/drvkit", EXECUTABLE);
  assert.equal(
    tool("sh", ["-c", `systemd-analyze verify ${treeAt(scratch()).write("apply@2.service", unit)} 2>&1`]),
    "",
  );
  assert.equal(root.json("install-service").changed, false);
  root.ok("undo");
  assert.deepEqual(Object.keys(root.state()).filter((path) => !path.startsWith("var")), Object.keys(before));
  sampleTree().refuses("install-service", /is for Linux/);
});

test("what the kernel drops for a new MTU or MAC address comes back, also under a new name", (host, set) => {
  host.sh(`for name in v0 v1 m0; do ip link set $name up; done
    until ip link show m0 | grep -q 'state UP'; do sleep 0.1; done
    ip address add fd00::2/64 dev v0 nodad; ip route add fd01::/64 via fd00::9 mtu 1400
    for to in 192.0.2.9 fd00::9; do ip neighbour add $to lladdr 02:00:00:00:00:09 dev v0 nud permanent; done
    sysctl -qw net.ipv6.conf.v0.mtu=1450 net.ipv6.conf.m0.mtu=1420`);
  const entries = (name = "v0") =>
    host.sh(`ip -6 route show fd01::/64; ip neighbour show nud permanent | sort
      sysctl -n net.ipv6.conf.${name}.mtu net.ipv6.conf.m0.mtu`).replaceAll(name, "v0");
  const before = entries();
  const file = section("/hw/net", { v0: "mtu=1300 mac_address=02:00:00:00:00:77" });
  failed(set(file, "--confirm-within 1"), /everything is as it was/);
  assert.equal(entries(), before);
  assert.match(
    set(file).err,
    /v0: the kernel may drop its MTU of 1450 for IPv6, the MTU of the route fd01::\/64, the n/,
  );
  assert.match(entries(), /^fd01.* mtu 1300 .*\n1300\n1300\n$/);
  host.sh(`${EXECUTABLE} undo`);
  assert.equal(entries(), before);
  host.sh(`ip link set v0 down; ip neighbour add 192.0.2.8 lladdr 02:00:00:00:00:08 dev v0 nud permanent
    ${EXECUTABLE} devcfg -a v0 mac_address=02:00:00:00:00:77; ip link set v0 name w0; ${EXECUTABLE} undo`);
  assert.match(entries("w0"), /192.0.2.8 dev v0 .*PERMANENT/);
});

test("a tunable that has its value keeps it beside an MTU that would reset it", (host, set) => {
  host.sh("sysctl -qw net.ipv6.conf.tap0.mtu=1300");
  const file = section("/hw/net", { tap0: "mtu=9000" }) + section("/hw/kernel", "net.ipv6.conf.tap0.mtu=1300");
  assert.equal(set(file).status, 0);
  assert.equal(host.sh("sysctl -n net.ipv6.conf.tap0.mtu"), "1300\n");
});
