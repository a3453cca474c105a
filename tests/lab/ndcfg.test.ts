import assert from "node:assert/strict";
import { failed } from "../support/drvkit.ts";
import { labTest } from "../support/lab.ts";

const MODPROBE = "/usr/local/bin/modprobe";
const AS_USER = "HOME=/tmp realsetpriv --reuid 1000 --regid 1000 --clear-groups";
const address = (card) => `0000:00:0${3 + card}.0`;
const device = (card) => `/sys/bus/pci/devices/${address(card)}`;
const key = (card) => (3 + card) * 80 + 1;
const install = (driver, card, rest = "") =>
  `drvkit ndcfg idinstall ${indexes.get(driver)} ETHER 0 1 KEY=${key(card)} ${rest}`;
const indexes = new Map();

/** The driver by lspci, the override, and the interface. */
async function bindingOf(guest, card) {
  const driver = /driver in use: (\S+)/.exec(await guest.sh(`lspci -k -s ${address(card)}`))?.[1] ?? "none";
  return `${driver} ${
    (await guest.sh(`cat ${device(card)}/driver_override; ls ${device(card)}/net 2>/dev/null || true`)).trim()
      .replaceAll("\n", " ")
  }`;
}

labTest("ndcfg on real cards", [["e1000", 0], ["e1000", 0], ["e1000e", 0], ["pcnet", 1], ["rtl8139", 2], [
  "virtio-net-pci",
  3,
]], {
  async "with no driver loaded, each card is paired with its modules, also without root"(guest) {
    const { rows } = await guest.json("ndcfg resshowunclaimed");
    for (const { driver, index } of rows) indexes.set(driver, index);
    const expected = ["0 e1000", "1 e1000", "2 e1000e", "3 pcnet32", "4 8139cp", "4 8139too", "5 virtio_pci"];
    assert.deepEqual(rows.map((row) => `${(row.key - 1) / 80 - 3} ${row.driver}`), expected);
    assert.match(rows[3].name, /PCnet/, "from a module compressed with xz");
    assert.match(rows[4].name, /RTL-8139C\+/, "from a module compressed with zstd");
    assert.deepEqual(JSON.parse(await guest.sh(`${AS_USER} drvkit ndcfg --json resshowunclaimed`)).rows, rows);
    failed(await guest.run(`${AS_USER} ${install("e1000", 0)}`), /needs the privilege CAP_SYS_MODULE/);
    assert.match(
      await guest.sh(
        `printf 'showtopo ETHER\\nshowcustom ${indexes.get("e1000")} 1\\nresmgr ${key(0)}\\n' | drvkit ndcfg`,
      ),
      /\btg3 PCI[^]*parameter AutoNeg[^]*241 - .* c[0-9a-f]{3}-c[0-9a-f]{3} fe\w+-fe\w+ .*0x8086100E/,
    );
    await guest.sh("test ! -e /var/lib/drvkit");
  },

  async "idinstall binds one card and brings its interface up; its twin is untouched; twice writes nothing"(guest) {
    assert.equal(await guest.sh(install("e1000", 0, "copybreak=100")), "net0\n");
    assert.deepEqual([await bindingOf(guest, 0), await bindingOf(guest, 1)], ["e1000 e1000 eth0", "none (null)"]);
    assert.match(
      await guest.sh(
        "realip link show eth0; cat /sys/module/e1000/parameters/copybreak /sys/bus/pci/drivers_autoprobe",
      ),
      /,UP[^]*\n100\n1\n$/,
    );
    assert.equal(JSON.parse(await guest.sh(install("e1000", 0, "copybreak=100 --json"))).changed, false);
    assert.equal(
      await guest.sh(
        "drvkit ndcfg idmodify eth0 copybreak=200; cat /sys/module/e1000/parameters/copybreak; drvkit ndcfg showcustomcurrent net0",
      ),
      "200\ncopybreak 200\n",
    );
  },

  async "idremove takes the interface away and clears the override, and undo brings it back whole"(guest) {
    await guest.sh(
      `${
        install("pcnet32", 3)
      }; realip addr add 192.0.2.9/24 dev eth1; realip addr add 2001:db8::9/64 dev eth1 nodad; realip link set eth1 mtu 1400`,
    );
    await guest.sh("realip route add 198.51.100.0/24 via 192.0.2.1");
    await guest.sh("drvkit ndcfg idremove net1");
    assert.equal(await bindingOf(guest, 3), "none (null)");
    await guest.sh("drvkit undo");
    assert.match(
      await guest.sh("realip addr show eth1; realip route"),
      /,UP.*mtu 1400[^]*192.0.2.9\/24[^]*2001:db8::9\/64[^]*198.51.100.0\/24 via 192.0.2.1/,
    );
  },

  async "the card that carries the default route stays, unless forced"(guest) {
    await guest.sh("realip route add default via 192.0.2.1");
    for (const command of ["idremove net1", "hpslsuspend eth1"]) {
      failed(await guest.run(`drvkit ndcfg ${command}`), /eth1 carries the default route/);
    }
    await guest.sh("drvkit ndcfg --force idremove net1");
    assert.equal(await bindingOf(guest, 3), "none (null)");
  },

  async "a driver that rejects the card fails, and the card has its old driver, address and settings again"(guest) {
    await guest.sh(
      `${MODPROBE} 8139cp; realip addr add 192.0.2.4/24 dev eth1; realip link set eth1 up; ethtool -K eth1 gro off`,
    );
    failed(await guest.run(install("8139too", 4)), /8139too rejects the card[^]*everything is as it was/);
    assert.equal(await bindingOf(guest, 4), "8139cp (null) eth1");
    assert.match(
      await guest.sh("realip addr show eth1; ethtool -k eth1"),
      /,UP[^]*192.0.2.4[^]*generic-receive-offload: off/,
    );
    failed(await guest.run(install("e1000", 4)), /not a card that e1000 lists/);
    assert.match(await guest.sh("drvkit ndcfg showisacurrent eth1"), /^IRQ \d+\nIOADDR /);
  },

  async "a bind that succeeds without an interface is rolled back"(guest) {
    // virtio_pci takes the card, but with no udev nothing loads virtio_net.
    failed(await guest.run(install("virtio_pci", 5)), /no network interface appeared[^]*everything is as it was/);
    assert.equal(await bindingOf(guest, 5), "none (null)");
  },

  async "an idinstall that is killed half way leaves no record, no binding and no stale lock"(guest) {
    await guest.sh(
      `${install("virtio_pci", 5)} & until test -e ${
        device(5)
      }/driver; do usleep 50000; done; kill -9 $!; wait || true`,
    );
    const { out, err } = await guest.run("drvkit ndcfg elements");
    assert.match(err, /rolled back an interrupted change/);
    assert.doesNotMatch(out, /virtio/);
    assert.equal(await bindingOf(guest, 5), "none (null)");
  },

  async "test is answered by a second card with llc2 loaded, and fails on a card alone on its hub"(guest) {
    await guest.sh(`${install("e1000e", 2)}; ${MODPROBE} llc2`);
    for (const name of ["eth0", "eth2"]) await guest.shows(`ethtool ${name}`, /Link detected: yes/);
    assert.match(await guest.sh("drvkit ndcfg test net0"), /^52:54:00:00:00:02 [\d.]+\n$/);
    failed(await guest.run("drvkit ndcfg test eth1"), /no station answered on eth1 within 3 seconds/);
  },

  async "setfailover refuses a device that is not there, a loop, and the loss of an address"(guest) {
    failed(await guest.run("drvkit ndcfg setfailover net7 net0"), /no element net7/);
    failed(await guest.run("drvkit ndcfg setfailover eth1 net0"), /eth1 would lose the address 192.0.2.4\/24/);
    assert.equal(await guest.sh("drvkit ndcfg setfailover net1 net0"), "bond0\n");
    failed(await guest.run("drvkit ndcfg setfailover net0 net1"), /loop/);
  },

  async "when the primary's link goes down, the backup becomes active"(guest) {
    const active = "cat /sys/class/net/bond0/bonding/active_slave";
    await guest.shows(active, /eth0/);
    await guest.monitor("set_link card0 off");
    await guest.shows(active, /eth2/);
    await guest.monitor("set_link card0 on");
    await guest.shows(active, /eth0/);
  },

  async "apply restores bindings, parameters, the bond and NIC settings after the modules are unloaded"(guest) {
    await guest.sh(
      `drvkit devcfg -d /hw/net/if_e1000e -a ${address(2)} ring_rx=512; ${MODPROBE} -r bonding e1000 e1000e`,
    );
    assert.equal(await guest.sh("drvkit apply"), "net0: set\nnet1: set\nbond0: set\n/hw/net/if_e1000e: set\n");
    assert.deepEqual([await bindingOf(guest, 0), await bindingOf(guest, 1)], ["e1000 e1000 eth0", "none (null)"]);
    assert.match(
      await guest.sh("cat /sys/module/e1000/parameters/copybreak /sys/class/net/bond0/bonding/slaves; ethtool -g eth2"),
      /^200\neth0 eth2\n[^]*RX:\s+512/,
    );
    assert.equal((await guest.json("apply")).changed, false);
  },

  async "a suspended member comes back into its bond, and resetfailover dissolves it unless addresses would be lost"(
    guest,
  ) {
    await guest.sh(
      "realip addr add 203.0.113.1/24 dev bond0; drvkit ndcfg hpslsuspend net0; drvkit ndcfg hpslresume net0",
    );
    assert.equal(await guest.sh("cat /sys/class/net/bond0/bonding/slaves"), "eth2 eth0\n");
    failed(await guest.run("drvkit ndcfg resetfailover net1"), /would lose the address 203.0.113.1\/24/);
    assert.equal(await guest.sh("realip addr flush dev bond0; drvkit ndcfg resetfailover net1"), "eth0\n");
    assert.match(
      await guest.sh("test ! -e /sys/class/net/bond0; realip link show eth0; realip link show eth2"),
      /eth0: <\S*,UP[^]*52:54:00:00:00:00[^]*eth2: <\S*,UP[^]*52:54:00:00:00:02/,
    );
    await guest.sh("drvkit undo; test -e /sys/class/net/eth2/master; drvkit ndcfg resetfailover net1");
  },

  async "a card added through the monitor appears, and suspend and resume keep its ring size and link state"(guest) {
    await guest.sh(`${MODPROBE} -r pcnet32`);
    await guest.monitor("device_add pcnet,id=card6,addr=9,romfile=");
    await guest.shows(
      "drvkit ndcfg hpsldump",
      /socket 9 at 0000:00:09 HOTPLUG_CAPABLE,POWER_ON\n +function 0000:00:09.0 key 721 0x10222000/,
    );
    assert.match(
      await guest.sh("drvkit ndcfg resshowunclaimed"),
      /721 PCI 0000:00:09.0 0x10222000 pcnet32/,
    );
    assert.equal(await guest.sh(install("pcnet32", 6)), "net2\n");
    await guest.sh(
      "drvkit devcfg -d /hw/net/if_pcnet32 -a eth3 ring_rx=128; ethtool -G eth3 rx 256 tx 64; drvkit ndcfg hpslsuspend eth3",
    );
    assert.equal(await bindingOf(guest, 6), "none pcnet32");
    assert.match(
      await guest.sh("printf 'hpslgetstate net2\\nhpslcanhotplug net2\\nhpslresume eth3\\n' | drvkit ndcfg"),
      /^net2 suspended \S+ 9 .*\nY /,
    );
    assert.match(
      await guest.sh("realip link show eth3; ethtool -g eth3"),
      /,UP[^]*Current hardware settings:\nRX:\s+128\n[^]*TX:\s+64/,
    );
  },

  async "apply refuses an entry whose place another card has taken, and applies the rest"(guest) {
    await guest.monitor("device_del card6");
    await guest.shows("ls /sys/bus/pci/devices", /^(?![^]*00:09.0)/);
    await guest.monitor("device_add ne2k_pci,id=card7,addr=9,romfile=");
    await guest.shows("ls /sys/bus/pci/devices", /00:09.0/);
    const { out } = failed(
      await guest.run(`${MODPROBE} -r e1000; drvkit apply`),
      /net2 is saved for the card 0x10222000 at 0000:00:09.0, but another card, 0x10EC8029, is there/,
    );
    assert.match(out, /net0: set\n[^]*net2: refused/);
    assert.equal(await bindingOf(guest, 6), "none (null)");
    await guest.sh("drvkit ndcfg idremove net2");
  },

  async "nlist reads kernel memory, and writes only through a sysctl or a module parameter"(guest) {
    await guest.sh("echo 123 >/proc/sys/kernel/panic_on_oops");
    const kallsyms = await guest.sh("grep ' panic_on_oops$' /proc/kallsyms");
    assert.equal(await guest.sh("drvkit ndcfg nlist panic_on_oops"), `panic_on_oops 0x${kallsyms.split(" ")[0]} 123\n`);
    assert.equal(
      await guest.sh(
        "drvkit ndcfg nlist panic_on_oops 0; drvkit ndcfg nlist e1000:copybreak 77; cat /proc/sys/kernel/panic_on_oops /sys/module/e1000/parameters/copybreak",
      ),
      "0\n77\n",
    );
    assert.equal(await guest.sh("drvkit undo >/dev/null; cat /sys/module/e1000/parameters/copybreak"), "200\n");
    failed(await guest.run("drvkit ndcfg nlist nr_threads 1"), /Linux offers no way/);
    failed(await guest.run(`${AS_USER} drvkit ndcfg nlist nr_threads`), /CAP_SYS_RAWIO/);
  },

  async "serial ports, privileges, versions and promiscuous mode come from the kernel"(guest) {
    assert.equal(await guest.sh("drvkit ndcfg showserialttys"), "/dev/ttyS0 serial\n");
    assert.match(
      await guest.sh(`drvkit ndcfg auths; ${AS_USER} drvkit ndcfg auths`),
      /^effective CAP_CHOWN,.*CAP_NET_ADMIN[^]*^effective -$/m,
    );
    assert.equal(
      await guest.sh(`drvkit ndcfg version ${indexes.get("8139cp")}`),
      await guest.sh("cat /sys/module/8139cp/version"),
    );
    assert.match(await guest.sh("drvkit ndcfg promiscuous"), /^net0 e1000 eth0\n[^]*^eth1 8139cp eth1$/m);
  },

  async "isaautodetect reads Plug and Play resources, and a change that the firmware refuses is rolled back"(guest) {
    const bcfg = "DRIVER_NAME=parport_pc\\nBUS=ISA\\nINT=7\\nPORT=378-37f\\n";
    assert.match(
      await guest.sh(
        `printf '${bcfg}' >/tmp/lp.bcfg; printf 'loadfile /tmp/lp.bcfg\\nisaautodetect get 0\\n' | drvkit ndcfg -q`,
      ),
      /^\d+ IRQ 7\n\d+ IOADDR 378-37f\n$/,
    );
    const directory = (await guest.sh("dirname $(grep -l PNP0400 /sys/bus/pnp/devices/*/id)")).trim();
    const before = await guest.sh(`cat ${directory}/resources`);
    failed(
      await guest.run(`drvkit ndcfg isaautodetect set ${directory.split("/").at(-1)} IRQ=5`),
      /everything is as it was/,
    );
    assert.equal(await guest.sh(`cat ${directory}/resources`), before);
  },

  async "a signed module of the real kernel is not stamped"(guest) {
    failed(await guest.run("drvkit stamp $(find /lib/modules -name e1000.ko) v1"), /stamp it before signing/);
  },
});
