import assert from "node:assert/strict";
import * as fs from "node:fs";
import { FORMS, replay } from "../released/replay.ts";
import { LAB_SCRIPT } from "../released/scripts.ts";
import { TOP } from "../support/drvkit.ts";
import { labTest } from "../support/lab.ts";

for (const form of FORMS) {
  labTest(`ndcfg on a host (${form})`, [["e1000", 0], ["e1000", 0]], {
    "it gives what the release gave": (guest) => replay("0.1.0/lab", form, LAB_SCRIPT, guest.run, "/root"),
  });
}

labTest("a card that the release has suspended", [["e1000", 0]], {
  async "it is resumed, and the suspend is undone, with the name, addresses and settings that it had"(guest) {
    for (const command of ["ndcfg hpslresume uplink", "undo"]) {
      await guest.sh("rm -rf /var/lib/drvkit; mkdir -p /var/lib/drvkit/history");
      for (const name of ["resmgr.json", "history/000001.json"]) {
        const text = fs.readFileSync(`${TOP}/tests/fixtures/release-0.1.0/suspended/${name}`, "utf8");
        // The console takes only short lines.
        for (const part of text.match(/[^]{1,1500}/g)) await guest.sh(`printf %s '${part}' >>/var/lib/drvkit/${name}`);
      }
      assert.match(
        await guest.sh(`drvkit ${command}; realip addr show uplink; realip route; realip -6 route; ethtool -k uplink`),
        /,UP.*mtu 1400[^]*192.0.2.9\/24[^]*2001:db8::9\/64[^]*198.51.100.0[^]*2001:db8:9::[^]*receive-offload: off/,
      );
      await guest.sh("echo 0000:00:03.0 >/sys/bus/pci/drivers/e1000/unbind");
    }
  },
});

const SUSPENDED = `${TOP}/tests/fixtures/release-3a4d0eb/suspended`;
const stored = (name) => [`var/lib/drvkit/${name}`, fs.readFileSync(`${SUSPENDED}/${name}`)];

labTest("a card that 3a4d0eb has tuned and suspended", [["e1000", 0], ["e1000", 0]], {
  async "apply resumes it whole, and its history is undone to the start"(guest) {
    const state = "realip addr show eth0; realip route; ethtool -k eth0";
    assert.match(
      await guest.sh(`drvkit apply; ${state}`),
      /,UP.*mtu 1400[^]*192.0.2.9\/24[^]*198.51.100.0[^]*generic-receive-offload: off/,
    );
    await guest.sh("drvkit undo --force; drvkit undo");
    assert.match(await guest.sh(state), /mtu 1500[^]*192.0.2.9\/24[^]*generic-receive-offload: on/);
    await guest.sh("drvkit undo; drvkit undo");
    assert.equal(await guest.sh("ls /sys/class/net"), "lo\n");
  },
}, {
  files: () =>
    Object.fromEntries(
      fs.readdirSync(SUSPENDED, { recursive: true }).filter((name) => name.endsWith(".json")).map(stored),
    ),
});
