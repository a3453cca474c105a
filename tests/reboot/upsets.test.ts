// A host whose devices are in use, whose power fails, and which gets a card while it runs.
import assert from "node:assert/strict";
import { nvmeOptions, rebootTest } from "../support/debian.ts";
import { failed } from "../support/drvkit.ts";
import { configuration } from "../support/namespace.ts";

const USB = "-device qemu-xhci,addr=9 -device usb-tablet";
const OPTIONS = { cards: [["e1000", 0], ["e1000", 0]], machine: () => `${nvmeOptions(8)} ${USB}` };

const take = (key, options = "") => `drvkit ndcfg ${options} idinstall pci-stub OTHER 0 1 KEY=${key}`;
const driverOf = (slot) => `basename $(readlink /sys/bus/pci/devices/0000:00:0${slot}.0/driver)`;
const TTL = "sysctl -n net.ipv4.ip_default_ttl";
const SAVED = "! grep -rh -e copybreak -e default_ttl /etc/sysctl.d /etc/modprobe.d";

function hostFile(ttl, copybreak, card = "mtu=1500") {
  return `DRIVER: /hw/kernel\n${configuration({ defaults: `net.ipv4.ip_default_ttl=${ttl}` })}` +
    `DRIVER: /hw/module/e1000\n${configuration({ defaults: `copybreak=${copybreak}` })}` +
    `DRIVER: /hw/net\n${configuration({ ens3: card })}`;
}

function inBackground(file, options) {
  return `cat >/root/file <<END\n${file}END\ndrvkit devcfg -f /root/file ${options} >/tmp/told 2>&1 &`;
}

rebootTest("devices in use, power cuts and hot plug", OPTIONS, {
  async "a mounted disk is not taken away, and a dry run says so too"(host) {
    await host.sh("mkfs.ext4 -q /dev/nvme0n1; mount /dev/nvme0n1 /mnt; echo kept >/mnt/file");
    failed(await host.run(take(641)), /nvme0n1 is mounted on \/mnt[^]*--force/);
    failed(await host.run(take(641, "--dry-run")), /nvme0n1 is mounted on \/mnt/);
    assert.equal(await host.sh(`cat /mnt/file; umount /mnt; ${driverOf(8)}`), "kept\nnvme\n");
  },

  async "nor is swap space on a mapped device, an open disk, or a USB controller with a device"(host) {
    await host.sh(`dmsetup create part --table '0 65536 linear /dev/nvme0n1 0'
      mkswap -q /dev/mapper/part; swapon /dev/mapper/part; sleep 999 </dev/nvme0n1 >/dev/null 2>&1 & echo $! >/tmp/pid`);
    const { err } = failed(await host.run(take(641)), /nvme0n1 is part of the device-mapper device part/);
    assert.match(err, /dm-0 is swap space/);
    assert.match(err, /nvme0n1 is open in sleep/);
    failed(await host.run(take(721)), /the USB device \S+ \(QEMU USB Tablet\) is behind it/);
    await host.sh(`kill $(cat /tmp/pid); swapoff -a; dmsetup remove --retry part; udevadm settle
      echo 640 >/sys/block/nvme0n1/queue/read_ahead_kb; ${take(641)}`);
    assert.equal(await host.sh(`${driverOf(8)}; drvkit undo >/dev/null; ${driverOf(8)}`), "pci-stub\nnvme\n");
    assert.equal(await host.sh("cat /sys/block/nvme0n1/queue/read_ahead_kb"), "640\n");
  },

  async "without the service, a change that waits for confirmation is gone after a power cut"(host) {
    await host.sh(inBackground(hostFile(1, 17), "--confirm-within 600"));
    await host.shows("cat /tmp/told", /The change is made/);
    assert.equal(await host.sh(`${TTL}; sync`), "1\n");
    await host.cutPower();
    assert.equal(
      await host.sh(`${TTL}; cat /sys/module/e1000/parameters/copybreak; ${SAVED} --include=*.conf`),
      "64\n256\n",
    );
    const { status, out, err } = await host.run("drvkit devcfg -g");
    assert.deepEqual([status, out], [0, ""], err);
    assert.equal(await host.sh(SAVED), "");
  },

  async "a confirmed change holds through a power cut, and one that is cut off in the middle does not"(host) {
    await host.sh(`drvkit install-service\n${inBackground(hostFile(50, 128, "mtu=4000"), "--confirm-within 600")}`);
    await host.shows("cat /tmp/told", /The change is made/);
    await host.sh(`drvkit confirm; wait; while [ -e /var/lib/drvkit/journal.json ]; do sleep 1; done
      ${take(321)}; ip link set ens3 up`);
    await host.shows("cat /sys/class/net/ens3/carrier", /^1/);
    // drvkit is frozen after its first write. The wait for the link keeps it from being done before that.
    await host.sh(`${inBackground(hostFile(9, 9, "mtu=2000 ring_rx=512"), "")}
      until read value </sys/module/e1000/parameters/copybreak && [ $value = 9 ]; do :; done; kill -STOP $!`);
    assert.equal(await host.sh("ls /var/lib/drvkit/journal.json; sync"), "/var/lib/drvkit/journal.json\n");
    await host.cutPower();
    assert.equal(await host.sh(`${TTL}; cat /sys/module/e1000/parameters/copybreak`), "50\n128\n");
    assert.match(await host.sh("ip link show ens3; ethtool -g ens3"), /mtu 4000[^]*settings:\nRX:\s+256/);
    assert.equal(await host.sh("systemctl --failed --no-legend"), "");
    assert.equal((await host.json("check")).errors, 0);
  },

  async "a card that is pulled and plugged in again gets its saved driver, and another its settings"(host) {
    assert.equal(await host.sh(driverOf(4)), "pci-stub\n");
    for (const card of [0, 1]) await host.monitor(`device_del card${card}`);
    await host.shows("ls /sys/bus/pci/devices | grep -c '00:0[34]'", /^0/);
    for (const card of [0, 1]) await host.monitor(`device_add e1000,netdev=port${card},addr=${3 + card},romfile=`);
    await host.shows(driverOf(4), /^pci-stub\n/);
    await host.shows("ip link show ens3", /mtu 4000/);
  },
});
