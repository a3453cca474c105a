// What export and extract write belongs to no target, so no later command mends it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import { sampleTree, scratch, snapshot, tool } from "../support/drvkit.ts";
import { interceptKernel, withFault } from "../support/faults.ts";
import { runHere } from "../support/in_process.ts";

interceptKernel();

/** `command` is given the empty directory to write to. */
async function sweepCopy(root, command) {
  const isStaged = (path) => path.endsWith(".drvkit-new");
  const first = scratch();
  const { result, possible } = await withFault(undefined, () => runHere(root, command(first)));
  assert.equal(result.status, 0, result.err);
  const whole = snapshot(first);
  const writes = possible.filter(({ isWrite }) => isWrite);
  assert.ok(writes.some(({ kind }) => kind === "short write"));
  for (const fault of writes) {
    const out = scratch();
    const { result: { status } } = await withFault(fault, () => runHere(root, command(out)));
    const found = snapshot(out, (path) => fault.kind === "crash" && isStaged(path));
    const wanted = status === 0 ? whole : Object.fromEntries(Object.keys(found).map((path) => [path, whole[path]]));
    assert.deepEqual(found, wanted, JSON.stringify(fault));
    await runHere(root, command(out));
    assert.deepEqual(snapshot(out), whole, `a second run after ${JSON.stringify(fault)}`);
    fs.rmSync(out, { recursive: true });
  }
}

Deno.test("export leaves a whole update or none, whichever write fails, and a second run makes it", async () => {
  const tree = sampleTree();
  tree.ok("configure NBUF=100");
  await sweepCopy(tree.root, (out) => `export ${out}/update.sh`);
});

Deno.test("extract leaves only whole files, whichever write fails, and a second run adds the rest", async () => {
  const files = scratch();
  const backup = `${scratch()}/backup.tar`;
  fs.writeFileSync(`${files}/small`, "some text\n", { mode: 0o640 });
  fs.writeFileSync(`${files}/${"é".repeat(127)}`, "the longest of names\n");
  fs.writeFileSync(`${files}/large`, Buffer.alloc(4_200_000, "drvkit"), { mode: 0o755 });
  tool("tar", ["-cf", backup, "-C", files, "."]);
  await sweepCopy(backup, (out) => `extract ${out}`);
});
