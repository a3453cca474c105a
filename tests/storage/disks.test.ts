// Disks made from the descriptions of their formats. tests/lab/sysv.test.ts has the one that Linux has filled.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { uncompress } from "../../lib/storage/archive/lzw.ts";
import { copyOut } from "../../lib/storage/copy_out.ts";
import { openSource } from "../../lib/storage/open_source.ts";
import { overlayVolume } from "../../lib/storage/overlay.ts";
import { Refusal } from "../../lib/text/errors.ts";
import { drvkit, failed, sampleTree, scratch, scratchFile, succeeded, tool, treeAt } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";
import { divviedDisk, fileSystem } from "../support/s5.ts";

const LONG = "a name of more than twice fourteen bytes";
const kit = (rest = {}) => ({ etc: { conf: { "cf.d": { mtune: "NBUF 0 24 9000\n", stune: "NBUF 100\n", ...rest } } } });
/** It reads the start of each file, and forgets it. */
const SINK = {
  ...Object.fromEntries(["directory", "link", "hardLink"].map((method) => [method, () => {}])),
  file: (_, __, [_first]) => {},
  finish: () => new Map(),
};
const imageOf = (bytes) => treeAt(scratchFile("disk.img", bytes));

Deno.test("the division with the link kit is found wherever the divisions start, and a number picks another", () => {
  const root = fileSystem(500, { ...kit({ stune: { link: `/${LONG}` } }), [LONG]: "NBUF 200\n" }, "EAFS");
  for (const base of [340, 408, 1001]) {
    const disk = imageOf(divviedDisk([fileSystem(100, { unix: "" }, "XENIX"), Buffer.alloc(51200), root], base));
    assert.match(
      drvkit(["disk", disk.root]).out.replace(/ +/g, " "),
      new RegExp(
        `300 cylinders, 4 heads, 17 sectors[^]*4 0x63 yes 17[^]*division 0 ${base} 200 XENIX\n.* unknown\n.* EAFS\n$`,
      ),
    );
    assert.deepEqual([disk.ok("configure -y NBUF"), disk.ok("configure NBUF=300")], ["200\n", ""]);
    assert.equal(treeAt(`${disk.root}:2`).ok("configure -y NBUF"), "300\n");
    assert.equal(treeAt(`${disk.root}:0`).ok("--dry-run extract nowhere"), "# copy unix\n");
    failed(treeAt(`${disk.root}:1`).run("check"), /area 1 \(division 1\) cannot be read: .*swap space/);
  }
});

Deno.test("a disk with no readable file system is still shown, and two that could be meant are not guessed at", () => {
  const unknown = imageOf(divviedDisk([Buffer.alloc(51200, 1)]));
  assert.match(succeeded(drvkit(["disk", unknown.root])), /division 0 +\? +100 +unknown/);
  failed(unknown.run("check"), /HTFS and DTFS have no published layout/);
  failed(
    imageOf(divviedDisk([fileSystem(100, kit()), fileSystem(100, kit())])).run("check"),
    /areas 0, 1 could each be meant/,
  );
});

testWith(
  "sfdisk mkfs.bfs",
  "partitions are where sfdisk has put them",
  () => {
    const path = scratchFile("disk.img", Buffer.alloc(4 << 20));
    const bfs = scratchFile("bfs", Buffer.alloc(1 << 20));
    tool("sfdisk", ["-q", path], { input: "2048,2048,63\n4096,2048,63,*\n" });
    tool("mkfs.bfs", [bfs]);
    const image = fs.readFileSync(path);
    image.set(fs.readFileSync(bfs), 2048 * 512);
    image.set(fileSystem(1000, kit()), 4096 * 512);
    assert.equal(imageOf(image).ok("configure -y NBUF"), "100\n");
    assert.equal(treeAt(`${imageOf(image).root}:1`).ok("ls"), "");
  },
);

Deno.test("a UnixWare slice is found through the VTOC", () => {
  const image = divviedDisk([]);
  const label = {
    4: 0xca5e600d,
    156: 0x600ddeee,
    172: 3,
    228: 0x2000002,
    232: 680,
    236: 200,
    240: 0x2000004,
    244: 1000,
    248: 200,
  };
  for (const [at, value] of Object.entries(label)) image.writeUInt32LE(value, 46 * 512 + Number(at));
  image.writeUInt32LE(0xa501fcf5, 680 * 512 + 1024);
  failed(
    imageOf(image).run("check"),
    /\(slice 1\) cannot be read: .*mount -t vxfs -o ro,loop,offset=348160 .*drvkit vm get \S+disk.img kit.cpio/,
  );
  image.set(fileSystem(100, kit()), 1000 * 512);
  assert.equal(imageOf(image).ok("configure -y NBUF"), "100\n");
});

Deno.test("an unclean file system gives a warning; a loop, a stray block and a cut image each give their place", () => {
  const damaged = (change) => {
    const image = fileSystem(100, kit());
    return imageOf(change(image) ?? image);
  };
  assert.match(damaged((image) => void (image[1012] ^= 1)).run("configure -y NBUF").err, /not cleanly unmounted/);
  failed(
    damaged((image) => void image.writeUIntLE(7000, 2048 + 5 * 64 + 12, 3)).run("configure -y NBUF"),
    /at byte 2368: inode 6 has the block 7000/,
  );
  failed(damaged((image) => image.subarray(0, 36 * 1024)).run("configure -y NBUF"), /at byte 36864: .*truncated/);
  const loop = damaged((image) => void image.writeUInt16LE(3, image.indexOf("stune") - 2));
  assert.match(failed(loop.run(["extract", scratch()]), /cf.d\/stune: error: .*loop/).out, /copied 1 file/);
});

testWith(
  "cpio compress genisoimage makefs mkfs.bfs",
  "no damage to a source gives anything but files or a refusal",
  () => {
    const cwd = sampleTree().path("etc/conf/cf.d");
    tool("sh", ["-c", "ln -s ../cf.d/stune link; truncate -s 99k holes; echo end >>holes"], { cwd });
    const image = `${scratch()}/image`;
    const images = [
      "tar -cS .",
      "tar -cS --format=posix .",
      "genisoimage -quiet -R -no-pad .",
      `makefs -t ffs -s 256k ${image} . >/dev/null; cat ${image}`,
      `mkfs.bfs ${image} 64; head -c 32768 ${image}`,
    ];
    const made = ["tar -c --format=posix .", "ls | cpio -o", "ls | cpio -o -H newc", "tar -c . | compress", ...images]
      .map((packer) => Buffer.from(tool("sh", ["-c", `${packer} | base64`], { cwd }), "base64"));
    let seed = Number(Deno.env.get("DRVKIT_SEED") ?? 1);
    const random = (limit) => (seed = seed * 48271 % 2147483647) % limit;
    const bytesOf = (all) => ({ size: () => all.length, readAt: (at, length) => all.subarray(at, at + length) });
    const nowhere = scratch();
    const counts = { read: 0, refused: 0 };
    for (const original of [...made, fileSystem(50, kit({ [LONG]: "x" }), "EAFS")]) {
      const busy = [...original.keys()].filter((at) => original[at] || original[at - 1]);
      for (let round = 0; round < 300 * Number(Deno.env.get("DRVKIT_FUZZ") ?? 1); round++) {
        const image = Buffer.from(original);
        for (let hits = 1 + random(30); hits > 0; hits--) image[busy[random(busy.length)]] = random(256);
        try {
          const bytes = bytesOf(original[0] === 0x1f ? Buffer.concat([...uncompress(bytesOf(image), "fuzz")]) : image);
          const { faults } = copyOut({
            from: overlayVolume(openSource({ bytes, faults: [] }, "fuzz").source, nowhere, "fuzz"),
            to: SINK,
          }, [""]);
          // copyOut reports any exception, so one that is no refusal shows by its wording.
          assert.deepEqual(faults.filter(({ message }) => message.startsWith("cannot copy")), []);
          counts.read++;
        } catch (error) {
          if (!(error instanceof Refusal)) throw error;
          counts.refused++;
        }
      }
    }
    assert.ok(counts.read > 0 && counts.refused > 0);
  },
);
