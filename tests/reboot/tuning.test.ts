// A whole host from one file, on a card with queues and virtual functions. tuned and udev are the witnesses
// for their own files, and ethtool, ip and sysfs for the rest.
import assert from "node:assert/strict";
import { nvmeOptions, rebootTest } from "../support/debian.ts";
import { failed } from "../support/drvkit.ts";
import { emulatorWithIgb } from "../support/qemu.ts";

const IGB = "-device pcie-root-port,id=bridge,addr=2,chassis=1 -netdev hubport,id=igb,hubid=0 " +
  "-device igb,bus=bridge,netdev=igb,romfile=";
const OPTIONS = {
  cards: [["virtio-net-pci,rss=on,hash=on", 0], ["e1000", 0]],
  machine: () => `-machine q35 -smp 2 ${IGB} ${nvmeOptions(9)}`,
  kernel: "nvme_core.multipath=N",
  emulator: emulatorWithIgb(),
};
const CARD = "enp1s0";
const KEY = Array(40).fill("6d").fill("5a", 20).join(":");

const set = (text) => `drvkit devcfg -f - <<'END'\n${text}\nEND\n`;
const AFFINITIES =
  `echo $(for n in $(grep '${CARD}-' /proc/interrupts | cut -d: -f1); do cat /proc/irq/$n/smp_affinity_list; done)`;
const DISK = "cd /sys/block/nvme0n1/queue; cat scheduler nr_requests read_ahead_kb";

/** Every tunable that does not move by itself, and the attributes that profiles set. */
const KERNEL_STATE = `{ sysctl -a 2>/dev/null | grep -E '^(vm|net.core|net.ipv4.tcp|kernel.numa)' | grep -v _key
  grep . /sys/kernel/mm/transparent_hugepage/enabled /sys/block/*/queue/read_ahead_kb; }`;

const HOST_FILE = `DRIVER: /hw/module/dummy
load=ON
numdummies=2
DRIVER: /hw/pci
DEVICE: enp0s4
{
  driver=pci-stub
}
DRIVER: /hw/net
MATCH: kind=physical
{
  txqueuelen=500
}
MATCH: pci=8086:10c9
{
  ring_rx=max
  combined=2
  irq_affinity=spread
  rps_cpus=1
  qdisc=fq
  gro_flush_timeout=200
}
DRIVER: /hw/block
DEVICE: lab
{
  scheduler=mq-deadline
  nr_requests=77
  read_ahead_kb>=512
}
DRIVER: /hw/sys
kernel/mm/transparent_hugepage/enabled=never
DRIVER: /hw/module/nf_conntrack
load=ON
DRIVER: /hw/kernel
net.netfilter.nf_conntrack_max=77777
net.ipv4.conf.*.arp_ignore=1`;
const KEYS = `sysctl -en net.netfilter.nf_conntrack_max net.ipv4.conf.${CARD}.arp_ignore`;

rebootTest("a whole host from one file", OPTIONS, {
  async "a converted profile leaves the kernel as tuned does"(host) {
    const before = await host.sh(KERNEL_STATE);
    for (const profile of ["network-latency", "network-throughput"]) {
      const ours = await host.sh(
        `drvkit devcfg --from ${profile} >/tmp/file; drvkit devcfg -f /tmp/file; ${KERNEL_STATE}`,
      );
      assert.notEqual(ours, before);
      await host.sh("drvkit devcfg -g --live --brief >/dev/null; drvkit undo");
      assert.equal(await host.sh(KERNEL_STATE), before);
      const theirs = await host.sh(
        `${KERNEL_STATE} >/tmp/before; tuned --no-dbus -p ${profile} 2>/dev/null; ${KERNEL_STATE}`,
      );
      assert.deepEqual(theirs.split("\n"), ours.split("\n"));
      await host.sh(`grep -v ^/ /tmp/before | sysctl -qp - 2>/dev/null || true; : >/etc/tuned/active_profile
        for f in /sys/block/*/queue/read_ahead_kb; do grep ^$f /tmp/before | cut -d: -f2 >$f; done
        sed -n 's/^.sys.*\\[\\(.*\\)].*/\\1/p' /tmp/before >/sys/kernel/mm/transparent_hugepage/enabled`);
    }
  },

  async "a converted .link file leaves the card as udev does"(host) {
    const link = "[Match]\nDriver=igb\n[Link]\nMTUBytes=4K\nRxBufferSize=max\nTransmitQueueLength=77\n" +
      "GenericReceiveOffload=no\nTCPSegmentationOffload=no\nRxCoalesceSec=40us\nGenericSegmentOffloadMaxBytes=32K\n";
    const state = `ip -d link show ${CARD}; for o in g k c; do ethtool -$o ${CARD}; done`;
    const ours = await host.sh(
      `printf '${link}' >/tmp/10.link; drvkit devcfg --from /tmp/10.link | drvkit devcfg -f -; ${state}`,
    );
    assert.match(ours, /mtu 4096/);
    const theirs = await host.sh(
      `drvkit undo >/dev/null; mkdir -p /run/systemd/network; cp /tmp/10.link /run/systemd/network
      udevadm test-builtin net_setup_link /sys/class/net/${CARD} >/dev/null 2>&1; rm /run/systemd/network/10.link; ${state}`,
    );
    assert.equal(theirs, ours);
  },

  async "a brief capture has the RSS table only once it is uneven"(host) {
    assert.doesNotMatch(await host.sh("drvkit devcfg -g --live --brief"), /rss_table/);
    const capture = `ethtool -X ${CARD} weight 3 1; drvkit devcfg -g --live --brief; ethtool -X ${CARD} equal 2`;
    assert.match(await host.sh(capture), /rss_table=0,/);
  },

  async "the RSS key is what ethtool shows, and is undone"(host) {
    const before = await host.sh("ethtool -x enp0s3");
    assert.ok(
      (await host.sh(`drvkit devcfg -a enp0s3 rss_key=${KEY} rss_hfunc=toeplitz; ethtool -x enp0s3`)).includes(KEY),
    );
    assert.equal(await host.sh("drvkit undo >/dev/null; ethtool -x enp0s3"), before);
    failed(
      await host.run(`drvkit devcfg -a ${CARD} 'flow_rule_0=flow-type ether proto 7 action 1'`),
      /not supported[^]*as it was/,
    );
  },

  async "an RSS key that was set by hand comes back with its card"(host) {
    const before = await host.sh(`ethtool -X enp0s3 hkey ${KEY}; ethtool -x enp0s3`);
    const script = "{ drvkit bind enp0s3 pci-stub; drvkit undo; } >/dev/null; udevadm settle; ethtool -x enp0s3";
    assert.equal(await host.sh(script), before);
  },

  async "virtual functions are made and set in one change"(host) {
    const settings = "sriov_vfs=2 vf0_mac=02:00:00:00:00:09 vf1_vlan=7 vf1_spoofchk=OFF vf1_trust=ON";
    await host.sh(
      `echo 0 >/sys/class/net/${CARD}/device/sriov_drivers_autoprobe; drvkit devcfg -a ${CARD} ${settings}`,
    );
    assert.match(
      await host.sh(`ip link show ${CARD}`),
      /vf 0 .*02:00:00:00:00:09.*\n.*vf 1 .*vlan 7, spoof checking off.*trust on/,
    );
    assert.doesNotMatch(await host.sh(`drvkit undo; ip link show ${CARD}`), /vf 0/);
  },

  async "virtual functions in use outlast an undo, and a rollback says what it cannot bring back"(host) {
    await host.sh(`echo 1 >/sys/class/net/${CARD}/device/sriov_drivers_autoprobe; ip link set ${CARD} up
      drvkit devcfg -a ${CARD} sriov_vfs=1 --link-wait 0; udevadm settle
      ip link set ${CARD} vf 0 mac 02:00:00:00:00:09 vlan 7; ip link set ${CARD}v0 up`);
    failed(await host.run("drvkit undo"), /sriov_vfs=0: any change removes all its functions, and \S+ is in use/);
    const file = `DRIVER: /hw/net\nMATCH: ${CARD}*\n{\ntxqueuelen=77\n}\nDEVICE: ${CARD}\n{\nsriov_vfs=0\n}
      DRIVER: /hw/kernel\nnet.ipv4.conf.*.arp_announce=1`;
    await host.sh(`ip link set ${CARD}v0 down; cat >/tmp/file <<'END'\n${file}\nEND`);
    failed(
      await host.run("drvkit devcfg -f /tmp/file --link-wait 0 --confirm-within 1"),
      /v0 is left out[^]*not confirmed[^]*functions are made anew[^]*the rest of the change was rolled back/,
    );
    assert.match(await host.sh(`udevadm settle; ip link show ${CARD}`), /vf 0 .*02:00:00:00:00:09.*vlan 7/);
    assert.doesNotMatch(await host.sh(`drvkit undo; ip link show ${CARD}`), /vf 0/);
  },

  async "two counts of virtual functions are undone at once"(host) {
    const { changes } = await host.json("history");
    await host.sh(`for count in 1 2; do drvkit devcfg -a ${CARD} sriov_vfs=$count --link-wait 0; udevadm settle; done`);
    assert.doesNotMatch(await host.sh(`drvkit undo --to ${changes.at(-1).id}; ip link show ${CARD}`), /vf 0/);
  },

  async "the channels and the RSS table come back from a change that has rebuilt the queues"(host) {
    const state = `ethtool -l ${CARD}; ethtool -x ${CARD} 2>&1 || true`;
    const before = await host.sh(`ethtool -L ${CARD} combined 3; ethtool -X ${CARD} weight 1 3; ${state}`);
    for (const setting of ["combined=4", "sriov_vfs=1"]) {
      const line = `drvkit devcfg --temporary --link-wait 0 -a ${CARD} ${setting}`;
      assert.notEqual(await host.sh(`${line}; udevadm settle; ${state}`), before);
      assert.equal(await host.sh(`drvkit undo >/dev/null; ${state}`), before);
    }
    await host.sh(`ethtool -X ${CARD} default; ethtool -L ${CARD} combined 2`);
  },

  async "a warning names the values that are not yet set on the devices which a file has brought"(host) {
    const file = `DRIVER: /hw/net\nMATCH: driver=igbvf\n{\ntxqueuelen=77\n}\nDEVICE: ${CARD}\n{\nsriov_vfs=1\n}`;
    assert.match((await host.run(set(file))).err, /not set yet: \S+ txqueuelen; drvkit apply sets them/);
    const script = `udevadm settle; drvkit apply >/dev/null; cat /sys/class/net/${CARD}v0/tx_queue_len`;
    assert.equal(await host.sh(script), "77\n");
    await host.sh("drvkit undo");
  },

  async "what an attribute of sysfs takes along comes back with it"(host) {
    const state = `(${DISK} iosched/read_expire); cat /sys/class/net/upper/mtu; ${AFFINITIES}`;
    const before = await host.sh(`cd /sys/block/nvme0n1/queue; echo mq-deadline >scheduler; echo 55 >nr_requests
      echo 120 >iosched/read_expire; ip link add upper link ${CARD} type macvlan
      for n in $(grep '${CARD}-' /proc/interrupts | cut -d: -f1); do echo 1 >/proc/irq/$n/smp_affinity_list; done
      ${state}`);
    const line = "drvkit devcfg --temporary -a sys block/nvme0n1/queue/scheduler=none " +
      `class/net/${CARD}/mtu=1300 devices/system/cpu/cpu1/online=0`;
    failed(await host.run(`${line} --confirm-within 1`), /everything is as it was/);
    assert.equal(await host.sh(state), before);
    assert.match((await host.run(line)).err, /online has taken along \/proc\/irq/);
    assert.equal(await host.sh(`drvkit undo >/dev/null; ${state}; ip link del upper`), before);
    failed(await host.run("drvkit devcfg -a sys devices/system/cpu/smt/control=forceoff"), /could not be undone/);
  },

  async "bind and unbind go by name or address"(host) {
    assert.match(
      await host.sh("drvkit bind enp0s4 pci-stub; drvkit bind"),
      /^0000:00:04.0 +8086:100e +pci_stub +pci_stub /m,
    );
    assert.match(await host.sh("drvkit unbind 00:04.0; udevadm settle; ethtool -i enp0s4"), /driver: e1000$/m);
    failed(await host.run("drvkit bind 00:1e.0 pci-stub"), /vda is mounted on \/[^]*--force/);
  },

  async "the file is set, and undone"(host) {
    const state = `${AFFINITIES}; ${DISK}; ls /sys/class/net; ${KEYS}`;
    const before = await host.sh(`ip link set ${CARD} up; ${state}`);
    await host.sh(set(HOST_FILE));
    assert.match(
      await host.sh(state),
      /^0 1 0 1\n\[mq-deadline\].*\n77\n512\ndummy0\ndummy1\nenp0s3\nenp1s0\nlo\n77777\n1\n$/,
    );
    assert.match(await host.sh("drvkit devcfg -g --live --brief"), /^net.ipv4.conf.\*.arp_ignore=1$/m);
    assert.match(await host.sh("drvkit map"), /enp1s0 +enp1s0-rx-1 +interrupt \d+ +CPU 1$/m);
    assert.equal(await host.sh(`drvkit undo >/dev/null; udevadm settle; ${state}`), before);
  },

  async "after a boot it holds, and the interrupts follow once the link is up"(host) {
    const { out, err } = await host.run(set(HOST_FILE));
    assert.match(
      out + err,
      /loaded with numdummies=0 and not with numdummies=2; copy this file to \/etc\/modprobe.d\/sys/,
    );
    await host.sh("grep -v dummy /lib/modprobe.d/systemd.conf >/etc/modprobe.d/systemd.conf; drvkit install-service");
    await host.reboot();
    assert.equal(await host.sh("systemctl --failed --no-legend"), "");
    const journal = await host.sh("journalctl -b -o cat");
    assert.match(journal, /Finished drvkit-apply.service/);
    assert.doesNotMatch(journal, /Starting drvkit-apply@(loop|nvme)/);
    assert.match(
      await host.sh(`${DISK}; cat /sys/kernel/mm/transparent_hugepage/enabled`),
      /\[mq-deadline\].*\n77\n512\n.*\[never\]/,
    );
    assert.match(
      await host.sh("ls /sys/class/net; readlink /sys/bus/pci/devices/0000:00:04.0/driver"),
      /dummy1[^]*pci-stub/,
    );
    assert.match(
      await host.sh(`ip link set ${CARD} up; tc qdisc show dev ${CARD}; ethtool -g ${CARD}`),
      /qdisc fq [^]*settings:\nRX:\s+4096/,
    );
    await host.shows(AFFINITIES, /^0 1 0 1\n$/);
    assert.equal(await host.sh(KEYS), "77777\n1\n");
    assert.equal((await host.json("check")).errors, 0);
  },
});
