// The real executable, killed, raced, and run on disks that fail.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import {
  exec,
  EXECUTABLE,
  failed,
  sampleTree,
  scratch,
  scratchFile,
  snapshot,
  start,
  succeeded,
  tool,
  until,
  write,
} from "../support/drvkit.ts";
import { configuration, namespace } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

/**
 * Runs a command, and kills it some time after it has begun to write its journal; before that it has changed nothing.
 * Without a delay it runs to its end. Returns how long it was at work.
 */
async function interrupt(stateDirectory, run, delay) {
  const watcher = Deno.watchFs(stateDirectory, { recursive: false });
  const { child, done } = run();
  done.then(() => watcher.close()).catch(() => {});
  let began = NaN;
  let ended = NaN;
  for await (const { paths } of watcher) {
    if (!paths.some((path) => path.includes("journal.json"))) continue;
    began = began || performance.now();
    ended = performance.now();
    if (delay === undefined) continue;
    while (performance.now() < began + delay);
    try {
      Deno.kill(child.pid, "SIGKILL");
    } catch (error) {
      if (error.code !== "ESRCH" && !(error instanceof Deno.errors.NotFound)) throw error;
    }
    break;
  }
  await done;
  return ended - began;
}

/**
 * `prepare` makes a fresh case: its state directory, how to start the command and a later one, and how to see its
 * state.
 */
async function survivesKills(seed, prepare) {
  using whole = prepare();
  const old = whole.state();
  const duration = await interrupt(whole.directory, whole.start);
  const changed = whole.state();
  assert.notDeepEqual(changed, old);
  let caughtMidway = 0;
  for (const percent of fc.sample(fc.noBias(fc.integer({ min: 0, max: 110 })), { seed, numRuns: 20 })) {
    using trial = prepare();
    await interrupt(trial.directory, trial.start, duration * percent / 100);
    if (fs.existsSync(`${trial.directory}/journal.json`)) caughtMidway++;
    const isCommitted = JSON.parse(succeeded(trial.run("history --json"))).changes.length > trial.changes;
    assert.ok(
      isDeepStrictEqual(trial.state(), isCommitted ? changed : old),
      `killed at ${percent}%: neither the old state nor the new`,
    );
  }
  assert.ok(caughtMidway > 0, "no kill fell inside a change, so nothing was tested");
}

function onTree(command, setUp = () => {}) {
  return () => {
    const tree = sampleTree();
    const cwd = scratch();
    setUp(tree, cwd);
    const directory = tree.path("var/lib/drvkit");
    const changes = fs.existsSync(`${directory}/history`) ? 1 : 0;
    // A journal that was still being written is not one yet, and the next change overwrites it.
    const state = () => [
      Object.entries(tree.state()).filter(([name]) => !name.endsWith(".journal.json.drvkit-new")),
      snapshot(cwd),
    ];
    return {
      directory,
      changes,
      state,
      run: tree.run,
      start: () => start(EXECUTABLE, `--root ${tree.root} ${command}`, { cwd }),
      [Symbol.dispose]() {},
    };
  };
}

Deno.test("configure survives SIGKILL at 20 moments", () =>
  survivesKills(1, onTree("configure -a wdgopen -c -m 40 -v 5 NBUF=100 -g mouse mousein")));

Deno.test("idinstall survives SIGKILL at 20 moments, and so do the files that it consumes", () =>
  survivesKills(
    2,
    onTree("idinstall -a wdg", (_, cwd) => {
      const files = {
        "Driver.o": "x".repeat(100_000),
        Master: "wdg o ic wdg 0 0 1 1 -1\n",
        System: "wdg Y 1 0 0 0 0 0 0 0\n",
        Node: "wdg wdg c 0\n",
        Mtune: "NW 1 1 2\n",
      };
      for (const [name, content] of Object.entries(files)) write(`${cwd}/${name}`, content);
    }),
  ));

Deno.test("undo survives SIGKILL at 20 moments", () =>
  survivesKills(3, onTree("undo", (tree) => tree.ok("ndcfg idinstall 2 ETHER 0 1 KEY=5 MEDIA=tp"))));

Deno.test("stamp survives SIGKILL at 20 moments", () =>
  survivesKills(4, onTree("ndcfg stamp /stand/unix second", (tree) => tree.ok("ndcfg stamp /stand/unix first"))));

testWith("namespace ethtool", "devcfg -s on real interfaces survives SIGKILL at 20 moments", () => {
  const file = scratchFile("f", configuration({ defaults: "coal_frames_rx=8 link_pref=10_HALF offload_gro=OFF" }));
  return survivesKills(5, () => {
    const space = namespace(12);
    const state = () => [
      space.sh("for i in $(seq 0 11); do ethtool tap$i; ethtool -c tap$i; ethtool -k tap$i; done"),
      fs.existsSync(`${space.env.DRVKIT_STATE_DIR}/devcfg.json`),
    ];
    return {
      ...space,
      directory: space.env.DRVKIT_STATE_DIR,
      changes: 0,
      state,
      start: () => space.start(`devcfg -d /hw/net/if_tun -s -f ${file}`),
    };
  });
});

Deno.test("200 processes that each set another tunable at once all have their way", async () => {
  const tree = sampleTree();
  fs.rmSync(tree.path("var"), { recursive: true });
  const names = Array.from({ length: 200 }, (_, index) => `WRITER${index}`);
  tree.append("etc/conf/cf.d/mtune", names.map((name) => `${name} 1 1 9\n`).join(""));
  (await Promise.all(names.map((name) => start(EXECUTABLE, ["--root", tree.root, "configure", `${name}=7`]).done)))
    .forEach(succeeded);
  for (const name of names) assert.deepEqual(tree.rows("cf.d/stune", name), [`${name} 7`]);
  assert.deepEqual(tree.json("history").changes.map(({ id }) => id - 1), [...names.keys()]);
});

testWith("root mounts", "on a disk with any amount of room, a change happens whole or not at all", () => {
  const tree = sampleTree();
  const disk = scratch();
  const copies = scratch();
  const old = tree.state();
  const whole = tree.copy();
  const command = "ndcfg idinstall 2 ETHER 0 1 KEY=5 MEDIA=tp";
  whole.ok(command);
  const out = tool("unshare", [
    "-m",
    "sh",
    "-c",
    `
    for pages in $(seq 0 16); do
      mount -t tmpfs -o size=1m tmpfs ${disk} && cp -a ${tree.root} ${disk}/t && head -c $((pages * 4096)) /dev/zero >${disk}/room
      cat /dev/zero >${disk}/filler 2>/dev/null; rm ${disk}/room
      ${EXECUTABLE} --root ${disk}/t ${command} >/dev/null 2>${copies}/err$pages; echo $?
      cp -a ${disk}/t ${copies}/$pages; umount ${disk}
    done`,
  ]);
  const statuses = out.trim().split("\n").map(Number);
  assert.deepEqual([statuses[0], statuses.at(-1)], [1, 0]);
  statuses.forEach((status, pages) => {
    assert.deepEqual(
      snapshot(`${copies}/${pages}`, (path) => /^var\/lib\/drvkit\/(lock|history)/.test(path)),
      status ? old : whole.state(),
      `${pages} pages`,
    );
    if (status) assert.match(fs.readFileSync(`${copies}/err${pages}`, "utf8"), /no space left on device/);
  });
});

testWith("flock", "a reader that waits for a writer which then dies rolls its change back", async () => {
  const tree = sampleTree();
  const before = tree.read("etc/conf/cf.d/stune");
  tree.ok("configure NBUF=100");
  fs.renameSync(tree.path("var/lib/drvkit/history/000001.json"), tree.path("var/lib/drvkit/journal.json"));
  const lock = tree.path("var/lib/drvkit/lock");
  const writer = start("flock", [lock, "sh", "-c", "echo locked; read end"]);
  await until(() => writer.seen.out !== "", "the lock");
  const reader = start(EXECUTABLE, `--root ${tree.root} configure -y NBUF`);
  try {
    await until(() => exec("ls", `-l /proc/${reader.child.pid}/fd`).out.includes(lock), "the reader");
  } finally {
    writer.child.stdin.end();
  }
  await writer.done;
  assert.match((await reader.done).err, /rolled back an interrupted change/);
  assert.equal(tree.read("etc/conf/cf.d/stune"), before);
});

testWith(
  "root mounts",
  "a read-only tree can be read and previewed, even after a crash, and a change is refused",
  () => {
    const tree = sampleTree();
    tree.ok("configure NBUF=100");
    fs.renameSync(tree.path("var/lib/drvkit/history/000001.json"), tree.path("var/lib/drvkit/journal.json"));
    const readOnly = (args) =>
      exec("unshare", [
        "-m",
        "sh",
        "-c",
        `mount --bind -o ro ${tree.root} ${tree.root} && exec ${EXECUTABLE} --root ${tree.root} ${args}`,
      ]);
    assert.equal(succeeded(readOnly("configure -y NBUF")), "0\n");
    assert.match(succeeded(readOnly("configure NBUF=200 --dry-run")), /^\+NBUF\t200$/m);
    for (const args of ["check", "map", "ndcfg resshowunclaimed"]) succeeded(readOnly(args));
    failed(readOnly("configure NBUF=200"), /read-only file system/);
  },
);

testWith("root setpriv", "a user other than root reads any tree, changes their own, and stamps their own files", () => {
  const tree = sampleTree();
  const home = scratch();
  tool("cp", [EXECUTABLE, tree.path("stand/unix"), home]);
  tool("chown", ["-R", "65534:65534", home]);
  const asUser = (args) =>
    exec("setpriv", `--reuid 65534 --regid 65534 --clear-groups ${home}/drvkit ${args}`, {
      cwd: home,
      env: { HOME: home, XDG_CACHE_HOME: "" },
    });
  assert.equal(succeeded(asUser(`--root ${tree.root} configure -y MAXUP`)), "200\n");
  failed(asUser(`--root ${tree.root} configure NBUF=100`), /permission denied/);
  for (const args of ["init own --sample", "--root own configure NBUF=100", "stamp unix v1", "getstamp unix", "undo"]) {
    succeeded(asUser(args));
  }
  assert.deepEqual(fs.readFileSync(`${home}/unix`), fs.readFileSync(tree.path("stand/unix")));
});
