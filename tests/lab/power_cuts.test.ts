// A tree on ext4 loses its power during changes. DRVKIT_CUTS says how often.
//
// A boot takes the emulator too long to be spent on each cut. So for all but the last the machine is halted and its
// disk copied, which loses the guest's cache just as well, and e2fsck replays the journal. The last is real, with a new
// boot.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { exec, sampleTree, scratch, snapshot, succeeded, tool, treeAt, until } from "../support/drvkit.ts";
import { boot, LAB_NEEDS } from "../support/lab.ts";
import { testWith } from "../support/rigs.ts";

const CUTS = Number(Deno.env.get("DRVKIT_CUTS") ?? 12);
const ROUND = ["idinstall 2 ETHER 0 1 KEY=5 MEDIA=tp", "resput 1 UNIT=7", "idremove net0", "resput 1 UNIT=8"];
const MOUNT =
  "/usr/local/bin/modprobe -a virtio_pci virtio_blk crc32c_generic ext4; mkdir /mnt; mount -t ext4 -o noauto_da_alloc /dev/vda /mnt";

function stateOf(root) {
  return snapshot(root, (path) => /^var\/lib\/drvkit\/(lock|history|\.journal)/.test(path));
}

testWith(
  `${LAB_NEEDS} mkfs.ext4 e2fsck debugfs`,
  `after each of ${CUTS} power cuts the tree is whole, and has every change that was reported`,
  async () => {
    const model = sampleTree();
    const folder = scratch();
    const image = `${folder}/disk`;
    const machine = `-drive file=${folder}/disk,format=raw,if=virtio`;
    for (const line of ROUND) model.ok(`ndcfg ${line}`);
    const first = model.json("history").changes.length;
    tool("mkdir", [`${folder}/top`]);
    tool("cp", ["-a", model.root, `${folder}/top/tree`]);
    tool("mkfs.ext4", ["-q", "-b", "1024", "-N", "4000", "-d", `${folder}/top`, image, "48M"]);
    // From the second round on, each is like the last.
    const states = ROUND.map((line) => (model.ok(`ndcfg ${line}`), stateOf(model.root)));
    const assertWhole = (changes, state, reported) => {
      assert.ok(changes - first >= reported, `${reported} changes were reported, and ${changes - first} are there`);
      assert.deepEqual(state, states.at((changes - first) % ROUND.length - 1));
    };
    const replayed = (disk) => {
      const out = scratch();
      assert.ok(exec("e2fsck", ["-p", disk]).status <= 1);
      tool("debugfs", ["-R", `rdump /tree ${out}`, disk]);
      return treeAt(`${out}/tree`);
    };

    const guest = await boot([], { machine });
    let reported = 0;
    let caughtMidway = 0;
    try {
      const script = ROUND.map((line) => `echo ${line}; echo pcivendor 0x8086`).join("; ");
      await guest.sh(`${MOUNT}; (while :; do ${script}; done | drvkit --root /mnt/tree ndcfg >/dev/ttyS0 2>&1) &`);
      const countReports = () => guest.console().match(/Intel/g)?.length ?? 0;
      await until(() => countReports() > 0, () => guest.console(), 300);
      for (let cut = 1; cut < CUTS; cut++) {
        await new Promise((resolve) => setTimeout(resolve, cut * 37 % 150));
        reported = countReports();
        await guest.monitor("stop");
        tool("cp", ["--sparse=always", image, `${folder}/cut`]);
        await guest.monitor("cont");
        const tree = replayed(`${folder}/cut`);
        caughtMidway += Number(tree.has("var/lib/drvkit/journal.json"));
        assertWhole(JSON.parse(succeeded(tree.run("history --json"))).changes.length, stateOf(tree.root), reported);
        fs.rmSync(tree.root, { recursive: true });
      }
      reported = countReports();
    } finally {
      await guest.stop("SIGKILL");
    }
    assert.ok(CUTS < 50 || caughtMidway > 0, "no cut fell inside a change");
    // deno-lint-ignore no-console
    console.log(`${reported} changes; ${caughtMidway} cuts found a journal`);

    const again = await boot([], { machine });
    try {
      const changes = Number(
        await again.sh(`${MOUNT}; drvkit --root /mnt/tree history >/tmp/list; umount /mnt; wc -l </tmp/list`),
      );
      assertWhole(changes, stateOf(replayed(image).root), reported);
    } finally {
      await again.stop();
    }
  },
);
