import assert from "node:assert/strict";
import { failed } from "../support/drvkit.ts";
import { labTest } from "../support/lab.ts";
import { configuration } from "../support/namespace.ts";

labTest("the further labels", [["vmxnet3", 0], ["e1000e", 1], ["virtio-net-pci,rss=on,hash=on", 2]], {
  async "the file of the live settings changes nothing"(guest) {
    await guest.sh(
      "/usr/local/bin/modprobe -a vmxnet3 e1000e virtio_pci virtio_net; for n in 0 1 2; do realip link set eth$n up; done",
    );
    await guest.shows("cat /sys/class/net/eth?/carrier", /^1\n1\n1/);
    assert.deepEqual(JSON.parse(await guest.sh("drvkit devcfg -g --live | drvkit devcfg --json -f -")).steps, []);
  },
  async "one file sets cards of three drivers, a module and a tunable, and one undo takes it back"(guest) {
    const witness =
      "ethtool -x eth0; ethtool -n eth2 rx-flow-hash udp4; ethtool --show-priv-flags eth1; ethtool eth1 | grep -o 'MDI.*forced' || true; " +
      "cat /sys/class/net/eth?/mtu /sys/class/net/eth?/address /sys/module/e1000e/parameters/copybreak /proc/sys/vm/swappiness";
    const before = await guest.sh(witness);
    const net = configuration({
      eth0: "rss_table=1,1,0 mtu=9000",
      eth1: "mdix=ON priv_s0ix_enabled=OFF",
      eth2: "rss_hash_udp4=sd mac_address=02:00:00:00:00:42",
    });
    const file = `DRIVER: /hw/net\n${net}DRIVER: /hw/module/e1000e\ncopybreak=100\nDRIVER: /hw/kernel\nvm.swappiness=`;
    failed(
      await guest.run(`drvkit devcfg -f - <<END\n${file}999\nEND`),
      /vm.swappiness=999[^]*everything is as it was/,
    );
    assert.equal(await guest.sh(witness), before);
    await guest.sh(`drvkit devcfg -f - <<END\n${file}10\nEND`);
    const after = await guest.sh(witness);
    for (
      const wanted of [/0: +1 +1 +0 +1 +1 +0/, /MDI-X: on \(forced/, /^9000$/m, /:42\n100\n10\n$/]
    ) {
      assert.match(after, wanted);
    }
    assert.doesNotMatch(after, /L4 bytes/);
    await guest.sh("drvkit undo");
    assert.equal(await guest.sh(witness), before);
  },
  async "what a card lacks is refused"(guest) {
    // This chip has the flag, and its driver takes it only from later ones; ethtool meets the same.
    assert.notEqual((await guest.run("ethtool --set-priv-flags eth1 s0ix-enabled on")).status, 0);
    failed(
      await guest.run("drvkit devcfg -d /hw/net -a eth1 priv_s0ix_enabled=ON"),
      /the driver refuses priv_s0ix_enabled=ON/,
    );
    const file = configuration({ eth0: "fec=RS sriov_vfs=2 rss_table=0-9", eth1: "priv_s0ix=ON mtu=20000" });
    const result = await guest.run(`drvkit devcfg -d /hw/net -f - <<END\n${file}END`);
    for (
      const wanted of [/no forward error/, /no SR-IOV/, /last receive queue is 1/, /priv_s0ix_enabled/, /takes 68 to/]
    ) {
      failed(result, wanted);
    }
  },
}, { machine: "-smp 2" });
