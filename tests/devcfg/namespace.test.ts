// devcfg on the real tun driver, judged by ethtool.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { EXECUTABLE, failed, sampleTree, scratchFile, start, succeeded, tool, TOP, until } from "../support/drvkit.ts";
import { configuration, namespace } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";
import { terminal } from "../support/terminal.ts";

const TUN = "devcfg -d /hw/net/if_tun";
const NEEDS = "namespace ethtool";
const file = (blocks) => scratchFile("nic.conf", configuration(blocks));
const frames = (space, device = "tap0") => /rx-frames:\s+(\d+)/.exec(space.sh(`ethtool -c ${device}`))[1];
const WITHOUT_NET_ADMIN = ["setpriv", "--bounding-set=-net_admin", "--inh-caps=-net_admin", EXECUTABLE];

testWith(NEEDS, "a file reaches the driver, and undo puts the old values back", () => {
  using space = namespace();
  const before = space.witness("tap0");
  const path = file({ tap0: "autoneg=OFF link_pref=100_FULL coal_frames_rx=8 offload_gro=OFF" });
  assert.match(succeeded(space.run(`${TUN} -f ${path} --dry-run`)), /^# tap0: coal_frames_rx: 0 -> 8$/m);
  assert.equal(space.witness("tap0"), before);
  succeeded(space.run(`${TUN} -f ${path}`));
  assert.match(
    space.witness("tap0"),
    /Speed: 100Mb\/s\n\tDuplex: Full\n\tAuto-negotiation: off[^]*rx-frames:\s+8\n[^]*generic-receive-offload: off/,
  );
  succeeded(space.run(`${TUN} -a tap0 autoneg=ON link_pref=10_HALF`));
  assert.match(space.witness("tap0"), /Auto-negotiation: on/);
  for (const _ of [1, 2]) succeeded(space.run("undo"));
  assert.equal(space.witness("tap0"), before);
  assert.equal(succeeded(space.run(`${TUN} -g`)), "");
});

testWith(
  NEEDS,
  "a last block that the driver refuses leaves every tap and the saved configuration as they were",
  () => {
    using space = namespace(3);
    succeeded(space.run(`${TUN} -a tap0 coal_frames_rx=2`));
    const state = () => [0, 1, 2].map((index) => space.witness(`tap${index}`)).join() + space.run(`${TUN} -g`).out;
    const before = state();
    const good = { "tap0 tap1": "coal_frames_rx=8 link_pref=10_HALF offload_gro=OFF" };
    // Refused by the kernel, silently cut down by the driver, and known to fail before any write.
    failed(
      space.run(`${TUN} -f ${file({ ...good, tap2: "coal_usecs_rx=5" })}`),
      /tap2: the driver refuses coal_usecs_rx=5[^]*everything is as it was/,
    );
    failed(
      space.run(`${TUN} -f ${file({ ...good, tap2: "coal_frames_rx=1000" })}`),
      /tap2: coal_frames_rx: wanted 1000, found 64/,
    );
    failed(
      space.run(`${TUN} -f ${file({ ...good, tap2: "coal_frames_rx=8 flow_ctrl=ON" })}`),
      /nic.conf:11:12: error: tap2 cannot have flow_ctrl=ON/,
    );
    assert.equal(state(), before);
  },
);

testWith(
  `${NEEDS} setpriv`,
  "setting the same file again needs no set ioctl, and a change names the privilege that it lacks",
  () => {
    using space = namespace();
    const args = `${TUN} --json -f ${
      file({ defaults: "autoneg=OFF link_pref=100_FULL coal_frames_rx=8 offload_gro=OFF" })
    }`.split(" ");
    failed(space.exec([...WITHOUT_NET_ADMIN, ...args]), /needs the privilege CAP_NET_ADMIN/);
    assert.deepEqual(fs.readdirSync(space.env.DRVKIT_STATE_DIR), []);
    assert.equal(JSON.parse(space.run(args).out).changed, true);
    // The kernel refuses every set ioctl of this process, so it can only succeed by sending none.
    assert.equal(JSON.parse(succeeded(space.exec([...WITHOUT_NET_ADMIN, ...args]))).changed, false);
  },
);

testWith(
  NEEDS,
  "identifiers are names, addresses and units; defaults covers the rest; a named block inherits nothing",
  () => {
    using space = namespace(5);
    space.sh("ip link set tap1 address 02:00:00:00:00:ab; ip link add veth0 type veth peer name veth1");
    succeeded(
      space.run(
        `${TUN} -f ${
          file({
            tap0: "coal_frames_rx=1",
            "02:00:00:00:00:AB": "coal_frames_rx=2",
            tg2: "coal_frames_rx=3",
            tap3: "link_pref=10_FULL",
            defaults: "coal_frames_rx=9",
          })
        }`,
      ),
    );
    assert.deepEqual([0, 1, 2, 3, 4].map((index) => frames(space, `tap${index}`)), ["1", "2", "3", "0", "9"]);
    failed(space.run(`${TUN} -a veth0 coal_frames_rx=1`), /no device "veth0"/);
    failed(
      space.run(`${TUN} -c -f ${file({ tap0: "coal_frames_rx=1", tg0: "coal_frames_rx=1" })}`),
      /tap0 already has a block/,
    );
  },
);

testWith(NEEDS, "check says what it cannot check, and judges fixed features and limits", () => {
  using space = namespace();
  space.sh("ip link add veth0 numrxqueues 2 numtxqueues 2 type veth peer name veth1 numrxqueues 2 numtxqueues 2");
  const check = (settings, path = TUN, device = "tap0") => space.run(`${path} -c -f ${file({ [device]: settings })}`);
  assert.match(check("coal_frames_rx=8").err, /coal_frames_rx=8 could not be checked on tap0/);
  assert.equal(frames(space), "0");
  succeeded(check("offload_lro=OFF"));
  failed(check("offload_lro=ON"), /fixed at OFF/);
  failed(check("channels_rx=3", "devcfg -d /hw/net/if_veth", "veth0"), /at most 2/);
  succeeded(space.run("devcfg -d /hw/net/if_veth -a veth0 channels_rx=1 offload_tso=OFF"));
  assert.match(
    space.sh("ethtool -l veth0; ethtool -k veth0"),
    /Current hardware settings:\nRX:\s+1\n[^]*tcp-segmentation-offload: off/,
  );
});

testWith(NEEDS, "--live, --diff, --list and apply agree with the hardware", () => {
  using space = namespace(2);
  space.sh("ethtool -C tap1 rx-frames 7");
  const live = succeeded(space.run(`${TUN} -g --live`));
  assert.match(live, /DEVICE: tap1\n[^}]*coal_frames_rx=7/);
  assert.deepEqual(JSON.parse(space.run(`${TUN} --json -f -`, { input: live }).out).steps, []);
  succeeded(space.run(`${TUN} --diff`));
  space.sh("ethtool -C tap1 rx-frames 3");
  assert.partialDeepStrictEqual(space.run(`${TUN} --diff`), {
    status: 1,
    out: "tap1: coal_frames_rx: wanted 7, found 3\n",
  });
  assert.match(
    succeeded(space.run("devcfg --list")),
    /\/hw\/net\/if_tun\n {2}devices: tap0 tap1\n[^]*coal_frames_rx +a number/,
  );
  space.sh("ip link delete tap0");
  assert.match(failed(space.run("apply"), /no device "tap0"/).out, /if_tun: set in part/);
  assert.equal(frames(space, "tap1"), "7");
});

testWith(NEEDS, "undo refuses a setting that has been changed since, and one from another namespace", () => {
  using space = namespace();
  using other = namespace();
  succeeded(space.run(`${TUN} -a tap0 coal_frames_rx=8`));
  failed(other.run("undo", { env: space.env }), /another network namespace/);
  space.sh("ethtool -C tap0 rx-frames 3");
  failed(space.run("undo"), /changed since: tap0: coal_frames_rx: wanted 8, found 3/);
});

async function waiting(space, seconds) {
  const run = space.start(`${TUN} -a tap0 coal_frames_rx=8 --confirm-within ${seconds}`);
  await until(() => run.seen.err.includes("Type yes"), "the question");
  return run;
}

testWith(NEEDS, "a change is kept if it is confirmed, on its input or from another process", async () => {
  for (
    const confirm of [
      (_, run) => run.child.stdin.write("yes\n"),
      (space) => succeeded(space.run("devcfg --confirm")),
      (space) => succeeded(space.run("confirm")),
    ]
  ) {
    using space = namespace();
    const run = await waiting(space, 600);
    assert.equal(frames(space), "8");
    assert.equal(succeeded(space.run(`${TUN} -g`)), "", "a reader is let in, and sees the committed state");
    confirm(space, run);
    succeeded(await run.done);
    assert.match(succeeded(space.run(`${TUN} -g`)), /coal_frames_rx=8/);
    failed(space.run("devcfg --confirm"), /no change is waiting/);
  }
});

testWith(
  NEEDS,
  "a change is rolled back on silence, a no, SIGINT and SIGTERM",
  async () => {
    using space = namespace();
    const cases = [[1, (child) => child.stdin.end(), /not confirmed within 1 second\b/], [
      600,
      (child) => child.stdin.write("no\n"),
      /declined/,
    ]];
    for (
      const [seconds, act, pattern] of [
        ...cases,
        ...["SIGINT", "SIGTERM"].map((signal) => [600, (child) => Deno.kill(child.pid, signal), new RegExp(signal)]),
      ]
    ) {
      const run = await waiting(space, seconds);
      act(run.child);
      failed(await run.done, pattern);
      assert.equal(frames(space), "0");
    }
  },
);

testWith(
  NEEDS,
  "the watchdog rolls back for a process group that is killed, and for a process that hangs",
  async () => {
    using space = namespace();
    const state = space.env.DRVKIT_STATE_DIR;
    for (const [seconds, signal] of [[600, "SIGKILL"], [3, "SIGSTOP"]]) {
      const run = start("setsid", space.argv(`${TUN} -a tap0 coal_frames_rx=8 --confirm-within ${seconds}`));
      await until(() => /Type yes/.test(run.seen.err), "the question");
      Deno.kill(-run.child.pid, signal);
      await until(() => fs.existsSync(`${state}/notice`), "the rollback");
      await run.done;
      assert.deepEqual([frames(space), fs.readdirSync(state).sort()], ["0", ["lock", "notice"]]);
      failed(space.run("devcfg --confirm"), /no change is waiting/);
      assert.match(space.run(`${TUN} -g`).err, /rolled back an interrupted change/);
      assert.doesNotMatch(space.run(`${TUN} -g`).err, /rolled back/);
    }
  },
);

testWith(NEEDS, "undo, apply and a batch of ndcfg wait for confirmation too, and the batch keeps its lines", () => {
  using space = namespace();
  succeeded(space.run(`${TUN} -a tap0 coal_frames_rx=8`));
  failed(space.run("undo --confirm-within 1"), /not confirmed within 1 second\b/);
  assert.equal(frames(space), "8");
  space.sh("ethtool -C tap0 rx-frames 0");
  failed(space.run("apply --confirm-within 60", { input: "no\n" }), /declined/);
  assert.equal(frames(space), "0");
  const tree = sampleTree();
  const { out, err } = tree.run("ndcfg --confirm-within 1", { input: "resput 1 IRQ=77\npcivendor 0x8086\n" });
  assert.match(err, /Run "drvkit devcfg --confirm" within 1 second\b[^]*not confirmed/);
  assert.equal(out, "Intel Corporation\n");
  tree.refuses("ndcfg resget 1 IRQ", /no parameter IRQ/);
});

testWith(`${NEEDS} tmux`, "a change is rolled back although the terminal hangs up", async () => {
  using space = namespace();
  using screen = terminal(space.argv(`${TUN} -a tap0 coal_frames_rx=8 --confirm-within 5`));
  await screen.shows(/Type yes/);
  screen.hangUp();
  await until(() => !fs.existsSync(`${space.env.DRVKIT_STATE_DIR}/journal.json`), "the rollback");
  assert.equal(frames(space), "0");
});

testWith(NEEDS, "SIGTERM in the middle of many interfaces leaves all old or all new", async () => {
  using space = namespace(300);
  const run = space.start(`${TUN} -f ${file({ defaults: "coal_frames_rx=8 offload_gro=OFF link_pref=10_HALF" })}`);
  const watcher = Deno.watchFs(space.env.DRVKIT_STATE_DIR);
  run.done.then(() => watcher.close()).catch(() => {});
  for await (const { paths } of watcher) if (paths.some((path) => path.endsWith("/journal.json"))) break;
  Deno.kill(run.child.pid, "SIGTERM");
  const { status } = await run.done;
  const values = new Set(space.sh("for i in $(seq 0 299); do ethtool -c tap$i; done").match(/(?<=rx-frames:\s+)\d+/g));
  assert.deepEqual([...values], [space.run(`${TUN} -g`).out ? "8" : "0"], `status ${status}`);
});

testWith("systemd-analyze", "the systemd unit passes systemd-analyze verify", () => {
  const unit = fs.readFileSync(`${TOP}/contrib/drvkit-apply.service`, "utf8");
  assert.match(unit, /^ExecStart=\/usr\/local\/bin\/drvkit apply --boot$/m);
  // verify insists that the program is there, so the copy names the one that was built.
  const copy = scratchFile("drvkit-apply.service", unit.replace("/usr/local/bin/drvkit", EXECUTABLE));
  assert.equal(tool("sh", ["-c", `systemd-analyze verify ${copy} 2>&1`]), "");
});

testWith("namespace", "a test frame that only comes back to its sender is no answer", () => {
  using space = namespace(0);
  space.sh("ip link add near type veth peer name far; ip link set far up");
  failed(space.run("ndcfg test near"), /near is down/);
  space.sh("ip link set near up");
  failed(space.run("ndcfg test near"), /no station answered on near within 3 seconds/);
});

testWith(NEEDS, "a dry run only names drvkit's own record where that is long, and says if nothing else changes", () => {
  using space = namespace(12);
  const input = succeeded(space.run("devcfg -g --live"));
  const same = space.run("devcfg --dry-run -f -", { input });
  assert.match(same.err, /no setting would change now/);
  assert.match(same.out, /^# drvkit records this in \S+devcfg.json; --json has the lines\n$/);
  const other = { input: input.replace("mtu=1500", "mtu=1400") };
  assert.match(space.run("devcfg --dry-run -f -", other).out, /^# tap0: mtu: 1500 -> 1400\n# drvkit records.*\n$/);
  assert.match(JSON.parse(space.run("devcfg --json --dry-run -f -", other).out).diff, /^\+ +"mtu=1400"/m);
});
