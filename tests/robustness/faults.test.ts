// A fault at each file operation of a change, and of the recovery from it. DRVKIT_FAULTS=all tries every one of a
// change, and 400 of its recoveries; otherwise a seeded few of each.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { Buffer } from "node:buffer";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { openFileRoot } from "../../cmd/cli/file_root.ts";
import { sampleTree, scratch, snapshot, tool } from "../support/drvkit.ts";
import { withFault } from "../support/faults.ts";
import { runHere } from "../support/in_process.ts";
import { fileSystem } from "../support/s5.ts";

const IS_FULL = Deno.env.get("DRVKIT_FAULTS") === "all";
const INSTALL = "ndcfg idinstall 2 ETHER 0 1 KEY=5 MEDIA=tp";

/** The commands that come before, and the one that is hit. */
const CHANGES = {
  configure: [[], "configure -a wdgopen -c -m 40 -v 5 NBUF=100"],
  ndcfg: [[], INSTALL],
  devcfg: [["configure NBUF=100"], "devcfg -a tg0 autoneg=ON"],
  stamp: [["ndcfg stamp /stand/unix first"], "ndcfg stamp /stand/unix second"],
  undo: [["configure NBUF=100", INSTALL], "undo --to 0"],
};

const sample = sampleTree();

function nested(path) {
  return fs.statSync(path).isFile()
    ? fs.readFileSync(path)
    : Object.fromEntries(fs.readdirSync(path).map((name) => [name, nested(`${path}/${name}`)]));
}

/** Each makes `root` in a directory. */
const ROOTS = {
  directory: (folder) => tool("cp", ["-a", sample.root, `${folder}/root`]),
  backup: (folder) => tool("tar", ["-cf", `${folder}/root`, "-C", sample.root, "."]),
  image: (folder) => fs.writeFileSync(`${folder}/root`, fileSystem(3000, nested(sample.root), "EAFS")),
};

function contentsOf(volume, path = "") {
  return [...volume.list(path)].map(({ name, kind }) => [path ? `${path}/${name}` : name, kind]).sort().map((
    [inner, kind],
  ) => [
    inner,
    kind === "directory" ? contentsOf(volume, inner) : Buffer.from(volume.read(inner, Infinity)).toString("latin1"),
  ]);
}

/** A staged journal is none yet, and is overwritten by the next. The state directory comes with the lock. */
const BOOKKEEPING = /(^|\/)(lock|history|\.journal\.json\.drvkit-new|\.?overlay[^/]*)$/;

async function stateOf(root) {
  const { status, out, err } = await runHere(root, "history --json");
  assert.equal(status, 0, err);
  const isDirectory = fs.statSync(root).isDirectory();
  const own = isDirectory ? root : `${root}.drvkit`;
  const files = Object.entries(fs.existsSync(own) ? snapshot(own, (path) => BOOKKEEPING.test(path)) : {});
  return {
    changes: JSON.parse(out).changes.length,
    files: files.filter(([name]) => !/^(var\/(lib\/(drvkit\/)?)?|\/)$/.test(name)),
    laid: isDirectory ? undefined : contentsOf((await openFileRoot(root, undefined)).target.volumes.root),
  };
}

function some(faults, count, seed) {
  return count >= faults.length
    ? faults
    : fc.sample(fc.shuffledSubarray(faults, { minLength: count, maxLength: count }), { seed, numRuns: 1 })[0];
}

let total = 0;

for (const [kind, makeRoot] of Object.entries(ROOTS)) {
  for (const [name, [earlier, command]] of Object.entries(CHANGES)) {
    Deno.test(`${name} on a ${kind} leaves the old state or the new, whichever operation fails`, async () => {
      const [start, work] = [scratch(), scratch()];
      const root = `${work}/root`;
      const copy = (from, to) => tool("sh", ["-c", `rm -rf ${to}/* && cp -a ${from}/. ${to}`]);
      makeRoot(work);
      for (const line of earlier) assert.equal((await runHere(root, line)).status, 0, line);
      copy(work, start);
      const old = await stateOf(root);
      const { result, possible } = await withFault(undefined, () => runHere(root, command));
      const changed = await stateOf(root);
      assert.deepEqual([result.status, changed.changes], [0, old.changes + 1], result.err);
      const check = async (what, expected) => {
        const found = await stateOf(root);
        const wanted = expected ?? (found.changes === old.changes ? old : changed);
        if (!isDeepStrictEqual(found, wanted)) {
          assert.deepEqual(found, wanted, `${JSON.stringify(what)}: not the ${wanted === old ? "old" : "new"} state`);
        }
        total++;
      };
      const { crashes, others } = Object.groupBy(possible, ({ kind }) => kind === "crash" ? "crashes" : "others");
      const { reads, writes } = Object.groupBy(
        others,
        ({ at }) => crashes.some((crash) => crash.at === at) ? "writes" : "reads",
      );
      for (const fault of IS_FULL ? possible : [...some(crashes, 3, 1), ...some(writes, 4, 2), ...some(reads, 2, 3)]) {
        copy(start, work);
        const { result: { status }, hasStruck } = await withFault(fault, () => runHere(root, command));
        assert.ok(hasStruck, JSON.stringify(fault));
        // A command that lives to tell must tell the truth.
        await check(fault, fault.kind === "crash" ? undefined : status === 0 ? changed : old);
      }
      const commit = possible.findLast(({ name }) => name === "renameSync");
      for (
        const first of some(
          crashes.filter(({ at }) => at <= commit.at && at > crashes[crashes.length >> 2].at),
          IS_FULL ? 10 : 1,
          4,
        )
      ) {
        copy(start, work);
        await withFault(first, () => runHere(root, command));
        const crashed = scratch();
        copy(work, crashed);
        const recovery = await withFault(undefined, () => runHere(root, "history"));
        const expected = await stateOf(root);
        const writing = recovery.possible.filter(({ at }) =>
          recovery.possible.some((other) => other.at === at && other.kind === "crash")
        );
        for (const second of some(writing, IS_FULL ? 40 : 4, 5)) {
          copy(crashed, work);
          await withFault(second, () => runHere(root, "history"));
          await check([first, second], expected.changes === old.changes ? old : changed);
        }
      }
      // deno-lint-ignore no-console
      if (IS_FULL) console.log(`${total} cases so far`);
    });
  }
}
