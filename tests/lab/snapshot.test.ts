import assert from "node:assert/strict";
import { failed } from "../support/drvkit.ts";
import { labTest } from "../support/lab.ts";

const MODPROBE = "/usr/local/bin/modprobe";
const lines = (text) => text.trim().split(/\s*\n\s*/);
const ip = (text) => lines(text).map((line) => `realip ${line}`).join("\n");

/** Indexes, counters and timers, which no restoring can or should keep. */
const PASSING = /^(ifindex|link_index|(valid|preferred)_life_time|expires|\w+_timer|no|id|designated_port|root_port)$/;

/** All that ip, bridge, tc, sysctl and ethtool know, once no address is tentative. */
async function witness(guest) {
  await guest.shows("realip -6 addr show tentative | wc -l", /^0/);
  const reports = await guest.sh(`${
    ip(`-d -j link
    -d -j addr
    -d -j -4 route show table all
    -d -j -6 route show table all
    -j -4 rule
    -j -6 rule
    -j nexthop
    -j addrlabel
    -j neigh show nud permanent
    -j neigh show proxy`)
  }; bridge -j vlan; realtc -j qdisc`);
  const parsed = lines(reports).flatMap((line) =>
    JSON.parse(
      line,
      (key, value) =>
        PASSING.test(key) && typeof value !== "number" || /index|_time|expires/.test(key) ? undefined : value,
    )
  );
  const rest = await guest.sh(
    `realsysctl -a -r '^net.ipv[46].(conf|neigh)' 2>/dev/null; bridge fdb | grep static || true
    for name in eth0 eth1 eth2; do ethtool -k $name; ethtool -c $name || true; done 2>/dev/null`,
  );
  const order = await guest.sh("realip route show 10.6.0.0/16");
  return [order, ...parsed.map((row) => JSON.stringify(row)), ...lines(rest)].sort();
}

async function assertSame(guest, before) {
  const after = await witness(guest);
  const only = (own, other) => own.filter((line) => !other.includes(line));
  assert.deepEqual({ lost: only(before, after), gained: only(after, before) }, { lost: [], gained: [] });
}

const ADDRESSED = `addr add 192.0.2.1/24 dev eth1
  addr add 192.0.2.2/24 dev eth1 label eth1:web
  addr add 10.9.0.1 peer 10.9.0.2 dev eth1
  addr add 2001:db8::1/64 dev eth1
  addr add fe80::1/64 dev eth1
  link add link eth1 name eth1.10 type vlan id 10 egress-qos-map 1:3
  link set eth1.10 up
  addr add 10.10.0.1/24 dev eth1.10
  link add link eth1.10 name inner address 02:00:00:00:00:07 type macvlan mode bridge
  route add 10.11.0.0/16 via 10.10.0.254
  route add 198.51.100.0/24 nexthop via 192.0.2.253 nexthop via 192.0.2.254 weight 3
  route add 203.0.113.0/24 via 192.0.2.254 table 7 metric 5 mtu 1300
  addr add 10.3.0.9/24 dev eth1
  route del 10.3.0.0/24
  addr add 10.0.0.1/24 dev eth2
  route add 10.6.0.0/16 via 192.0.2.3
  route append 10.6.0.0/16 via 192.0.2.4
  route append 10.6.0.0/16 via 10.0.0.2
  route append 10.6.0.0/16 via 192.0.2.5
  route add 172.16.0.0/12 via 100.64.0.1 dev eth1 onlink
  nexthop add id 5 via 192.0.2.250 dev eth1
  route add 10.55.0.0/16 nhid 5
  rule add iif eth1 table 7 priority 100
  neigh add 192.0.2.77 lladdr 02:00:00:00:00:77 dev eth1 nud permanent
  neigh add proxy 192.0.2.78 dev eth1
  addrlabel add prefix 2001:db8:5::/48 dev eth1 label 9`;

labTest("what rests on an interface", [["e1000", 0], ["e1000e", 0], ["rtl8139", 0]], {
  async "suspend and resume, and the undo of each, lose nothing that the kernel reports"(guest) {
    await guest.sh(`for name in e1000 e1000e 8139cp 8021q macvlan bridge vxlan sch_htb; do ${MODPROBE} $name; done
      ${
      ip(`link set eth0 up
        link set eth2 up
        link set eth1 mtu 9000 txqueuelen 77 promisc on alias uplink group 4 up
        link property add dev eth1 altname the-uplink`)
    }
      realsysctl -q net.ipv4.conf.eth1.rp_filter=2 net.ipv6.conf.eth1.accept_ra=0 net.ipv4.neigh.eth1.gc_stale_time=99
      realsysctl -q net.ipv6.conf.eth1.addr_gen_mode=1
      ethtool -K eth1 sg off >/dev/null`);
    await guest.shows("ethtool eth1", /Link detected: yes/);
    await guest.sh(ip(ADDRESSED));
    await witness(guest);
    await guest.sh(ip(`-6 route add 2001:db8:9::/64 via 2001:db8::ff src 2001:db8::1
      -6 route add 2001:db8:a::/64 nexthop via 2001:db8::fe nexthop via 2001:db8::fd`));
    const before = await witness(guest);
    await guest.sh("drvkit ndcfg hpslsuspend the-uplink; test ! -e /sys/class/net/eth1.10");
    assert.deepEqual(await guest.run("drvkit ndcfg hpslresume the-uplink"), { status: 0, out: "", err: "" });
    await assertSame(guest, before);
    assert.equal((await guest.run("drvkit undo; drvkit undo")).err, "");
    await assertSame(guest, before);
  },

  async "idremove names what goes, also in a dry run, and undo brings it all back"(guest) {
    const before = await witness(guest);
    const warning = /warning: eth1 goes with its driver, and with it .*eth1.10.*192.0.2.1\/24.*198.51.100.0\/24/;
    assert.match((await guest.run("drvkit ndcfg --dry-run idremove eth1")).err, warning);
    assert.match((await guest.run("drvkit ndcfg idremove eth1")).err, warning);
    await guest.sh("drvkit undo");
    await assertSame(guest, before);
  },

  async "a bond takes the primary's MTU, addresses and routes; undo and resetfailover each hand them back"(guest) {
    const before = await witness(guest);
    failed(await guest.run("drvkit ndcfg setfailover eth0 eth1"), /eth1 would lose [^]*--move-addresses/);
    failed(await guest.run("drvkit ndcfg setfailover eth2 eth1 --move-addresses"), /eth2 takes an MTU of 4096 at most/);
    const routes = () =>
      guest.sh("realip -4 route show table all | sort; realip -6 route | grep -v fe80 | sort; realip rule");
    const old = await routes();
    for (const back of ["undo", "ndcfg resetfailover eth0 --move-addresses"]) {
      const { status, err } = await guest.run("drvkit ndcfg setfailover eth0 eth1 --move-addresses");
      assert.equal(status, 0, err);
      assert.match(err, /eth0 goes from an MTU of 1500 to the bond's, 9000/);
      assert.equal(await routes(), old.replace(/eth1(?!\.)/g, "bond0"));
      assert.match(
        await guest.sh("realip -br link; cat /sys/class/net/*0/mtu /sys/class/net/eth1/mtu"),
        /eth1.10@bond0[^]*\n(9000\n){3}$/,
      );
      await guest.sh(`drvkit ${back}`);
      await guest.shows("ethtool eth0; ethtool eth1", /detected: yes[^]*detected: yes/);
      await assertSame(guest, before);
    }
  },

  async "after a driver has rejected the card, its VLAN and its place in a bridge are as they were"(guest) {
    await guest.sh(`${
      ip(`link add link eth2 name eth2.20 type vlan id 20
      link set eth2.20 up
      addr add 10.20.0.1/24 dev eth2.20
      link add br0 address 02:00:00:00:00:b0 type bridge vlan_filtering 1
      link set eth2 master br0`)
    }
      bridge link set dev eth2 cost 7 hairpin on; bridge vlan add dev eth2 vid 30-32; bridge vlan del dev eth2 vid 1
      bridge fdb add 02:00:00:00:00:33 dev eth2 master static vlan 30`);
    const before = await witness(guest);
    const { rows } = await guest.json("ndcfg showtopo ETHER");
    const { index } = rows.find(({ driver }) => driver === "8139too");
    failed(await guest.run(`drvkit ndcfg idinstall ${index} ETHER 0 1 KEY=401`), /rejects[^]*everything is as it was/);
    await assertSame(guest, before);

    await guest.sh(
      `realtc qdisc add dev eth2 root handle 1: htb; ${ip("link add vx0 type vxlan id 3 dev eth2 dstport 4789")}
      realip netns add box; realip link add link eth2.20 name boxed netns box type macvlan`,
    );
    for (const command of ["hpslsuspend eth2", "idremove eth2", `idinstall ${index} ETHER 0 1 KEY=401`]) {
      failed(
        await guest.run(`drvkit ndcfg ${command}`),
        /cannot bring back: the vxlan interface vx0, the macvlan interface boxed .*the qdisc htb 1:; --force/,
      );
    }
    const forced = await guest.run(`drvkit ndcfg --force idinstall ${index} ETHER 0 1 KEY=401`);
    failed(forced, /vx0 is lost[^]*htb 1: is lost[^]*the rest of the change was rolled back/);
    await assertSame(guest, before);
  },

  async "a suspend that is not confirmed is taken back by the watchdog when its whole process group is killed"(guest) {
    const before = await witness(guest);
    await guest.sh(`setsid drvkit ndcfg hpslsuspend eth1 --confirm-within 600 >/dev/null 2>&1 &
      until test -e /var/lib/drvkit/pending; do usleep 50000; done; test ! -e /sys/class/net/eth1; kill -9 -$!`);
    await guest.shows("ls /var/lib/drvkit", /^history\nlock\nnotice\n/);
    await assertSame(guest, before);
    assert.match((await guest.run("drvkit history")).err, /^history: note: rolled back an interrupted change: .*\n$/);
  },

  async "a route that will not go back is named, and the card keeps its driver and all else"(guest) {
    await guest.sh(`${
      ip(`addr add 10.1.0.1/24 dev eth0
      route add 10.77.0.0/16 via 192.0.2.254 src 10.1.0.1`)
    }; drvkit ndcfg hpslsuspend eth1; realip addr flush dev eth0`);
    failed(
      await guest.run("drvkit ndcfg hpslresume eth1"),
      /^ndcfg: error: eth1: the route 10.77.0.0\/16 is not back: .*\n$/,
    );
    assert.match(await guest.sh("realip route"), /198.51.100.0\/24/);
  },
});
