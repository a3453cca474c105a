// The benchmark's job in the guest: a converted profile beside tuned-adm, whose daemon is already running.
// It prints the runs of both sides as JSON.
import assert from "node:assert/strict";
import { startHost } from "../support/debian.ts";

const ROUNDS = 5;

const SET_UP = `drvkit devcfg --from network-latency >/tmp/file
  sed -i 's/^daemon = 0/daemon = 1/' /etc/tuned/tuned-main.conf
  python3 -m compileall -q /usr/lib/python3/dist-packages/tuned
  mkdir -p /run/dbus
  dbus-daemon --system --fork --nopidfile
  tuned >/dev/null 2>&1 &
  until reply=$(tuned-adm off 2>&1) && [ -z "$reply" ]; do sleep 1; done`;

/** The key shows that each side has the profile's work to do, and does it. */
async function timed(host, command, takeBack) {
  const output = await host.sh(`sysctl -n net.core.busy_poll
    command time -f '%e %M' -o /tmp/time ${command} >/dev/null
    sysctl -n net.core.busy_poll; cat /tmp/time; ${takeBack} >/dev/null`);
  const [before, after, seconds, kilobytes] = output.trim().split(/\s+/).map(Number);
  assert.deepEqual([before, after], [0, 50]);
  return { milliseconds: seconds * 1000, peakMegabytes: kilobytes / 1024 };
}

const host = await startHost({ cards: [["e1000", 0]] });
try {
  await host.sh(SET_UP, 200);
  const runs = [];
  for (let round = 0; round <= ROUNDS; round++) {
    runs.push([
      await timed(host, "drvkit devcfg -f /tmp/file", "drvkit undo"),
      await timed(host, "tuned-adm profile network-latency", "tuned-adm off"),
    ]);
  }
  await Deno.stdout.write(new TextEncoder().encode(JSON.stringify(runs)));
} finally {
  await host.stop();
}
