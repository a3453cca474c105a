// What every volume must do. A back end's test calls `testContract` with a function that makes an empty volume.
// deno-lint-ignore-file explicit-module-boundary-types
import assert from "node:assert/strict";
import { execute } from "../../lib/change/execute.ts";
import { targetAt } from "../../lib/change/target.ts";
import { planUndo } from "../../lib/change/undo.ts";
import { confine } from "../../lib/storage/confine.ts";
import { scratch } from "../support/drvkit.ts";

const bytes = (text) => new TextEncoder().encode(text);
const file = (text, rest = {}) => ({ kind: "file", bytes: bytes(text), ...rest });
const textAt = (volume, path) => new TextDecoder().decode(volume.read(path, Infinity));
const listing = (volume, path) => [...volume.list(path)].map(({ name, kind }) => `${name} ${kind}`).sort();

const CLAUSES = {
  "what is created reads back, with its kind, size and mode"(volume) {
    volume.create("etc", { kind: "directory", mode: 0o750 });
    volume.create("etc/a b", file("one", { mode: 0o4711 }));
    volume.create("etc/link", { kind: "link", target: "/nowhere" });
    volume.flush("etc");
    assert.deepEqual([listing(volume, ""), listing(volume, "etc")], [["etc directory"], ["a b file", "link link"]]);
    assert.partialDeepStrictEqual(volume.stat("etc/a b"), { kind: "file", size: 3, mode: 0o4711 });
    assert.deepEqual([volume.stat("").kind, volume.stat("etc").mode], ["directory", 0o750]);
    assert.deepEqual([volume.stat("etc/link").kind, volume.readLink("etc/link")], ["link", "/nowhere"]);
    assert.equal(textAt(volume, "etc/a b"), "one");
    volume.setMode("etc/a b", 0o600);
    assert.equal(volume.stat("etc/a b").mode, 0o600);
  },

  "a path that is missing, or leads through a file, has no status"(volume) {
    volume.create("a", file(""));
    assert.deepEqual(["b", "b/c", "a/c"].map((path) => volume.stat(path)), [undefined, undefined, undefined]);
    assert.throws(() => volume.read("b", 9), { code: "ENOENT" });
    assert.throws(() => volume.remove("b"), { code: "ENOENT" });
    assert.throws(() => volume.create("b/c", file("")), { code: "ENOENT" });
  },

  "a file of any size is read whole, up to the limit"(volume) {
    for (const size of [0, 1, 16383, 16384, 16385, 300_000]) {
      const content = Uint8Array.from({ length: size }, (_, index) => index % 251);
      volume.create(`f${size}`, { kind: "file", bytes: content });
      assert.deepEqual(volume.read(`f${size}`, size), content);
      if (size > 0) assert.equal(volume.read(`f${size}`, size - 1), undefined);
    }
  },

  "create replaces nothing, rename replaces a file, and only an empty directory is removed"(volume) {
    volume.create("d", { kind: "directory" });
    for (const name of ["old", "new"]) volume.create(`d/${name}`, file(name));
    assert.throws(() => volume.create("d/old", file("other")), { code: "EEXIST" });
    assert.throws(() => volume.remove("d"), { code: "ENOTEMPTY" });
    volume.rename("d/new", "d/old");
    assert.deepEqual([listing(volume, "d"), textAt(volume, "d/old")], [["old file"], "new"]);
    for (const path of ["d/old", "d"]) volume.remove(path);
    assert.deepEqual(listing(volume, ""), []);
  },

  "an open file is read, written and resized in place"(volume) {
    volume.create("a", file("abcdef"));
    using open = volume.open("a", true);
    assert.deepEqual([open.readAt(4, 9), open.readAt(9, 1)], [bytes("ef"), bytes("")]);
    open.writeAt(5, bytes("XYZ"));
    assert.equal(open.size(), 8);
    open.resize(7);
    assert.equal(textAt(volume, "a"), "abcdeXY");
  },

  "no link and no .. leads out of it"(volume) {
    volume.create("d", { kind: "directory" });
    const links = { "d/absolute": "/etc", "d/up": "../../../etc", loop: "loop" };
    for (const [path, target] of Object.entries(links)) volume.create(path, { kind: "link", target });
    for (const path of ["d/absolute/passwd", "d/up/passwd", "/../etc/passwd"]) {
      assert.equal(confine(volume, path), "etc/passwd");
    }
    assert.deepEqual([confine(volume, "d/up"), confine(volume, "d/up", true)], ["d/up", "etc"]);
    assert.throws(() => confine(volume, "loop/a"), /form a loop/);
  },

  async "a change to it is made, rolled back and undone through the interface alone"(volume) {
    volume.create("kept", file("before", { mode: 0o640 }));
    const target = targetAt("/no/such/directory", { volume, stateDirectory: scratch() });
    const plan = ({ root }) => {
      root.write("kept", bytes("after"));
      root.write("new/file", bytes("made"));
    };
    const state = () => [listing(volume, ""), textAt(volume, "kept"), volume.stat("kept").mode];
    const before = state();
    const checkpoint = (action) => assert.notEqual(action, "commit", "injected");
    await assert.rejects(execute(target, { summary: "test", plan, checkpoint }), /injected/);
    assert.deepEqual(state(), before);
    await execute(target, { summary: "test", plan });
    assert.deepEqual([...state(), textAt(volume, "new/file")], [
      ["kept file", "new directory"],
      "after",
      0o640,
      "made",
    ]);
    await execute(target, { summary: "undo", plan: (draft) => planUndo(draft, false), undoes: ({ id }) => id });
    assert.deepEqual(state(), before);
  },
};

export function testContract(name, emptyVolume) {
  for (const [clause, check] of Object.entries(CLAUSES)) Deno.test(`${name}: ${clause}`, () => check(emptyVolume()));
}
