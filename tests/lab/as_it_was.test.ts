// What goes along with a setting, and what can be known before it is written.
import assert from "node:assert/strict";
import { failed } from "../support/drvkit.ts";
import { labTest } from "../support/lab.ts";
import { configuration } from "../support/namespace.ts";

const set = (blocks, options = "") => `drvkit devcfg ${options} -d /hw/net -f - <<EOF\n${configuration(blocks)}EOF\n`;

labTest("what goes along with a setting", [["e1000", 0], ["e1000e", 0]], {
  async "fewer channels, taken back, leave the steering of every queue as it was"(guest) {
    const steering = "cd /sys/class/net/near/queues; grep . */rps_cpus */rps_flow_cnt */xps_cpus";
    const before = await guest.sh(`/usr/local/bin/modprobe -a e1000 e1000e veth 8021q macvlan vxlan
      realip link add near numtxqueues 4 numrxqueues 4 type veth peer name far numtxqueues 4 numrxqueues 4
      for file in /sys/class/net/near/queues/*/?ps_cpus; do echo 2 >$file; done
      echo 64 >/sys/class/net/near/queues/rx-3/rps_flow_cnt; ${steering}`);
    const fewer = { near: "channels_rx=2 channels_tx=2" };
    failed(await guest.run(set(fewer, "--confirm-within 1")), /everything is as it was/);
    assert.equal(await guest.sh(steering), before);
    assert.notEqual(await guest.sh(set(fewer) + steering), before);
    assert.equal(await guest.sh(`drvkit undo >/dev/null; ${steering}`), before);
  },

  async "suspend and resume keep the affinity of a card's interrupts"(guest) {
    const each = (command) => `for irq in $(ls /sys/class/net/eth1/device/msi_irqs); do ${command}; done`;
    await guest.sh(`realip link set eth1 up; ${each("echo 1 >/proc/irq/$irq/smp_affinity_list")}
      drvkit ndcfg hpslsuspend eth1; drvkit ndcfg hpslresume eth1`);
    assert.match(await guest.sh(each("cat /proc/irq/$irq/smp_affinity_list")), /^(1\n)+$/);
  },

  async "-c refuses an MTU that the parent cannot carry, and takes both in one file"(guest) {
    await guest.sh(`realip link add link eth0 name a.7 type vlan id 7; realip link add link eth0 name mv type macvlan
      realip link add vx type vxlan id 3 dev eth0 dstport 4789`);
    failed(await guest.run(set({ "a.7": "mtu=2000" }, "-c")), /a.7 cannot have mtu=2000: its parent eth0 .* 1500/);
    failed(await guest.run(set({ mv: "mtu=1501" }, "-c")), /its parent eth0/);
    failed(await guest.run(set({ vx: "mtu=1451" }, "-c")), /of which the vxlan needs 50; give eth0 mtu=1501/);
    await guest.sh(set({ "a.7 mv": "mtu=2000", vx: "mtu=1950", eth0: "mtu=2000" }));
    assert.equal(await guest.sh("cd /sys/class/net; cat a.7/mtu mv/mtu vx/mtu"), "2000\n2000\n1950\n");
    assert.equal(await guest.sh("drvkit undo >/dev/null; cd /sys/class/net; cat a.7/mtu vx/mtu"), "1500\n1450\n");
  },

  async "the error offers the value that a driver has rounded to"(guest) {
    failed(await guest.run(set({ eth0: "ring_rx=1001" })), /ring_rx=1008/);
  },

  async "--live has flow_ctrl while pause is negotiated, and that file changes nothing"(guest) {
    assert.match(await guest.sh("ethtool -a eth1"), /Autonegotiate:\s+on/);
    assert.match(await guest.sh("drvkit devcfg -d /hw/net/if_e1000e -g --live | tee /tmp/live"), /flow_ctrl=/);
    assert.deepEqual((await guest.json("devcfg -d /hw/net/if_e1000e -f /tmp/live --dry-run")).steps, []);
  },

  async "a new default qdisc is said to leave existing interfaces alone"(guest) {
    const { err } = await guest.run("drvkit configure net.core.default_qdisc=pfifo");
    assert.match(err, /has no effect on an interface that has a qdisc already: eth1/);
  },
}, { machine: "-smp 2" });
