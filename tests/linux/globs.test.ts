// Tunables that stand for several interfaces. systemd-sysctl and sysctl are the witnesses.
import assert from "node:assert/strict";
import { privateHost } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

testWith("host sysctl /lib/systemd/systemd-sysctl", "a glob stays a glob, and covers a later interface", async () => {
  await using host = await privateHost();
  host.ok("configure --load -", { input: "net.ipv4.conf.*.arp_ignore = 2\n-net.ipv4.conf.lo.arp_ignore\n" });
  assert.doesNotMatch(host.sh("cat /etc/sysctl.d/90-drvkit.conf"), /tap0/);
  host.sh("ip tuntap add mode tap tap1; sysctl -qw net.ipv4.conf.tap1.arp_ignore=0 net.ipv4.conf.lo.arp_ignore=1");
  host.sh("/lib/systemd/systemd-sysctl --prefix=/net/ipv4/conf /etc/sysctl.d/90-drvkit.conf");
  assert.equal(host.sh("cd /proc/sys/net/ipv4/conf; cat tap0/arp_ignore tap1/arp_ignore lo/arp_ignore"), "2\n2\n1\n");
});

testWith("host sysctl", "a value that an interface's own outweighs is said to have no effect", async () => {
  await using host = await privateHost();
  host.sh("sysctl -qw net.ipv4.conf.tap0.rp_filter=2");
  const { status, err } = host.run("configure net.ipv4.conf.all.rp_filter=1");
  assert.equal(status, 0, err);
  assert.match(err, /all.rp_filter=1 has no effect on .*tap0 \(2\)/);
  assert.doesNotMatch(host.run("configure net.ipv4.conf.*.rp_filter=1").err, /no effect/);
});
