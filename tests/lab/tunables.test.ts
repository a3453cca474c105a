// The keys that belong to the whole machine, and so may be written only in the guest.
import assert from "node:assert/strict";
import { failed } from "../support/drvkit.ts";
import { labTest } from "../support/lab.ts";

const PAIRS = "realsysctl -a -r 'dirty|overcommit|swappiness|pipe-max|hostname|watchdog|nr_hugepages' 2>/dev/null";

labTest("configure and check on a host", [["e1000", 0]], {
  async "a key that zeroes its partner, one that is rounded, and one that takes text, all come back"(guest) {
    const before = await guest.sh(PAIRS);
    const settings =
      "vm.dirty_bytes=50000000 vm.overcommit_kbytes=900000 fs.pipe-max-size=100000 kernel.hostname=007 kernel.watchdog=0";
    const { err } = await guest.run(`drvkit configure ${settings}`);
    assert.match(err, /pipe-max-size=100000 reads back as 131072[^]*vm.dirty_ratio has moved too, from 20 to 0/);
    assert.equal((await guest.json(`configure ${settings}`)).changed, false);
    await guest.sh("drvkit undo");
    assert.equal(await guest.sh(PAIRS), before);
    failed(
      await guest.run("drvkit configure vm.dirty_background_bytes=9000000 vm.nr_hugepages=9000"),
      /nr_hugepages: wanted 9000, found/,
    );
    assert.equal(await guest.sh(PAIRS), before);
  },
  async "check names the module for a card, and an option that it lacks, also for a user"(guest) {
    await guest.sh(
      "mkdir -p /etc/modprobe.d; echo 'options e1000 copybreak=1 TxDescriptor=80' >/etc/modprobe.d/e.conf",
    );
    await guest.sh(
      "drvkit configure vm.swappiness=10; realsysctl -w vm.swappiness=11; cp -a /root/.cache /tmp; chown -R 1000 /tmp/.cache",
    );
    const asUser = "HOME=/tmp realsetpriv --reuid 1000 --regid 1000 --clear-groups drvkit";
    const { out } = await guest.run(`${asUser} check`);
    assert.match(
      out,
      /vm.swappiness is saved as 10, but is 11[^]*did you mean TxDescriptors[^]*has no driver; e1000 would take it/,
    );
    assert.match((await guest.run(`${asUser} map`)).err, /every address as zero/);
    assert.equal((await guest.json("check --fix")).errors, 0);
  },
  async "a key that cannot be set back needs --force, and undo says that it stays"(guest) {
    failed(await guest.run("drvkit configure kernel.modules_disabled=1"), /only a reboot sets it back/);
    failed(
      await guest.run("drvkit configure --force kernel.modules_disabled=1 vm.swappiness=999"),
      /everything is as it was/,
    );
    await guest.sh("drvkit configure --force kernel.modules_disabled=1 vm.swappiness=12");
    failed(await guest.run("drvkit undo"), /could not restore kernel.modules_disabled/);
    assert.equal(await guest.sh("realsysctl -n vm.swappiness; cat /etc/sysctl.d/*"), "10\nvm.swappiness = 10\n");
  },
});
