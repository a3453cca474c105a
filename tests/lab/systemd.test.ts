import assert from "node:assert/strict";
import { labTest } from "../support/lab.ts";

labTest("a host under systemd", [["e1000", 0]], {
  async "the watchdog outlives the scope of the login, and rolls back"(guest) {
    await guest.sh(`/usr/local/bin/modprobe e1000
      systemd-run --quiet --scope --unit login drvkit devcfg -d /hw/net/if_e1000 -a eth0 ring_rx=512 \\
        --confirm-within 600 >/tmp/told 2>&1 &`);
    await guest.shows("cat /tmp/told", /^The change is made/);
    assert.match(await guest.sh("ethtool -g eth0; systemctl kill --signal KILL login.scope"), /settings:\nRX:\s+512/);
    await guest.shows("ls /var/lib/drvkit", /^lock\nnotice\n$/);
    assert.match(await guest.sh("ethtool -g eth0"), /settings:\nRX:\s+256/);
  },
}, { systemd: true });
