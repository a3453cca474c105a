// A fault at each operation of a change, and of the recovery from it. DRVKIT_FAULTS=all tries every one of a change,
// and 400 of its recoveries; otherwise a seeded few of each, and more of the requests to the kernel.
// deno-lint-ignore-file explicit-module-boundary-types
import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { scratch, tool } from "./drvkit.ts";
import { withFault } from "./faults.ts";

const IS_FULL = Deno.env.get("DRVKIT_FAULTS") === "all";

/** A staged journal is none yet, and is overwritten by the next. The state directory comes with the lock. */
export const BOOKKEEPING = /(^|\/)(lock|history|\.journal\.json\.drvkit-new|\.?overlay[^/]*)$/;

/** Gives a function that makes the directory again what it is now. */
export function saveDirectory(directory) {
  assert.match(directory, /^\/./);
  const saved = scratch();
  tool("cp", ["-a", `${directory}/.`, saved]);
  const script = 'find "$1" -mindepth 1 -maxdepth 1 -exec rm -rf {} + && cp -a "$2/." "$1"';
  return () => tool("sh", ["-c", script, "sh", directory, saved]);
}

function some(faults, count, seed) {
  return count >= faults.length
    ? faults
    : fc.sample(fc.shuffledSubarray(faults, { minLength: count, maxLength: count }), { seed, numRuns: 1 })[0];
}

/**
 * `run` runs a command line. `state` gives all that must be old or new, with the number of `changes` in the history.
 * `save` gives a function that brings the present state back.
 */
export async function sweep(command, { run, state, save }) {
  const restart = save();
  const old = await state();
  // What only a user's first change does, such as making their key, would shift the numbers of the operations.
  await run(command);
  restart();
  const { result, possible } = await withFault(undefined, () => run(command));
  const changed = await state();
  assert.equal(result.status, 0, result.err);
  assert.notEqual(changed.changes, old.changes);
  let count = 0;
  const check = async (what, expected) => {
    const found = await state();
    const wanted = expected ?? (found.changes === old.changes ? old : changed);
    if (!isDeepStrictEqual(found, wanted)) {
      assert.deepEqual(found, wanted, `${JSON.stringify(what)}: not the ${wanted === old ? "old" : "new"} state`);
    }
    count++;
  };
  const { crashes, others } = Object.groupBy(possible, ({ kind }) => kind === "crash" ? "crashes" : "others");
  const { reads, writes } = Object.groupBy(others, ({ isWrite }) => isWrite ? "writes" : "reads");
  const requests = others.filter(({ toKernel }) => toKernel);
  const share = new Set([
    ...some(crashes, 3, 1),
    ...some(writes, 4, 2),
    ...some(reads, 2, 3),
    ...some(requests, 24, 6),
  ]);
  for (const fault of IS_FULL ? possible : share) {
    restart();
    const { result: { status }, hasStruck } = await withFault(fault, () => run(command));
    assert.ok(hasStruck, JSON.stringify(fault));
    // A command that lives to tell must tell the truth.
    await check(fault, fault.kind === "crash" ? undefined : status === 0 ? changed : old);
  }
  const commit = possible.findLast(({ name }) => name === "renameSync");
  const midway = crashes.filter(({ at }) => at <= commit.at && at > crashes[crashes.length >> 2].at);
  for (const first of some(midway, IS_FULL ? 10 : 1, 4)) {
    restart();
    await withFault(first, () => run(command));
    const backToCrash = save();
    const recovery = await withFault(undefined, () => run("history"));
    const expected = await state();
    const writing = recovery.possible.filter(({ isWrite }) => isWrite);
    for (const second of some(writing, IS_FULL ? 40 : 4, 5)) {
      backToCrash();
      await withFault(second, () => run("history"));
      await check([first, second], expected.changes === old.changes ? old : changed);
    }
  }
  // deno-lint-ignore no-console
  if (IS_FULL) console.log(`${count} cases`);
}
