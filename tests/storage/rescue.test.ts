// Old and damaged archives, one kind at a time. damage.test.ts tries every place.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import {
  drvkit,
  failed,
  openServerTree,
  scratch,
  scratchFile,
  succeeded,
  tool,
  TOP,
  treeAt,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";
import { divviedDisk, fileSystem } from "../support/s5.ts";

/** What a script prints, in a directory that has the files a, b and c. */
function output(script, cwd = scratch()) {
  const prepared = `for name in a b c; do echo "this is $name" >$name; done; (${script}) | base64`;
  return Buffer.from(tool("sh", ["-c", prepared], { cwd }), "base64");
}

function extract(bytes, ...paths) {
  const out = scratch();
  const archive = treeAt(scratchFile("backup", bytes));
  const result = archive.run(["extract", out, ...paths]);
  const names = fs.readdirSync(out).sort();
  return { ...result, archive, directory: out, names, read: (name) => fs.readFileSync(`${out}/${name}`, "utf8") };
}

/** Writes into the tar header at `start`, and mends its checksum. */
function withFields(archive, start, fields) {
  for (const [at, text] of Object.entries({ ...fields, 148: " ".repeat(8) })) {
    archive.write(text, start + +at, "latin1");
  }
  const sum = archive.subarray(start, start + 512).reduce((total, byte) => total + byte, 0);
  archive.write(`${sum.toString(8).padStart(6, "0")}\0`, start + 148);
  return archive;
}

Deno.test("a wiped header costs one member, even the first, and other commands need --accept-damage", () => {
  for (const [start, kept] of [[0, ["b", "c"]], [1024, ["a", "c"]], [2048, ["a", "b"]]]) {
    const result = extract(output("tar -c a b c").fill(0, start, start + 512));
    failed(result, new RegExp(`at byte ${start}: a tar header should start here`));
    assert.deepEqual(result.names, kept);
  }
  const whole = output("tar -c -b 1 etc/conf/cf.d/mtune etc/conf/cf.d/stune -h", treeAt(oldKit()).root);
  const cut = treeAt(scratchFile("cut.tar", whole.subarray(0, whole.indexOf("etc/conf/cf.d/stune"))));
  failed(cut.run("configure -y MAXUP"), /ends before its end mark; it is truncated[^]*--accept-damage/);
  const insisted = cut.run("configure -y MAXUP --accept-damage");
  assert.match(succeeded(insisted) + insisted.err, /^100\n.*warning: .*truncated/);
});

function oldKit() {
  const root = scratch();
  treeAt(root).write("etc/conf/cf.d/mtune", "MAXUP 100 15 16000\n");
  treeAt(root).write("etc/conf/cf.d/stune", "MAXUP 200\n");
  return root;
}

testWith("cpio", "two cpio archives in a row are both read, and so are the members after junk", () => {
  const both = extract(output("echo a | cpio -o -H odc; ls b c | cpio -o -H newc"));
  assert.deepEqual([both.status, both.names], [0, ["a", "b", "c"]]);
  const whole = output("ls a b c | cpio -o -H odc");
  const at = whole.indexOf("070707", 80);
  const junk = extract(Buffer.concat([whole.subarray(0, at), Buffer.alloc(3000, "x"), whole.subarray(at)]));
  assert.deepEqual(failed(junk, new RegExp(`at byte ${at}: .*goes on at byte ${at + 3000}`)).names, ["a", "b", "c"]);
});

testWith("cpio", "a large file's checksum is checked, and a lost name of a file leaves no empty one", () => {
  const large = output("yes | head -c 9000000 >b; ls a b c | cpio -o -H crc");
  large[8_000_000] ^= 1;
  assert.deepEqual(failed(extract(large), /\/b: error: at byte \d+: .*wrong checksum/).names, ["a", "c"]);
  const linked = output("ln -f a b; ls a b c | cpio -o -H newc");
  const holder = linked.lastIndexOf("070701", linked.indexOf("this is a"));
  assert.deepEqual(failed(extract(linked.fill(0, holder, holder + 6)), /another of its names/).names, ["c"]);
});

Deno.test("an archive inside an archive is one file, whatever follows it", () => {
  const whole = output("tar -cf inner a b; tar -c -b 1 inner c");
  assert.deepEqual(extract(whole).names, ["c", "inner"]);
  assert.deepEqual(extract(whole.fill(0, 10752, 11264)).names, ["inner"]);
  const last = extract(output("tar -cf inner a b; tar -c -b 1 c inner"));
  assert.deepEqual([last.status, last.names], [0, ["c", "inner"]]);
});

Deno.test("what an old tar leaves in its buffer after the end mark is no damage", () => {
  const archive = output("for n in 1 2 3 4 5 6 7 8; do echo $n >$n; done; tar -c --format=v7 1 2 3 4 5 6 7 8 a b c");
  archive.copy(archive, 12288, 2048, 10240);
  const result = extract(archive);
  assert.deepEqual([result.status, result.err, result.names.length], [0, "", 11]);
});

testWith("compress", "SCO's tar: a piece is named as one, and a compressed member comes out whole", () => {
  const piece = extract(
    withFields(output("tar -c --format=v7 a b"), 1024, { 257: "  1 ", 261: "  2 ", 265: "      7777 " }),
  );
  assert.deepEqual(failed(piece, /"b" is split over several volumes/).names, ["a", "b.piece-1-of-2"]);
  const packed = output("seq 9000 | compress >b; cp b c; tar -c --format=v7 b c");
  const result = extract(withFields(packed, 0, { 277: "1" }));
  assert.deepEqual([result.status, result.read("b")], [0, tool("seq", "9000")]);
  assert.notEqual(result.read("c"), result.read("b"));
  const garbage = extract(withFields(output("tar -c --format=v7 a"), 0, { 257: "left over in the buffer" }));
  assert.deepEqual([garbage.status, garbage.read("a")], [0, "this is a\n"]);
});

Deno.test("SCO's cpio gives the size of a large file after its name", () => {
  const record = (name, size, content) => {
    const fields = [1, content ? 0o100644 : 0, 0, 0, 1, 0, size, 0, 0, 0, 0, name.length + 1, 0];
    const header = `070701${fields.map((field) => field.toString(16).padStart(8, "0")).join("")}${name}\0`;
    return header.padEnd(Math.ceil(header.length / 4) * 4, "\0") + content;
  };
  const result = extract(record(`big\0size=${"c".padStart(16, "0")}`, 0, "twelve bytes") + record("TRAILER!!!", 0, ""));
  assert.deepEqual([result.status, result.read("big")], [0, "twelve bytes"]);
});

Deno.test("a gzip file is read in spite of bytes after it, and in several members", () => {
  for (
    const script of ["tar -cz a b c; echo trailing", "tar -cf t a b c; head -c 1500 t | gzip; tail -c +1501 t | gzip"]
  ) {
    const result = extract(output(script));
    assert.deepEqual([result.status, result.names], [0, ["a", "b", "c"]]);
  }
  const { archive, names } = failed(extract(output("seq 99999 >c; tar -cz a b c | head -c 9000")), /truncated/);
  assert.deepEqual(names, ["a", "b"]);
  failed(archive.run("check"), /the packed data ends too early/);
});

testWith("cpio", "names are bytes, in files, directories and the targets of links", () => {
  const cwd = scratch();
  const names = String.raw`l=$(printf 'caf\351'); m=$(printf 'M\201ller'); mkdir $m; echo 1 >$l; echo 2 >café`;
  tool("sh", ["-c", `${names}; head -c 5000000 /dev/urandom >$m/$l; ln -s ../$l $m/link`], { cwd });
  for (const packer of ["tar -c .", "tar -c --format=posix .", "find . | cpio -o"]) {
    const result = extract(output(packer, cwd));
    succeeded(result);
    tool("diff", ["-r", "--no-dereference", cwd, result.directory]);
    assert.match(result.archive.ok("extract none --dry-run"), /^# copy M\\x81ller\/caf\\xe9$/m);
  }
});

Deno.test("a path that is asked for can be read at that path, through the links of OpenServer", () => {
  const tree = openServerTree();
  const bytes = output("tar -c .", tree.root);
  const result = extract(bytes, "/etc/default/boot", "/unix", "/usr/lib/lli/ID/pnt/Master", "/etc/default");
  succeeded(result);
  assert.equal(result.read("etc/default/boot"), tree.read("stand/etc/default/boot"));
  assert.equal(result.read("unix"), tree.read("stand/unix"));
  assert.match(result.read("usr/lib/lli/ID/pnt/Master"), /^pnt/);
  assert.match(extract(bytes, "/etc/conf").err, /warning: .*links to files that were not asked for: \/var\/opt\/K/);
});

Deno.test("a path on another area of the disk is copied if that is mounted, and else refused with the number of that area", () => {
  const filesys = "# u\nbdev=/dev/u cdev=/dev/ru \\\n mountdir=/u rcmount=yes\n";
  const disk = (root) => divviedDisk([fileSystem(100, root), Buffer.alloc(51200), fileSystem(100, { data: "x" })]);
  const listed = disk({ xenix: "", u: {}, dev: { u: { minor: 42 } }, etc: { default: { filesys } } });
  assert.equal(extract(listed, "/u").read("u/data"), "x");
  const withoutPlace = disk({ xenix: "", dev: { u: { minor: 42 } }, etc: { default: { filesys } } });
  failed(
    extract(withoutPlace, "/u"),
    /\/u is the file system \/dev\/u, which is area 2 of this disk; --root \S+:2 opens it/,
  );
  const all = extract(withoutPlace);
  assert.match(succeeded(all) + all.err, /warning: not copied: \/u is/);
  assert.doesNotMatch(all.err, /HTFS/);
  failed(extract(disk({ xenix: "", u: {} }), "/u"), /no files there; the disk also has area 2/);
});

Deno.test("a file system of another drive or partition is not taken for a division of the root's", () => {
  const disk = (u, second = fileSystem(100, { data: "x" })) => {
    const dev = { root: { major: 1, minor: 40 }, u };
    const root = { xenix: "", u: {}, dev, etc: { default: { filesys: "bdev=/dev/u mountdir=/u\n" } } };
    return divviedDisk([fileSystem(100, root), Buffer.alloc(51200), second]);
  };
  // The active partition, and this one by either of its numbers.
  for (const minor of [42, 10, 34]) assert.equal(extract(disk({ major: 1, minor }), "/u").read("u/data"), "x");
  // Another controller, the second drive, and two other partitions.
  for (const [major, minor] of [[101, 42], [1, 106], [1, 18], [1, 50]]) {
    failed(extract(disk({ major, minor }), "/u"), /drvkit does not find on this disk; the disk also has area 2/);
  }
  const unknown = disk({ major: 1, minor: 42 }, Buffer.alloc(102400, 1));
  failed(extract(unknown, "/u"), /area 2 of this disk, and cannot be read: .*drvkit vm get/);
});

Deno.test("a cut-off image keeps the geometry of its partition table", () => {
  const cut = scratchFile("cut.img", divviedDisk([fileSystem(100, { xenix: "" })]).subarray(0, 1 << 20));
  const { out, err } = drvkit(["disk", cut]);
  assert.match(out + err, /300 cylinders, 4 heads[^]*it is truncated/);
});

Deno.test("extract gives the files as they were before a change that was killed", () => {
  const archive = treeAt(scratchFile("backup", output("tar -c etc", oldKit())));
  archive.ok("configure MAXUP=300");
  const state = `${archive.root}.drvkit`;
  fs.renameSync(`${state}/history/000001.json`, `${state}/journal.json`);
  // A reader that holds the lock keeps the rollback from running.
  using lock = Deno.openSync(`${state}/lock`);
  lock.lockSync(false);
  const out = treeAt(scratch());
  assert.match(archive.run(["extract", out.root]).err, /files are shown as they were before it/);
  assert.equal(out.read("etc/conf/cf.d/stune"), "MAXUP 200\n");
});

testWith("cpio", "changes survive the same files packed as cpio in place of tar, links and all", () => {
  const stored = scratch();
  tool("cp", ["-r", `${TOP}/tests/fixtures/release-3a4d0eb/overlay/.`, stored]);
  const released = treeAt(`${stored}/backup.tgz`);
  const cwd = scratch();
  tool("tar", ["-xf", released.root], { cwd });
  const fresh = treeAt(scratchFile("backup", fs.readFileSync(released.root)));
  fresh.ok("configure NBUF=2000");
  for (const archive of [released, fresh]) {
    tool("sh", ["-c", `find . | cpio -o -H newc >${archive.root}`], { cwd });
    assert.equal(archive.ok("configure -y NBUF"), "2000\n");
  }
});
