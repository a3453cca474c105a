import assert from "node:assert/strict";
import { failed, scratch, tool } from "../support/drvkit.ts";
import { privateHost } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

const INTERRUPTS = `           CPU0       CPU1
  0:         33          0   IO-APIC   2-edge      timer
  7:          0          0   IO-APIC   7-edge
 16:        120         11   IO-APIC  16-fasteoi   ehci_hcd:usb1, i801_smbus
124:          0       9000  Hyper-V PCIe MSI 524288-edge      eth0-rx 0
 11:         77          0     GICv3  30 Level     arch_timer
NMI:          0          0   Non-maskable interrupts
`;
const PORTS =
  "0000-0cf7 : PCI Bus 0000:00\n  01f0-01f7 : 0000:00:01.1\n    01f0-01f7 : ata_piix\n  03f8-03ff : serial\n";

function overlay(host, path, text) {
  host.write(`/run/fake${path}`, text);
  host.sh(`mount --bind /run/fake${path} ${path}`);
}

testWith("host xmllint", "the resource queries answer from /proc, and draw no map of hidden addresses", async () => {
  await using host = await privateHost();
  assert.equal(host.ok("configure -j mem"), `${host.sh("stat -c %t /dev/null")}`);
  assert.match(host.ok("majorsinuse"), /^1 +character +mem$/m);
  assert.deepEqual(["-t -c -m 1 -h mem", "-t -c -m 1 -h tty"].map((args) => host.run(`configure ${args}`).status), [
    1,
    0,
  ]);
  overlay(host, "/proc/interrupts", INTERRUPTS);
  overlay(host, "/proc/ioports", PORTS);
  assert.deepEqual(
    host.json("vectorsinuse").vectors.map(({ vector, name }) => `${vector} ${name}`),
    ["0 timer", "16 ehci_hcd:usb1", "16 i801_smbus", "124 eth0-rx 0", "11 arch_timer"],
  );
  assert.equal(
    host.ok("configure -V 16") + host.ok("configure -A 100 3f8"),
    "ehci_hcd:usb1\ni801_smbus\nata_piix\nserial\n",
  );
  assert.deepEqual(
    ["-v 16", "-v 7", "-a -l 200 -u 2ff", "-a -l 3ff -u 400"].map((args) => host.run(`idcheck ${args}`).status),
    [4, 0, 0, 1],
  );
  assert.match(host.ok("map"), /# +1f0-1f7 +ata_piix.*\n +\. +1f8-3f7 +free/);
  const picture = `${scratch()}/map.svg`;
  host.ok(["map", "--svg", picture]);
  assert.match(tool("xmllint", [picture]), /ata_piix/);
  overlay(host, "/proc/ioports", PORTS.replace(/\w{4}-\w{4}/g, "0000-0000"));
  const hidden = host.run("map");
  assert.match(hidden.err, /every address as zero/);
  assert.doesNotMatch(hidden.out, /I\/O ports|ata_piix/);
  failed(host.run("configure -A 0 ff"), /every address as zero/);
  for (const args of ["configure -a xopen -c -m 40", "configure -d -h e1000", "idinstall -d e1000"]) {
    failed(host.run(args), /ndcfg/);
  }
});

testWith("host ethtool", "check finds drift, wrong module options and a slow link, and --fix is apply", async () => {
  await using host = await privateHost();
  host.ok("devcfg -d /hw/net/if_tun -a tap0 coal_frames_rx=8");
  host.sh("ethtool -C tap0 rx-frames 3");
  host.write("/etc/modprobe.d/x.conf", "options printk time=1 \\\n  tyme=1\noptions some_alias a=1\n");
  host.write("/etc/sysctl.d/10-x.conf", "net.ipv4.conf.tap0.rp_filtre = 1\n-net.none.such = 1\nwords\n");
  // No emulated link runs below its best, so this card is made of files.
  const card = {
    vendor: "0x8086",
    device: "0x10fb",
    current_link_speed: "2.5 GT/s PCIe",
    max_link_speed: "5.0 GT/s PCIe",
  };
  host.sh("mount -t tmpfs none /sys/bus; mkdir -p /sys/bus/pci/devices/0000:01:00.0");
  host.sh(`cd /sys/bus/pci/devices/*; echo 4 >current_link_width; echo 8 >max_link_width
    ${Object.entries(card).map(([name, text]) => `echo ${text} >${name}`).join("\n")}
    (printf '\\206\\200\\373\\020\\0\\0\\0\\0\\0\\0\\0\\2'; head -c 52 /dev/zero) >config`);
  const { status, out } = host.run("check");
  assert.equal(status, 1);
  for (
    const wanted of [
      /10-x.conf:1:1: warning: .*did you mean net.ipv4.conf.tap0.rp_filter/,
      /10-x.conf:3:1: warning: expected key = value/,
      /error: tap0: coal_frames_rx is saved as 8, but is 3/,
      /x.conf:2:3: warning: the module printk \w+ no parameter tyme; did you mean time/,
      /0000:01:00.0 .* has no driver/,
      /runs at 2.5 GT\/s x4, and can do 5 GT\/s x8/,
      /^1 error, 5 warnings; --fix/m,
    ]
  ) assert.match(out, wanted);
  assert.match(host.sh("ethtool -c tap0"), /rx-frames:\s+3/);
  assert.partialDeepStrictEqual(host.json("check --fix"), { changed: true, errors: 0 });
  assert.match(host.sh("ethtool -c tap0"), /rx-frames:\s+8/);
});
