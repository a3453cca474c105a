// Stamps, judged by binutils.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { Buffer } from "node:buffer";
import { drvkit, exec, failed, sampleTree, scratch, snapshot, succeeded, tool, write } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

const PROGRAM =
  '#include <stdio.h>\nstatic char _ndversion[] __attribute__((used)) = "wdg 2.1";\nint main(void) { puts("runs"); return 0; }\n';

function built(options, source = PROGRAM) {
  const cwd = scratch();
  write(`${cwd}/a.c`, source);
  tool("gcc", `${options} a.c -o out`, { cwd });
  return `${cwd}/out`;
}

function assembled(assembler, source) {
  const path = `${scratch()}/out`;
  const [program, ...options] = assembler.split(" ");
  tool(program, [...options, "-o", path], { input: source });
  return path;
}

const stamp = (path, text) => succeeded(drvkit(["stamp", path, text]));
const sections = (path) => tool("readelf", ["-SW", path]).split("\n").filter((row) => /^ +\[ *\d/.test(row));

/** Stamps twice, and has readelf confirm that nothing else has moved. */
function stampAndJudge(path) {
  const before = sections(path);
  const segments = tool("readelf", ["-lW", path]);
  stamp(path, "first text");
  stamp(path, "1.2 für alle");
  assert.equal(succeeded(drvkit(["getstamp", path])), "1.2 für alle\n");
  assert.partialDeepStrictEqual(exec("readelf", ["-aW", path]), { status: 0, err: "" });
  assert.match(tool("readelf", ["-p", ".drvkit.stamp", path]), /1\.2 f/);
  assert.ok(!fs.readFileSync(path).includes("first text"));
  const old = new Set(before);
  const changed = sections(path).filter((row) => !old.has(row) && !/\[ *0\]/.test(row));
  assert.deepEqual(changed.map((row) => /\.\S+/.exec(row)[0]).filter((name) => !name.endsWith("strtab")), [
    ".drvkit.stamp",
  ]);
  assert.equal(changed.length, 2);
  assert.equal(tool("readelf", ["-lW", path]), segments);
}

testWith("gcc readelf", "stamped objects still link, and executables and libraries still run", () => {
  const object = built("-c");
  stampAndJudge(object);
  tool("gcc", [object, "-o", `${object}.exe`]);
  assert.equal(tool(`${object}.exe`), "runs\n");
  for (const options of ["", "-static", "-s"]) {
    const path = built(options);
    stampAndJudge(path);
    assert.equal(tool(path), "runs\n");
  }
  const library = built("-shared -fPIC", "int answer(void) { return 42; }\n");
  stampAndJudge(library);
  assert.equal(
    exec(built(`-Wl,--no-as-needed ${library}`, "int answer(void);\nint main(void) { return answer(); }\n")).status,
    42,
  );
});

const VERSIONED = '.data\n.long 7\n.type _ndversion,@object\n_ndversion: .asciz "wdg 2.1"\n.size _ndversion,8\n';

function versionOf(path) {
  const tree = sampleTree();
  tree.write("etc/inst/nd/mdi/gbe/Driver.o", fs.readFileSync(path));
  return tree.ok("ndcfg version 0");
}

testWith(
  "as powerpc-linux-gnu-as s390x-linux-gnu-as readelf",
  "both classes and byte orders take a stamp, and show their version",
  () => {
    for (const assembler of ["as --32", "as --64", "powerpc-linux-gnu-as", "s390x-linux-gnu-as"]) {
      const path = assembled(assembler, VERSIONED);
      stampAndJudge(path);
      assert.equal(versionOf(path), "wdg 2.1\n", assembler);
    }
    assert.equal(versionOf(built("")), "wdg 2.1\n");
  },
);

testWith("as readelf", "66,000 sections, and a count that the stamp itself takes past the limit", () => {
  const many = (count) => Array.from({ length: count }, (_, index) => `.section .s${index},"a"\n.byte 1\n`).join("");
  const path = assembled("as", many(66000) + VERSIONED.replace(".data", ""));
  stampAndJudge(path);
  assert.equal(versionOf(path), "wdg 2.1\n");
  const border = assembled("as", many(0xfeff - sections(assembled("as", "")).length));
  assert.equal(sections(border).length, 0xfeff);
  stampAndJudge(border);
});

function withoutSections() {
  const path = built("-static");
  const bytes = fs.readFileSync(path);
  const end = Math.max(
    ...tool("readelf", ["-lW", path]).match(/^ +LOAD.*/gm).map((row) => row.trim().split(/ +/)).map((row) =>
      Number(row[1]) + Number(row[4])
    ),
  );
  bytes.fill(0, 40, 48).fill(0, 60, 64);
  Deno.writeFileSync(path, bytes.subarray(0, end));
  return path;
}

function assertSurvivesStrip(path, text) {
  assert.equal(succeeded(drvkit(["getstamp", path])), `${text}\n`);
  exec("strip", [path]);
  assert.equal(tool(path), "runs\n");
}

testWith("gcc readelf strip", "a stamped program survives strip, with or without a section table", () => {
  for (const path of [built(""), withoutSections()]) {
    for (const text of ["a long first text", "v2"]) stamp(path, text);
    assert.ok(!fs.readFileSync(path).includes("first text"));
    assertSurvivesStrip(path, "v2");
  }
});

testWith("gcc readelf strip", "the section table that release 0.1.0 gave a program goes with the next stamp", () => {
  const path = withoutSections();
  const bytes = fs.readFileSync(path);
  // A file without segments is given a table as that release did it.
  const segmentCount = bytes.readUint16LE(56);
  const data = assembled("as", "");
  Deno.writeFileSync(data, bytes.fill(0, 56, 58).subarray(0, 64));
  stamp(data, "old");
  const tail = fs.readFileSync(data);
  const shift = (at) => tail.writeBigUint64LE(tail.readBigUint64LE(at) + BigInt(bytes.length - 64), at);
  const table = Number(tail.readBigUint64LE(40));
  [table + 64 + 24, table + 128 + 24, 40].forEach(shift);
  tail.writeUint16LE(segmentCount, 56);
  Deno.writeFileSync(path, Buffer.concat([tail.subarray(0, 64), bytes.subarray(64), tail.subarray(64)]));
  assert.match(tool("readelf", ["-p", ".drvkit.stamp", path]), /old/);
  const before = snapshot(path);
  const env = { DRVKIT_STATE_DIR: scratch() };
  succeeded(drvkit(["stamp", path, "new"], { env }));
  succeeded(drvkit("undo", { env }));
  assert.deepEqual(snapshot(path), before);
  stamp(path, "old");
  assertSurvivesStrip(path, "old");
});

Deno.test("a stamp keeps mode and links, writes nothing the second time, and can be undone", () => {
  const tree = sampleTree();
  const path = tree.path("etc/inst/nd/mdi/gbe/Driver.o");
  fs.chmodSync(path, 0o4750);
  fs.linkSync(path, tree.path("hard"));
  fs.symlinkSync("/etc/inst/nd/mdi/gbe/Driver.o", tree.path("soft"));
  const before = tree.state();
  tree.refuses("ndcfg getstamp /soft", /has no stamp/);
  tree.ok("ndcfg stamp /soft release 3");
  assert.equal(tree.json(["stamp", tree.path("soft"), "release 3"]).changed, false);
  tree.ok(["stamp", "soft", "release 4"], { cwd: tree.root });
  assert.equal(tree.ok("ndcfg getstamp /hard"), "release 4\n");
  assert.equal(fs.statSync(path).mode & 0o7777, 0o4750);
  for (const _ of [1, 2]) tree.ok("undo");
  assert.deepEqual(tree.state(), before);
});

Deno.test("what cannot safely be stamped is refused, by name, and left as it is", () => {
  const object = fs.readFileSync(sampleTree().path("stand/unix"));
  const withTail = (text) => new Uint8Array([...object, ...new TextEncoder().encode(text)]);
  const cases = [
    [withTail("signature~Module signature appended~\n"), /stamp it before signing/],
    [withTail("payload"), /7 bytes after its last section/],
    [Uint8Array.fromHex("fd377a585a000004"), /compressed with xz/],
    [Uint8Array.fromHex("4c0103000000"), /COFF object/],
    ["hello\n", /a text file/],
    ["", /an empty file/],
    [object.subarray(0, 30), /truncated/],
    [object.subarray(0, object.length - 9), /truncated/],
    [object.map((byte, index) => index === 46 ? 7 : byte), /a section header has 7 bytes/],
  ];
  for (const [content, pattern] of cases) {
    const path = write(`${scratch()}/file`, content);
    const before = snapshot(path);
    failed(drvkit(["stamp", path, "v1"]), pattern);
    assert.deepEqual(snapshot(path), before);
  }
});
