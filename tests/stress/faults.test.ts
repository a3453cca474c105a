// A fault at each file operation of a change to a system at rest.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { Buffer } from "node:buffer";
import { openFileRoot } from "../../lib/change/file_root.ts";
import { sampleTree, scratch, scratchFile, snapshot, tool, write } from "../support/drvkit.ts";
import { BOOKKEEPING, saveDirectory, sweep } from "../support/fault_sweep.ts";
import { runHere } from "../support/in_process.ts";
import { dumpOf } from "../support/pci.ts";
import { fileSystem } from "../support/s5.ts";

const INSTALL = "ndcfg idinstall 2 ETHER 0 1 KEY=5 MEDIA=tp";

const PACKAGE = {
  "Driver.o": "\x4c\x01object",
  Master: "wdg\tocI\ticH\twdg\t0\t0\t1\t2\t-1\n",
  System: "wdg\tY\t1\t5\t1\t5\t240\t24f\t0\t0\n",
};

/** Enough for a resource manager whose changes are stored as differences. */
const MANY_CARDS = scratchFile(
  "dump",
  Array.from({ length: 120 }, (_, bus) => dumpOf(`${(bus + 1).toString(16).padStart(2, "0")}:00.0`, "8086:100e")).join(
    "",
  ),
);

/** The commands that come before, and the one that is hit. */
const CHANGES = {
  configure: [[], "configure -a wdgopen -c -m 40 -v 5 NBUF=100"],
  ndcfg: [[], INSTALL],
  devcfg: [["configure NBUF=100"], "devcfg -a tg0 autoneg=ON"],
  stamp: [["ndcfg stamp /stand/unix first"], "ndcfg stamp /stand/unix second"],
  idinstall: [[], "idinstall -a wdg"],
  idtune: [[], "idtune -f NBUF 100"],
  scsi: [[], "scsi add ad Sdsk 0 1 0"],
  move: [[], "move --to qemu"],
  import: [[], `import ${MANY_CARDS}`],
  resput: [[`import ${MANY_CARDS}`], "ndcfg resput 20 NOTE,s=first"],
  prune: [["configure NBUF=100", INSTALL, "configure NBUF=200"], "history --prune 1"],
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
  "a directory": (folder) => tool("cp", ["-a", sample.root, `${folder}/root`]),
  "a backup": (folder) => tool("tar", ["-cf", `${folder}/root`, "-C", sample.root, "."]),
  "an image": (folder) => fs.writeFileSync(`${folder}/root`, fileSystem(3000, nested(sample.root), "EAFS")),
};

function contentsOf(volume, path = "") {
  return [...volume.list(path)].map(({ name, kind }) => [path ? `${path}/${name}` : name, kind]).sort().map((
    [inner, kind],
  ) => [
    inner,
    kind === "directory" ? contentsOf(volume, inner) : Buffer.from(volume.read(inner, Infinity)).toString("latin1"),
  ]);
}

async function stateOf(work) {
  const root = `${work}/root`;
  const { status, out, err } = await runHere(root, "history --json");
  assert.equal(status, 0, err);
  const isDirectory = fs.statSync(root).isDirectory();
  const own = isDirectory ? root : `${root}.drvkit`;
  const files = Object.entries(fs.existsSync(own) ? snapshot(own, (path) => BOOKKEEPING.test(path)) : {});
  return {
    changes: JSON.parse(out).changes.length,
    files: files.filter(([name]) => !/^(var\/(lib\/(drvkit\/)?)?|\/)$/.test(name)),
    diff: (await runHere(root, "diff")).out,
    package: snapshot(`${work}/package`),
    laid: isDirectory ? undefined : await laidOver(root),
  };
}

async function laidOver(file) {
  using opened = await openFileRoot(file, {});
  return contentsOf(opened.target.volumes.root);
}

for (const [kind, makeRoot] of Object.entries(ROOTS)) {
  for (const [name, [earlier, command]] of Object.entries(CHANGES)) {
    Deno.test(`${name} on ${kind} leaves the old state or the new, whichever operation fails`, async () => {
      const work = scratch();
      const root = `${work}/root`;
      const run = (line) => runHere(root, line, `${work}/package`);
      for (const [name, content] of Object.entries(PACKAGE)) write(`${work}/package/${name}`, content);
      makeRoot(work);
      for (const line of earlier) assert.equal((await run(line)).status, 0, line);
      await sweep(command, { run, state: () => stateOf(work), save: () => saveDirectory(work) });
    });
  }
}
