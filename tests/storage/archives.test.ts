// Archives that other people's programs have made, opened with --root.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import {
  drvkit,
  exec,
  failed,
  sampleTree,
  scratch,
  scratchFile,
  snapshot,
  succeeded,
  tool,
  treeAt,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

const FIND = "find . -print |";
const PACKERS = [
  ...["gnu", "oldgnu", "posix", "ustar"].map((format) => `tar -c --format=${format} .`),
  ...["bin", "odc", "newc", "crc"].map((format) => `${FIND} cpio -o -H ${format}`),
  ...["ustar", "cpio", "bcpio", "sv4crc"].map((format) => `pax -w -x ${format} .`),
  "tar -cz .",
  "tar -c . | compress",
  `${FIND} cpio -o -H odc | compress -b 12`,
  "tar -cz . ; head -c 9000 /dev/zero",
  ...["cat", "gzip", "compress"].map((filter) => `tar -c . | ${filter}; head -c 9000 /dev/zero | tr '\\0' '\\366'`),
  "find . ! -type d | tar -cP --transform 's,^\\.,,S' -T -",
];

function packed(root, packer) {
  const path = `${scratch()}/backup`;
  tool("sh", ["-c", `(${packer}) >${path}`], { cwd: root });
  return treeAt(path);
}

/** With the state left behind, as on the old machine. */
function oldSystem() {
  const tree = sampleTree();
  fs.rmSync(tree.path("var"), { recursive: true });
  return tree;
}

const copies = (archive) => {
  const out = `${scratch()}/out`;
  archive.ok(["extract", out]);
  return snapshot(out);
};

testWith("cpio pax compress", "every form of tar and cpio reads as the directory does", () => {
  const tree = oldSystem();
  const noise = Array.from({ length: 150_000 }, (_, index) => (index * index % 9973).toString(36)).join(" ");
  tree.write(`usr/${"long-".repeat(12)}/it's "${"é".repeat(30)}"`, noise);
  fs.chmodSync(tree.write("usr/empty", ""), 0o600);
  fs.linkSync(tree.path("etc/conf/cf.d/mtune"), tree.path("usr/hard"));
  fs.renameSync(tree.path("etc/conf/cf.d/stune"), tree.path("usr/stune"));
  fs.symlinkSync("/usr/stune", tree.path("etc/conf/cf.d/stune"));
  const files = (all) => Object.fromEntries(Object.entries(all).filter(([name]) => !name.endsWith("/")));
  for (const packer of PACKERS) {
    const archive = packed(tree.root, packer);
    assert.deepEqual(files(copies(archive)), files(snapshot(tree.root)), packer);
    assert.equal(archive.ok("configure -y MAXUP"), "200\n", packer);
  }
});

Deno.test("a V7 archive reads, and of two members of one name the last counts", () => {
  const tree = oldSystem();
  const archive = packed(tree.root, "tar -c --format=v7 etc");
  tree.write("etc/conf/cf.d/stune", "MAXUP\t300\n");
  tool("tar", ["-r", "--format=v7", "-f", archive.root, "./etc/conf/cf.d/stune"], { cwd: tree.root });
  assert.equal(archive.ok("configure -y MAXUP"), "300\n");
});

Deno.test("a tree that was packed with its own directory is the root, and brings its recorded hardware", () => {
  const tree = sampleTree();
  const archive = packed("/", `tar -c ${tree.root}`);
  for (const command of ["resshowunclaimed", "idinstall 0 ETHER 0 1 KEY=3 SPEED=100", "resmgr --script"]) {
    assert.equal(archive.ok(`ndcfg ${command}`), tree.ok(`ndcfg ${command}`));
  }
  assert.match(archive.run("diff").err, /all of it lies in "\w+\//);
});

testWith("cpio", "a binary cpio archive of a big-endian machine reads as GNU cpio reads it", () => {
  const member = (name, mode, content) => {
    const words = [0o70707, 1, 1, mode, 0, 0, 1, 0, 0, 0, name.length + 1, 0, content.length];
    const even = (text) => Buffer.from(text.length % 2 ? `${text}\0` : text);
    return [Buffer.from(new Uint16Array(words).buffer).swap16(), even(`${name}\0`), even(content)];
  };
  const path = scratchFile(
    "backup",
    Buffer.concat([...member("odd", 0o100640, "seven b"), ...member("TRAILER!!!", 0, "")], 512),
  );
  const cwd = scratch();
  tool("cpio", ["-i", "-F", path], { cwd });
  assert.deepEqual([copies(treeAt(path)), Object.keys(snapshot(cwd))], [snapshot(cwd), ["/", "odd"]]);
});

Deno.test("changes, history and undo work on an archive, which is never written", () => {
  const tree = oldSystem();
  const archive = packed(tree.root, "tar -cz .");
  const bytes = fs.readFileSync(archive.root);
  const original = snapshot(tree.root);
  const commands = ["configure NBUF=2000", "configure -a sndopen -c -m 41", "idinstall -d mport"];
  for (const command of commands) assert.deepEqual(archive.run(command), tree.run(command));
  for (const query of ["diff", "check", "map"]) assert.deepEqual(archive.run(query), tree.run(query));
  assert.deepEqual(copies(archive), snapshot(tree.root, (path) => path === "var"));
  for (const _ of commands) archive.ok("undo");
  assert.deepEqual([copies(archive), archive.ok("diff"), fs.readFileSync(archive.root)], [original, "", bytes]);
});

Deno.test("the changes survive a repacking of the same files, and refuse to lie over others", () => {
  const tree = oldSystem();
  const archive = packed(tree.root, "tar -c .");
  archive.ok("configure NBUF=2000");
  const repack = () => fs.copyFileSync(packed(tree.root, "tar -cz .").root, archive.root);
  repack();
  assert.equal(archive.ok("configure -y NBUF"), "2000\n");
  tree.append("etc/conf/cf.d/mtune", "* edited\n");
  repack();
  failed(archive.run("configure -y NBUF"), /its files have changed since[^]*move .*backup.drvkit away/);
});

Deno.test("nothing that an archive names lands outside the directory, and extract replaces nothing", () => {
  const tree = oldSystem();
  const victim = scratch();
  fs.symlinkSync(victim, tree.path("door"));
  for (const name of ["a", "b"]) tree.write(name, name);
  const archive = packed(tree.root, "tar -cP --transform 's,^a$,door/a,;s,^b$,../../b,' door a b");
  const out = scratch();
  archive.ok(["extract", out]);
  assert.deepEqual([
    fs.readdirSync(victim),
    fs.readFileSync(`${out}${victim}/a`, "utf8"),
    fs.readFileSync(`${out}/b`, "utf8"),
  ], [[], "a", "b"]);
  failed(
    archive.run(["extract", out, "b", "missing"]),
    /\/b: error: .*exists[^]*\/missing: error: there is no such file/,
  );
});

testWith(
  "cpio compress",
  "a truncated or damaged archive is refused with the offset, and extract rescues its start",
  () => {
    const tree = oldSystem();
    for (const packer of ["tar -c --sort=name .", `${FIND} cpio -o -H odc`, "tar -cz .", "tar -c . | compress"]) {
      const archive = packed(tree.root, packer);
      fs.truncateSync(archive.root, Math.floor(fs.statSync(archive.root).size / 1024) * 512 + 77);
      failed(archive.run("configure -y NBUF"), /at byte \d+: .*truncated/);
      if (!/z|compress/.test(packer)) {
        assert.match(
          failed(archive.run(["extract", scratch()]), /truncated/).out,
          /^copied [1-9]\d* files/,
        );
      }
    }
    const archive = packed(tree.root, `${FIND} cpio -o -H crc | sed s/NHBUF/NHBUG/`);
    failed(archive.run("configure -y NBUF"), /at byte \d+: the file here has a wrong checksum/);
  },
);

Deno.test("a bomb, the mere start of a packed file or an image, and a file of no known kind are refused", () => {
  const root = scratch();
  failed(packed(root, "head -c 300M /dev/zero | gzip").run("check"), /more than 200 times its size/);
  failed(packed(root, "printf '\\3757zXZ\\0'").run("check"), /the packed data is truncated/);
  failed(packed(root, "printf 'QFI\\373'").run("check"), /qemu-img|is neither a directory/);
  for (const packer of ["true", "yes | head -c 99999"]) {
    failed(packed(root, packer).run("check"), /is neither a directory/);
  }
  failed(drvkit("--root /dev/zero check"), /is a device node/);
});

Deno.test("a backup of etc/conf alone, which holds only links, is told as such", () => {
  const root = scratch();
  succeeded(
    exec("sh", ["-c", "mkdir -p etc/conf/cf.d; ln -s /var/opt/K/SCO/link/mtune etc/conf/cf.d/mtune"], { cwd: root }),
  );
  failed(packed(root, "tar -c etc").run("configure -y NBUF"), /link[^]*\/var\/opt\/K/);
});
