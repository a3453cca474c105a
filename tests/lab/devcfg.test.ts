import assert from "node:assert/strict";
import { failed } from "../support/drvkit.ts";
import { labTest } from "../support/lab.ts";
import { configuration } from "../support/namespace.ts";

const set = (driver, blocks, options = "") =>
  `drvkit devcfg ${options} -d /hw/${driver} -f - <<EOF\n${configuration(blocks)}EOF`;
const CARDS = [["eth0", "net/if_e1000"], ["eth1", "net/if_e1000e"]];
/** Everything that ethtool shows, once the link has settled. */
async function witness(guest, device) {
  await guest.shows(`ethtool ${device}`, /Link detected: yes/);
  return await guest.sh(`for option in "" -a -g -c -k; do ethtool $option ${device} || true; done | grep -v MDI-X`);
}

labTest("devcfg on real drivers", [["e1000", 0], ["e1000e", 0], ["rtl8139", 0]], {
  async "the guest has neither Node nor Deno, and drvkit runs"(guest) {
    assert.notEqual((await guest.run("which node deno")).status, 0);
    await guest.sh("/usr/local/bin/modprobe -a e1000 e1000e; realip link set eth0 up; realip link set eth1 up");
    assert.match(
      await guest.sh("drvkit devcfg --list"),
      /if_e1000\n {2}devices: eth0\n[^]*ring_rx +a number up to 4096[^]*link_pref +AUTO, or any of 10_HALF.*1000_FULL[^]*\/hw\/module\/e1000\n/,
    );
  },

  async "link, pause, ring, coalescing and offload settings each read back in ethtool, and undo restores all"(guest) {
    for (const [device, driver] of CARDS) {
      const before = await witness(guest, device);
      const own = device === "eth1" ? " coal_usecs_rx=100" : "";
      const blocks = {
        [device]:
          `autoneg=ON link_pref=1000_FULL flow_ctrl=OFF ring_rx=512 ring_tx=1024 offload_tso=OFF offload_gro=OFF${own}`,
      };
      await guest.sh(set(driver, blocks));
      const after = await witness(guest, device);
      for (
        const pattern of [
          /Advertised link modes: +1000baseT\/Full\s+Advertised pause/,
          /Auto-negotiation: on/,
          /RX:\s+off\nTX:\s+off/,
          /Current hardware settings:\nRX:\s+512\n[^]*TX:\s+1024/,
          /tcp-segmentation-offload: off/,
          /generic-receive-offload: off/,
        ]
      ) {
        assert.match(after, pattern);
      }
      if (own) assert.match(after, /rx-usecs: 100/);
      assert.equal(JSON.parse(await guest.sh(set(driver, blocks, "--json"))).changed, false);
      await guest.sh("drvkit undo");
      assert.equal(await witness(guest, device), before);
    }
  },

  // The emulated Intel cards cannot wake the machine.
  async "wake-on-LAN reads back in ethtool on a card that has it"(guest) {
    await guest.sh("/usr/local/bin/modprobe 8139cp");
    const wake = async () => /\tWake-on: (\w+)/.exec(await guest.sh("ethtool eth2"))[1];
    const before = await wake();
    await guest.sh(set("net/if_8139cp", { eth2: "wake_on_lan=MAGIC,UNICAST" }));
    assert.equal(await wake(), "ug");
    await guest.sh("drvkit undo");
    assert.equal(await wake(), before);
  },

  async "a coalescing value that e1000 refuses leaves its ring and pause settings as they were"(guest) {
    const before = await witness(guest, "eth0");
    failed(
      await guest.run(set("net/if_e1000", { "0000:00:03.0": "ring_rx=512 flow_ctrl=OFF coal_usecs_rx=100" })),
      /cannot have coal_usecs_rx=100/,
    );
    assert.equal(await witness(guest, "eth0"), before);
  },

  async "a write that e1000 refuses restores the rings and features that it had taken"(guest) {
    const before = await witness(guest, "eth0");
    failed(
      await guest.run(set("net/if_e1000", { eth0: "ring_rx=512 offload_gro=OFF wake_on_lan=UNICAST" })),
      /refuses wake_on_lan=UNICAST[^]*as it was/,
    );
    assert.equal(await witness(guest, "eth0"), before);
  },

  async "a ring size that reads back as another fails with both values"(guest) {
    const before = await witness(guest, "eth1");
    failed(
      await guest.run(set("net/if_e1000e", { eth1: "ring_rx=300 coal_usecs_rx=50" })),
      /ring_rx: wanted 300, found 304/,
    );
    assert.equal(await witness(guest, "eth1"), before);
  },

  async "what the card reports is checked before any write"(guest) {
    const { err } = failed(
      await guest.run(
        set("net/if_e1000e", { eth1: "ring_rx=9000 link_pref=10000_FULL offload_lro=ON channels_rx=2" }, "-c"),
      ),
      /at most 4096/,
    );
    assert.match(err, /supports 10_HALF[^]*fixed at OFF[^]*no channel counts/);
  },

  async "a file with only ring sizes plans no link step"(guest) {
    const { steps } = JSON.parse(
      await guest.sh(set("net/if_e1000e", { "52:54:00:00:00:01": "ring_tx=512" }, "--json")),
    );
    assert.deepEqual(steps.map(({ kind }) => kind), ["nic.rings"]);
  },

  async "a forced speed on a link that is down is not yet verified, which is no mismatch"(guest) {
    await guest.monitor("set_link card0 off");
    // ethtool asks the card, and so knows up to two seconds before the kernel does.
    await guest.shows("cat /sys/class/net/eth0/carrier", /^0/);
    const forced = { eth0: "autoneg=OFF link_pref=100_FULL" };
    assert.partialDeepStrictEqual(await guest.run(set("net/if_e1000", forced)), {
      status: 0,
      err: "devcfg: note: eth0: link_pref=100_FULL is not yet verified: the link is down\n",
    });
    assert.match(await guest.sh("ethtool eth0"), /Auto-negotiation: off/);
    assert.equal(JSON.parse(await guest.sh(set("net/if_e1000", forced, "--json"))).changed, false);
    await guest.sh("drvkit undo");
    assert.match(await guest.sh("ethtool eth0"), /Auto-negotiation: on/);
  },

  async "a value that another of the same change takes away is no success"(guest) {
    const before = await witness(guest, "eth1");
    const add = (settings) => guest.run(`drvkit devcfg -d /hw/net/if_e1000e -a eth1 ${settings}`);
    const refused = /offload_tx_tcp6?_segmentation: wanted ON, found OFF[^]*everything is as it was/;
    failed(await add("offload_sg=OFF offload_tso=ON"), refused);
    assert.equal(await witness(guest, "eth1"), before);
    await guest.sh("ethtool -K eth1 sg off");
    failed(await add("offload_tso=ON"), refused);
    await guest.sh("ethtool -K eth1 sg on");
    assert.equal(await witness(guest, "eth1"), before, "the kernel still knew that TSO was asked for");
    assert.match(
      (await add("offload_sg=OFF")).err,
      /note: eth1: the change takes along .*offload_tx_tcp_segmentation=OFF/,
    );
    await guest.sh("drvkit undo");
    assert.equal(await witness(guest, "eth1"), before);
  },

  // The emulated PHY comes up at 1000, whatever it offers.
  async "a link that comes back in another mode, or not at all, is rolled back, and --diff shows such a mode"(guest) {
    const before = await witness(guest, "eth1");
    const slow = { eth1: "autoneg=ON link_pref=100_FULL" };
    failed(
      await guest.run(set("net/if_e1000e", slow)),
      /wanted 100_FULL, but the link came up at 1000_FULL[^]*as it was/,
    );
    assert.equal(await witness(guest, "eth1"), before);
    await guest.sh(set("net/if_e1000e", slow, "--link-wait 0"));
    await witness(guest, "eth1");
    assert.partialDeepStrictEqual(await guest.run("drvkit devcfg -d /hw/net/if_e1000e --diff"), {
      status: 1,
      out: "eth1: link_pref: wanted 100_FULL, found 1000_FULL\n",
    });
    await guest.sh("drvkit undo");
    await witness(guest, "eth1");
    const late = await guest.run(
      `(until test -e /var/lib/drvkit/journal.json; do usleep 20000; done; realip link set eth1 down) &
      ${set("net/if_e1000e", { eth1: "link_pref=1000_FULL" }, "--link-wait 3")}`,
    );
    failed(late, /the link has not come back within 3 seconds[^]*the rest of the change was rolled back/);
    await guest.sh("realip link set eth1 up");
    assert.equal(await witness(guest, "eth1"), before);
  },

  async "undo after a boot and apply takes back the administrator's change, saved and live"(guest) {
    await guest.sh(`drvkit devcfg -d /hw/net/if_e1000 -a eth0 ring_rx=512
      /usr/local/bin/modprobe -r e1000; /usr/local/bin/modprobe e1000; drvkit apply`);
    assert.match(await guest.sh("drvkit undo; ethtool -g eth0"), /^undid \d+: devcfg [^]*settings:\nRX:\s+256/);
    assert.equal(await guest.sh("drvkit devcfg -d /hw/net/if_e1000 -g"), "");
  },

  async "--live prints a file that changes nothing"(guest) {
    assert.deepEqual(
      JSON.parse(
        await guest.sh(
          "drvkit devcfg -d /hw/net/if_e1000e -g --live | drvkit devcfg -d /hw/net/if_e1000e -f - --json --dry-run",
        ),
      ).steps,
      [],
    );
  },

  async "a module parameter reads back from sysfs, and goes to modprobe.d for the next load"(guest) {
    const { status, err } = await guest.run(set("module/e1000", { e1000: "CopyBreak=0x80 TxDescriptors=512" }));
    assert.equal(status, 0, err);
    assert.match(err, /TxDescriptors=512 goes to modprobe.d, and applies at the next load/);
    assert.equal(
      await guest.sh("cat /sys/module/e1000/parameters/copybreak /etc/modprobe.d/drvkit-e1000.conf"),
      "128\noptions e1000 copybreak=128\noptions e1000 TxDescriptors=512\n",
    );
    failed(
      await guest.run(set("module/e1000", { defaults: "copybreak=-1 copybrake=1" })),
      /from 0 to 4294967295[^]*did you mean copybreak/,
    );
    await guest.sh("/usr/local/bin/modprobe -r e1000 e1000e; /usr/local/bin/modprobe -a e1000 e1000e; drvkit apply");
    assert.match(
      await guest.sh("cat /sys/module/e1000/parameters/copybreak; ethtool -g eth0; ethtool -g eth1"),
      /^128\n[^]*TX:\s+512[^]*eth1[^]*TX:\s+512/,
    );
    assert.equal(
      await guest.sh(`${set("module/e1000", { e1000: "copybreak=64" })}\ncat /etc/modprobe.d/drvkit-e1000.conf`),
      "options e1000 copybreak=64\n",
    );
  },
}, { unpacks: true });
