// What drvkit says of the next boot, on a host with its service. ethtool, sysctl, modprobe and sysfs are the judges.
import assert from "node:assert/strict";
import { nvmeOptions, rebootTest } from "../support/debian.ts";
import { failed } from "../support/drvkit.ts";
import { configuration } from "../support/namespace.ts";

const CARDS = [["e1000e", 0], ["e1000", 0], ["e1000", 0], ["e1000", 0], ["e1000", 0]];
const OPTIONS = {
  cards: CARDS,
  machine: () => `-machine q35 -device intel-iommu ${nvmeOptions(9)}`,
  kernel: "intel_iommu=on pcie_aspm=force",
};

const section = (path, blocks) => `DRIVER: ${path}\n${configuration(blocks)}`;
const moduleSection = (name, settings) => section(`/hw/module/${name}`, { defaults: settings });
const set = (...sections) => `drvkit devcfg -f - <<END\n${sections.join("")}END\n`;
const parameter = (path) => `cat /sys/module/${path.replace(".", "/parameters/")}\n`;
const MAKE_VLAN = "ip link add link enp0s3 name vlan7 type vlan id 7";
const MAKE_BOND = "ip link add uplink type bond";

async function warnings(host, script) {
  const { status, err } = await host.run(script);
  assert.equal(status, 0, err);
  return err;
}

async function errorsOfCheck(host) {
  const { findings } = JSON.parse((await host.run("drvkit --json check")).out);
  return findings.filter(({ severity }) => severity === "error");
}

rebootTest("what holds after a reboot", OPTIONS, {
  async "module parameters are saved, with a word on bound devices, the initramfs and built-in modules"(host) {
    const err = await warnings(
      host,
      "drvkit install-service\n" + set(
        moduleSection("nvme_core", "io_timeout=255"),
        moduleSection("nvme", "poll_queues=1"),
        moduleSection("e1000e", "copybreak=0"),
        moduleSection("nf_conntrack", "hashsize=4096"),
        moduleSection("pcie_aspm", "policy=performance"),
      ),
    );
    assert.match(err, /nvme: a device that is bound already may not get poll_queues=1/);
    assert.match(err, /nvme_core is loaded from this initramfs, without io_timeout; .* run update-initramfs -u/);
    assert.match(err, /put pcie_aspm.policy=performance on the kernel's command line/);
    assert.match(await host.sh("modprobe -c | grep '^options'"), /^options nf_conntrack hashsize=4096$/m);
  },

  async "a choice from a list is undone"(host) {
    await host.sh(set(moduleSection("pcie_aspm", "policy=powersave")));
    assert.match(await host.sh(parameter("pcie_aspm.policy")), /\[powersave\]/);
    assert.match(await host.sh(`drvkit undo; ${parameter("pcie_aspm.policy")}`), /\[performance\]/);
  },

  async "a file of modprobe.d that wins is named, and is an error"(host) {
    await host.sh("printf '# ours\\noptions e1000e copybreak=99\\n' >/etc/modprobe.d/e1000e.conf");
    assert.match(await host.sh("modprobe --show-depends e1000e"), /copybreak=99 *$/m);
    assert.partialDeepStrictEqual((await errorsOfCheck(host)).filter(({ rule }) => rule === "overridden"), [
      { file: "/etc/modprobe.d/e1000e.conf", line: 2 },
    ]);
    await host.sh("rm /etc/modprobe.d/e1000e.conf");
  },

  async "cards, tunables, a bond and a card for a VM are saved"(host) {
    await host.sh(`${MAKE_VLAN}; ${MAKE_BOND}; modprobe br_netfilter; modprobe nf_conntrack
      ethtool -A enp0s3 autoneg off rx on tx off
      drvkit devcfg -d /hw/net/if_e1000e -g --live | drvkit devcfg -d /hw/net/if_e1000e -f -`);
    const cards = { enp0s4: "mtu=4000 ring_rx=512", enp0s5: "mtu=3000", "vlan7 uplink": "txqueuelen=77" };
    await host.sh(set(section("/hw/net", cards)));
    await host.sh(`drvkit configure net.netfilter.nf_conntrack_max=123456 net.bridge.bridge-nf-call-iptables=0
      echo 'net.ipv4.conf.*.arp_ignore = 2' | drvkit configure --load -
      printf 'idinstall vfio-pci ETHER 0 1 KEY=401\\nsetfailover enp0s7 enp0s6\\n' | drvkit ndcfg`);
  },

  async "after the boot, all of it is there, and no unit has failed"(host) {
    await host.reboot();
    assert.equal(await host.sh("systemctl --failed --no-legend"), "");
    assert.match(await host.sh("ip link show enp0s4; ethtool -g enp0s4"), /mtu 4000[^]*settings:\nRX:\s+512/);
    assert.match(await host.sh("ethtool -a enp0s3"), /Autonegotiate:\s+off\nRX:\s+on\nTX:\s+off/);
    assert.match(await host.sh("readlink /sys/bus/pci/devices/0000:00:05.0/driver"), /vfio-pci$/m);
    assert.match(await host.sh("cat /proc/net/bonding/*"), /Primary Slave: enp0s6[^]*Slave Interface: enp0s7/);
    assert.equal(
      await host.sh("sysctl -n net.netfilter.nf_conntrack_max net.bridge.bridge-nf-call-iptables"),
      "123456\n0\n",
    );
    assert.equal(await host.sh(parameter("e1000e.copybreak") + parameter("nf_conntrack.hashsize")), "0\n4096\n");
    assert.match(await host.sh(parameter("pcie_aspm.policy")), /\[performance\]/);
  },

  async "a VLAN and a bond get their settings, and the glob's value, when they appear"(host) {
    await host.sh(`${MAKE_VLAN}; ${MAKE_BOND}`);
    await host.shows("cd /sys/class/net; cat vlan7/tx_queue_len uplink/tx_queue_len", /^77\n77\n$/);
    assert.equal(await host.sh("sysctl -n net.ipv4.conf.vlan7.arp_ignore"), "2\n");
  },

  async "the keys of a module hold when it is loaded again"(host) {
    await host.sh("modprobe -r br_netfilter; modprobe br_netfilter");
    await host.shows("sysctl -n net.bridge.bridge-nf-call-iptables", /^0\n$/);
  },

  async "the disk lacks its parameters, as check says, until the initramfs is rebuilt"(host) {
    const disk = "cat /sys/block/nvme0n1/queue/io_timeout /sys/block/nvme0n1/queue/io_poll";
    assert.equal(await host.sh(disk), "30000\n0\n");
    const errors = await errorsOfCheck(host);
    assert.deepEqual(errors.map(({ rule }) => rule), ["initramfs", "initramfs"], JSON.stringify(errors));
    await host.sh(`COMPRESSLEVEL=1 ${/run (.*)$/.exec(errors[0].message)[1]}`);
    await host.reboot("e1000e.copybreak=77");
    assert.equal(await host.sh(disk), "255000\n1\n");
  },

  async "the kernel's command line wins over our file, and check names it"(host) {
    assert.match(await host.sh("modprobe --show-depends e1000e"), /copybreak=77 *$/m);
    await host.sh(`${MAKE_VLAN}; ${MAKE_BOND}; drvkit apply`);
    const { out, err } = failed(await host.run("drvkit check"), /^/);
    assert.match(out, /^\/proc\/cmdline.* e1000e will be loaded with copybreak=77 .*\[overridden\]$/m, err);
    assert.match(out, /^1 error, /m);
  },
});
