// devcfg skips and drops nothing in silence, and what it takes back is as it was. ip and sysfs are the witnesses.
import assert from "node:assert/strict";
import { failed, scratchFile } from "../support/drvkit.ts";
import { configuration, privateHost } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

const test = (name, body) =>
  testWith("host ethtool", name, async () => {
    await using host = await privateHost();
    host.sh("ip tuntap add mode tap tap1");
    await body(host);
  });

const file = (blocks) => scratchFile("net.conf", `DRIVER: /hw/net\n${configuration(blocks)}`);
const mtu = (host, name) => Number(host.sh(`cat /sys/class/net/${name}/mtu`));

function warned(result, pattern) {
  assert.equal(result.status, 0, result.err);
  assert.match(result.err, pattern);
}

test("a mode or a file that does not count is named", (host) => {
  warned(host.run("devcfg -c -d /hw/net -a tap0 mtu=2000"), /-c is ignored: .* that is -a, which makes a change/);
  assert.equal(mtu(host, "tap0"), 2000);
  const [first, second] = [file({ tap1: "mtu=3000" }), file({ tap0: "mtu=4000" })];
  warned(host.run(`devcfg -f ${first} -f ${second}`), new RegExp(`-f ${first} is ignored: only the last -f counts`));
  assert.deepEqual([mtu(host, "tap0"), mtu(host, "tap1")], [4000, 1500]);
});

test("the saved settings that a second file drops are named, also beforehand", (host) => {
  host.ok(`devcfg -f ${file({ tap0: "mtu=2000", tap1: "mtu=3000 txqueuelen=5" })}`);
  const second = file({ tap0: "mtu=2000" });
  for (const options of ["--diff", "--dry-run", "-c", ""]) {
    warned(host.run(`devcfg ${options} -f ${second}`), /drops tap1: mtu=3000 txqueuelen=5/);
  }
  assert.equal(host.run(`devcfg -f ${second}`).err, "");
});

test("a glob of -a names the interfaces that it passes over", (host) => {
  host.ok("devcfg -d /hw/net -a tap0 mtu=2000");
  warned(host.run("devcfg -d /hw/net -a tap* mtu=3000"), /tap0/);
  assert.deepEqual([mtu(host, "tap0"), mtu(host, "tap1")], [2000, 3000]);
});

test("with one interface gone, --diff and check still show the drift of the others", (host) => {
  host.ok(`devcfg -f ${file({ "tap0 tap1": "mtu=2000" })}`);
  host.sh("ip link del tap0; ip link set tap1 mtu 1400");
  assert.match(failed(host.run("devcfg --diff"), /tap0/).out, /^tap1: mtu: wanted 2000, found 1400$/m);
  assert.partialDeepStrictEqual(host.json("check").findings, [
    { driver: "/hw/net", device: "tap1", label: "mtu", wanted: "2000", found: "1400" },
  ]);
  warned(host.run("apply --boot"), /tap0 is left out/);
  assert.equal(mtu(host, "tap1"), 2000);
});

test("a bridge that has not been made yet does not fail apply, and gets its settings later", (host) => {
  host.sh("ip link add br0 type bridge");
  host.ok("devcfg -d /hw/net -a br0 txqueuelen=7");
  host.sh("ip link del br0");
  warned(host.run("apply"), /br0 is left out: it has not been made yet/);
  host.sh("ip link add br0 type bridge");
  host.ok("apply --device br0");
  assert.equal(host.sh("cat /sys/class/net/br0/tx_queue_len"), "7\n");
});

test("undo follows an interface that has been renamed, and leaves alone the one that has its old name", (host) => {
  const address = host.sh("cat /sys/class/net/tap0/address").trim();
  host.ok(`devcfg -d /hw/net -a ${address} mtu=2000`);
  host.ok("configure net.ipv4.conf.tap0.arp_ignore=2");
  host.sh("ip link set tap0 name wan; ip link set tap1 name tap0 mtu 2000");
  host.ok("undo");
  host.ok("undo");
  assert.deepEqual([mtu(host, "wan"), mtu(host, "tap0")], [1500, 2000]);
  assert.equal(host.sh("cat /proc/sys/net/ipv4/conf/wan/arp_ignore"), "0\n");
});

test("a bridge that is given an MTU stops following its ports, and drvkit says so", (host) => {
  host.sh("ip link add br0 type bridge; ip link set tap0 master br0");
  warned(host.run("devcfg -d /hw/net -a br0 mtu=1400"), /br0.*follow/);
});
