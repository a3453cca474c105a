import assert from "node:assert/strict";
import { labTest } from "../support/lab.ts";
import { configuration } from "../support/namespace.ts";

const RENAME = `ACTION=="add", SUBSYSTEM=="net", ATTR{address}=="52:54:00:00:01:0?", NAME="lan$env{IFINDEX}"`;
const FILE = `DRIVER: /hw/net\n${configuration({ "lan*": "mtu=4000 ring_rx=512", eth0: "txqueuelen=77" })}`;
const RINGS =
  "for n in $(ls /sys/class/net | grep lan); do echo $(cat /sys/class/net/$n/mtu; ethtool -g $n | grep ^RX: | tail -n 1); done";

async function plug(guest, ...numbers) {
  for (const number of numbers) {
    await guest.monitor(`netdev_add hubport,id=hot${number},hubid=9`);
    await guest.monitor(`device_add e1000,netdev=hot${number},mac=52:54:00:00:01:0${number},romfile=`);
  }
}

const UDEVD = "/lib/systemd/systemd-udevd";

/** The service's cache is the one that the guest has unpacked already. */
const firstCard = (startUdev) => async (guest) => {
  await guest.sh(`/usr/local/bin/modprobe e1000; mkdir -p /etc/udev/rules.d /var; ln -s /root/.cache /var/cache
    echo '${RENAME}' >/etc/udev/rules.d/70-names.rules
    drvkit install-service; drvkit devcfg -f - <<END\n${FILE}END\n${startUdev}`);
  await plug(guest, 1);
  await guest.shows(RINGS, /^4000 RX: 512\n$/);
};

labTest("hot plug under udev alone", [["e1000", 0]], {
  "a card that is plugged in comes up configured, under its final name": firstCard(`${UDEVD} --daemon`),
  async "so do several at once, and a bind by drvkit itself does not wait for the rule"(guest) {
    await plug(guest, 2, 3);
    await guest.shows(RINGS, /^(4000 RX: 512\n){3}$/);
    await guest.sh("udevadm settle; printf 'hpslsuspend eth0\\nhpslresume eth0\\n' | drvkit ndcfg; udevadm settle");
    assert.equal(await guest.sh("cat /sys/class/net/eth0/tx_queue_len"), "77\n");
    assert.partialDeepStrictEqual(await guest.json("check"), { errors: 0, findings: [] });
  },
}, { udev: true });

labTest("hot plug under systemd", [["e1000", 0]], {
  "the unit gets round the confinement that udev's own has": firstCard(
    `systemd-run -p DefaultDependencies=no -p Type=notify -p MemoryDenyWriteExecute=yes ${UDEVD}`,
  ),
}, { udev: true, systemd: true });
