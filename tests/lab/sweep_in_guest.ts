// Sweeps the last of its command lines with faults, after running the others. It works on the host itself and empties
// that host's directories, so it runs only in the guest, into which faults.test.ts puts it.
import assert from "node:assert/strict";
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
];

const run = (line) => runHere(undefined, line);

/** What the kernel and ethtool show, as a script that sets it so. */
function live() {
  return [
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
  const [script, restorers] = [live(), DIRECTORIES.map(saveDirectory)];
  return () => {
    for (const restore of restorers) restore();
    tool("sh", ["-ec", script]);
  };
}

interceptKernel();
tool("mkdir", ["-p", ...DIRECTORIES]);
const restart = save();
for (const line of Deno.args.slice(0, -1)) assert.equal((await run(line)).status, 0, line);
await sweep(Deno.args.at(-1), { run, state, save });
restart();
