// Sweeps the last of its command lines with faults, after running the others. It works on the host itself and empties
// that host's directories, so it runs only in the guest, into which faults.test.ts puts it.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { snapshot, tool } from "../support/drvkit.ts";
import { BOOKKEEPING, saveDirectory, sweep } from "../support/fault_sweep.ts";
import { interceptKernel } from "../support/faults.ts";
import { runHere } from "../support/in_process.ts";

assert.match(Deno.readTextFileSync("/proc/cmdline"), /\bdrvkit_sweep\b/, "this is not the lab's guest");

const DIRECTORIES = ["/var/lib/drvkit", "/etc/sysctl.d"];
const VALUES = [
  "/sys/class/net/eth0/mtu",
  "/sys/class/net/eth1/mtu",
  "/proc/sys/net/ipv4/conf/eth0/arp_ignore",
  "/proc/sys/vm/swappiness",
  "/sys/bus/pci/drivers_autoprobe",
];
/** The third card, which has a driver of its own. */
const CARD = "0000:00:05.0";
const DEVICE = `/sys/bus/pci/devices/${CARD}`;

const run = (line) => runHere(undefined, line);

/**
 * A script that frees the card, and leaves its module as it is now. A rollback need not unload that, so it is not
 * compared.
 */
function release() {
  return [
    "test ! -e /sys/module/pcnet32 || rmmod pcnet32",
    `echo >${DEVICE}/driver_override`,
    "echo 0 >/sys/bus/pci/drivers_autoprobe",
    ...fs.existsSync("/sys/module/pcnet32") ? ["/usr/local/bin/modprobe pcnet32"] : [],
  ].join("\n");
}

function binding() {
  const override = Deno.readTextFileSync(`${DEVICE}/driver_override`).trim().replace("(null)", "");
  const setOverride = `echo ${override} >${DEVICE}/driver_override`;
  if (!fs.existsSync(`${DEVICE}/driver`)) return [setOverride];
  const [{ ifname, mtu, flags, addr_info }] = JSON.parse(tool("realip", "-j addr show eth2"));
  const addresses = addr_info.filter(({ scope }) => scope === "global");
  const routes = tool("realip", `route show dev ${ifname} proto boot`).match(/^\S+ via \S+/gm) ?? [];
  return [
    `echo ${CARD} >/sys/bus/pci/drivers/pcnet32/bind`,
    setOverride,
    `realip link set ${ifname} mtu ${mtu} ${flags.includes("UP") ? "up" : "down"}`,
    ...addresses.map(({ local, prefixlen }) => `realip addr add ${local}/${prefixlen} dev ${ifname}`),
    ...routes.map((route) => `realip route add ${route}`),
  ];
}

/** What the kernel, ip and ethtool show, as a script that sets it so. */
function live() {
  return [
    ...binding(),
    ...VALUES.map((path) => `echo ${Deno.readTextFileSync(path).trim()} >${path}`),
    ...["eth0", "eth1"].map((name) =>
      `ethtool -G ${name} rx ${/Current[^]*?RX:\s+(\d+)/.exec(tool("ethtool", ["-g", name]))[1]}`
    ),
  ].join("\n");
}

async function state() {
  const { status, out, err } = await run("history --json");
  assert.equal(status, 0, err);
  return {
    changes: JSON.parse(out).changes.length,
    files: DIRECTORIES.map((directory) => snapshot(directory, (path) => BOOKKEEPING.test(path))),
    live: live(),
  };
}

function save() {
  const script = `${release()}\n${live()}`;
  const restorers = DIRECTORIES.map(saveDirectory);
  return () => {
    for (const restore of restorers) restore();
    tool("sh", ["-ec", script]);
  };
}

interceptKernel();
tool("mkdir", ["-p", ...DIRECTORIES]);
const restart = save();
for (const line of Deno.args.slice(0, -1)) {
  if (line.startsWith("realip ")) tool("sh", ["-ec", line]);
  else assert.equal((await run(line)).status, 0, line);
}
await sweep(Deno.args.at(-1), { run, state, save });
restart();
