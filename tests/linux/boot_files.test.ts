import assert from "node:assert/strict";
import * as fs from "node:fs";
import fc from "fast-check";
import { newDraft } from "../../lib/change/draft.ts";
import { targetAt } from "../../lib/change/target.ts";
import { readBootFiles, winnerOf } from "../../lib/host/tunables/boot_files.ts";
import { sampleTree, scratch, treeAt, write } from "../support/drvkit.ts";
import { privateHost } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

const DIRECTORIES = ["/etc", "/run", "/usr/local/lib", "/usr/lib"].map((top) => `${top}/sysctl.d`);
const KEYS = ["tap0", "lo", "e/1"].flatMap((name) =>
  ["tag", "medium_id"].map((leaf) => `net.ipv4.conf.${name}.${leaf}`)
);
const NAMES = [
  ...KEYS,
  "net/ipv4/conf/e.1/tag",
  "/net//ipv4/conf/lo/tag",
  "net.ipv4.conf.*0.tag",
  "net.ipv4.conf.[lte]*.{tag,medium_id}",
  "net/ipv4/conf/e.?/medium_id",
  "net.ipv4.conf.[!ad]*.ta?",
];

const line = fc.tuple(
  fc.constantFrom("", "", "-", " ", "#"),
  fc.constantFrom(...NAMES),
  fc.constantFrom("", "=1", " = 2", "=3\r", "\t=4"),
);
const file = fc.tuple(
  fc.constantFrom(...DIRECTORIES),
  fc.constantFrom("10-a.conf", "9-b.conf", "90-drvkit.conf", "Z.conf", "a.conf", "a.conf.bak", ".x.conf"),
  fc.option(fc.array(line, { minLength: 1, maxLength: 5 })),
);

testWith("host sysctl /lib/systemd/systemd-sysctl", "the winner is the value that systemd-sysctl leaves", async () => {
  await using host = await privateHost();
  host.sh("ip tuntap add mode tap e.1");
  const sets = fc.sample(fc.array(file, { minLength: 2, maxLength: 8 }), {
    seed: Number(Deno.env.get("DRVKIT_SEED") ?? 1),
    numRuns: 80 * Number(Deno.env.get("DRVKIT_FUZZ") ?? 1),
  });
  for (const [index, files] of sets.entries()) {
    const root = scratch();
    for (const [directory, name, lines] of files) {
      const path = `${root}${directory}/${name}`;
      fs.rmSync(path, { force: true });
      write(path, lines?.map((parts) => `${parts.join("")}\n`).join("") ?? "");
      if (lines) continue;
      fs.rmSync(path);
      fs.symlinkSync("/dev/null", path);
    }
    const left = host.sh(`sysctl -qw ${KEYS.map((key) => `${key}=0`).join(" ")}
      for d in ${
      DIRECTORIES.join(" ")
    }; do mkdir -p $d; find $d -mindepth 1 -delete; ! test -d ${root}$d || cp -a ${root}$d/. $d; done
      /lib/systemd/systemd-sysctl --prefix=/net 2>/dev/null || true; sysctl -n ${KEYS.join(" ")}`).trim().split("\n");
    const read = readBootFiles(newDraft(targetAt(root)));
    assert.deepEqual(KEYS.map((key) => winnerOf(read, key)?.value ?? "0"), left, JSON.stringify(files));
    if (index % 20 === 0) assert.equal(host.json(["configure", "--why", KEYS[0]]).atBoot ?? "0", left[0]);
  }
});

Deno.test("on a Linux root at rest the saved side works alone, and a link kit has none of it", () => {
  const tree = treeAt(scratch());
  tree.write("etc/sysctl.conf", "vm.swappiness=60\n");
  tree.write("etc/sysctl.d/90-drvkit.conf", "# mine\nvm.dirty_ratio = 5\n");
  fs.symlinkSync("/etc/sysctl.conf", tree.path("etc/sysctl.d/99-sysctl.conf"));
  const { err } = tree.run(
    "configure vm.swappiness=10 vm.dirty_bytes=8192 net.ipv4.conf.a.b.tag=1 net.ipv4.ip_forward=1",
  );
  assert.match(err, /etc\/sysctl.d\/99-sysctl.conf:1:1: warning: .*will not survive/);
  assert.equal(
    tree.read("etc/sysctl.d/90-drvkit.conf"),
    "# mine\nnet.ipv4.ip_forward = 1\nvm.swappiness = 10\nvm.dirty_bytes = 8192\nnet.ipv4.conf.a/b.tag = 1\n",
  );
  assert.equal(tree.ok("configure -y vm.swappiness"), "60\n");
  assert.match(tree.run("check").out, /90-drvkit.conf:3:1: error: at boot etc\/sysctl.d\/99-sysctl.conf:1 overrides/);
  tree.refuses("configure --temporary vm.swappiness=1", /no running kernel/);
  tree.refuses("configure net.ipv4.tcp_rmem=1", /takes 3 whole numbers/);
  tree.refuses("configure vm.dirty_ratio=5 vm.dirty_bytes=8192", /cannot both be set/);
  tree.refuses("configure -V 4", /at rest/);
  tree.ok("undo");
  assert.equal(tree.read("etc/sysctl.d/90-drvkit.conf"), "# mine\nvm.dirty_ratio = 5\n");
  const kit = sampleTree();
  kit.write("etc/sysctl.d/a.conf", "");
  kit.refuses("configure --temporary NBUF=100", /this is a link kit/, 2);
});

Deno.test("on a Linux root at rest, devcfg takes the /hw/kernel section that it has printed", () => {
  const tree = treeAt(scratch());
  tree.write("etc/sysctl.d/90-drvkit.conf", "vm.swappiness = 10\n");
  tree.ok("devcfg -f -", { input: tree.ok("devcfg -g").replace("=10", "=20") });
  assert.equal(tree.read("etc/sysctl.d/90-drvkit.conf"), "vm.swappiness = 20\n");
});
