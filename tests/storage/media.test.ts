// Whatever a keeper holds. The programs that make each medium are its witnesses.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import {
  drvkit,
  exec,
  EXECUTABLE,
  failed,
  scratch,
  snapshot,
  succeeded,
  tool,
  treeAt,
  write,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";
import { divviedDisk, fileSystem } from "../support/s5.ts";

const FILES = `mkdir -p files/etc/conf/cf.d files/a/b/c/d/e/f/g/h/i; cd files
  echo 'NBUF 0 24 9000' >etc/conf/cf.d/mtune; echo 'NBUF 100' >etc/conf/cf.d/stune; echo deep >a/b/c/d/e/f/g/h/i/deep
  head -c 300000 /dev/urandom >large; : >empty; echo long >$(printf 'Long-name.%.0s' $(seq 20)); chmod 750 large
  ln large twin; ln -s /etc/conf/cf.d/stune link; ln -s ../large a/up; cd ..`;

/** A directory with `files`, and with what the script makes of those. */
function made(script) {
  const cwd = scratch();
  tool("sh", ["-ec", `${FILES}\n${script}`], { cwd });
  return cwd;
}

const at = (cwd, root, ...args) => exec(EXECUTABLE, ["--root", root, ...args], { cwd });

function assertWhole(cwd, root) {
  const out = scratch();
  succeeded(at(cwd, root, "extract", out));
  assert.deepEqual(snapshot(out, (path) => path === "rr_moved"), snapshot(`${cwd}/files`), root);
  return out;
}

testWith("bzip2 xz zstd zip cpio", "every packer is taken off, also twice, and a cut one is damage", () => {
  const cwd = made(`tar -cf all.tar -C files .; for p in bzip2 xz zstd; do $p <all.tar >$p; done
    (head -c 9000 all.tar | bzip2; tail -c +9001 all.tar | bzip2; head -c 99 /dev/zero) >two-streams
    (head -c 9000 all.tar | zstd; tail -c +9001 all.tar | zstd; head -c 99 /dev/zero) >two-frames; pzstd -q <all.tar >parallel
    gzip <xz | bzip2 >thrice; zip -q one.zip zstd; (cd files; zip -qry ../files.zip .; zip -qry -fz ../large.zip .)
    for form in odc bin newc; do (cd files; find . | cpio --quiet -oH $form) | dd conv=swab status=none >swapped.$form; done`);
  for (
    const root of "bzip2 xz zstd two-streams thrice one.zip files.zip large.zip swapped.odc swapped.bin swapped.newc"
      .split(" ")
  ) {
    assertWhole(cwd, root);
  }
  for (const root of ["two-frames", "parallel"]) assertWhole(cwd, root);
  for (const root of ["bzip2", "xz", "zstd", "two-frames", "files.zip"]) {
    write(`${cwd}/cut`, fs.readFileSync(`${cwd}/${root}`).subarray(0, 200_000));
    failed(at(cwd, "cut", "ls"), /truncated/);
  }
  const zip = fs.readFileSync(`${cwd}/files.zip`);
  zip[100_000] ^= 1;
  assert.equal(
    failed(at(cwd, write(`${cwd}/bad.zip`, zip), "cat", "link"), /wrong checksum|damaged/).out,
    "NBUF 100\n",
  );
  // pack's form of the three bytes "aab", which are no archive.
  write(`${cwd}/packed.z`, Buffer.from("1f1e000000030201006162c4", "hex"));
  failed(at(cwd, "packed.z", "ls"), /is neither a directory/);
  assert.equal(tool("sh", ["-c", "cat packed.z.drvkit/unpacked-*"], { cwd }), "aab");
});

testWith("genisoimage makefs", "ISO 9660, UFS and sparse files give the files, with hard links as links", () => {
  const cwd = made(
    `truncate -s 9M files/holes; for n in 1 2 3 4 5 6 7; do echo $n >>files/holes; truncate -s +70k files/holes; done
    genisoimage -quiet -R -o rock.iso files; genisoimage -quiet -D -J -joliet-long -o joliet.iso files/etc
    genisoimage -quiet -o plain.iso files/etc; makefs -t ffs -s 20m -o bsize=4096,fsize=512 ufs files >/dev/null
    tar -cSf gnu.tar -C files .; for v in 0.0 0.1 1.0; do tar -cSf $v.tar --format=posix --sparse-version=$v -C files .; done`,
  );
  for (const root of ["rock.iso", "ufs", "gnu.tar", "0.0.tar", "0.1.tar", "1.0.tar"]) {
    const out = assertWhole(cwd, root);
    assert.equal(fs.statSync(`${out}/large`).ino, fs.statSync(`${out}/twin`).ino, root);
  }
  for (const root of ["joliet.iso", "plain.iso"]) {
    assert.equal(succeeded(at(cwd, root, "cat", "conf/*/stune")), "NBUF 100\n");
  }
  succeeded(at(cwd, "rock.iso", "configure", "NBUF=200"));
  assert.equal(succeeded(at(cwd, "rock.iso", "cat", "/link")), "NBUF 200\n");
});

/** SCO's tar gives each piece a header with its number, the count of pieces and the whole size. */
function scoVolumes(cwd) {
  const large = fs.readFileSync(`${cwd}/files/large`);
  for (const number of [1, 2, 3]) {
    const piece = scratch();
    write(`${piece}/large`, large.subarray((number - 1) * 102400, number * 102400));
    tool("tar", ["-cf", `${cwd}/sco${number}`, "--format=v7", "-b1", "-C", piece, "large"]);
    const volume = fs.readFileSync(`${cwd}/sco${number}`).subarray(0, number < 3 ? -1024 : undefined);
    volume.write(`  ${number}   3 ${large.length.toString(8).padStart(11)} `, 257);
    volume.fill(32, 148, 156);
    volume.write(`${volume.subarray(0, 512).reduce((sum, byte) => sum + byte).toString(8).padStart(6, "0")}\0`, 148);
    write(`${cwd}/sco${number}`, Buffer.concat([volume, Buffer.alloc(number === 1 ? 512 : 0, 0xf6)]));
  }
  return large;
}

testWith("cpio", "volumes are joined, and one that is missing or out of order is named", () => {
  const cwd = made(`rm files/Long*; for form in gnu posix; do
      tar -c --format=$form -M -L 30 $(seq -f "-f $form%g" 20) -C files . </dev/null; done
    (cd files; find . | cpio --quiet -oH odc) | split -b 250k --numeric-suffixes=1 - cpio; gzip cpio02
    tar -cz -C files . | split -b 200k - packed.`);
  for (const root of ["gnu*", "posix*", "cpio01,cpio02.gz,cpio03", "packed.*"]) assertWhole(cwd, root);
  succeeded(at(cwd, "gnu*", "configure", "NBUF=200"));
  assert.match(succeeded(at(cwd, "gnu*", "diff", "--summary")), /NBUF changes from 100 to 200/);
  failed(
    at(cwd, "cpio01,cpio03,cpio02.gz", "ls"),
    /cpio0\d\S*: error: at byte 0: this volume does not go on where cpio0/,
  );
  fs.renameSync(`${cwd}/posix4`, `${cwd}/lost`);
  const { err } = failed(
    at(cwd, "posix*", "extract", `${cwd}/out`),
    /posix5: error: posix4 should come before this volume, and is missing/,
  );
  assert.match(err, /posix5: error: at byte 0: this volume does not go on where posix3 ends/);
  assert.ok(
    !fs.existsSync(`${cwd}/out/large`) ||
      fs.readFileSync(`${cwd}/out/large`).equals(fs.readFileSync(`${cwd}/files/large`)),
  );

  const large = scoVolumes(cwd);
  succeeded(at(cwd, "sco?", "extract", "joined"));
  assert.ok(fs.readFileSync(`${cwd}/joined/large`).equals(large));
  failed(at(cwd, "sco1,sco3,sco2", "ls"), /it has piece 3 of "large", where piece 2 is due/);
});

testWith("cpio makefs", "floppies that are not full are joined, and a disk that lacks a piece is damaged", () => {
  const cwd = made(`(cd files; find . | cpio --quiet -oH odc) | split -b 200k - part.
    for part in part.*; do head -c 40k /dev/zero | tr '\\0' '\\366' >>$part; done
    makefs -t ffs -s 2m disk files; split -b 100k disk piece.; rm piece.ac`);
  assertWhole(cwd, "part.*");
  failed(at(cwd, "piece.*", "extract", "out"), /its pieces are 102400 bytes short of the disk/);
});

const DISK = () =>
  divviedDisk([
    fileSystem(100, { unix: "kernel\n" }, "EAFS"),
    Buffer.alloc(51200),
    fileSystem(500, {
      etc: { conf: {}, default: { filesys: "bdev=/dev/boot mountdir=/stand\nbdev=/dev/u mountdir=/u\n" } },
      dev: { boot: { minor: 40 }, u: { minor: 43 } },
      stand: {},
      u: {},
      unix: { link: "/stand/unix" },
    }, "EAFS"),
    fileSystem(100, { books: { 1998: "sums\n" } }),
  ]);

testWith("qemu-img", "the disk of a VM opens as one root, with its file systems mounted", () => {
  const cwd = scratch();
  write(`${cwd}/raw`, DISK());
  const formats = {
    qcow2: "qcow2 -c",
    vmdk: "vmdk -o subformat=twoGbMaxExtentSparse",
    vhd: "vpc",
    vhdx: "vhdx",
    vdi: "vdi",
  };
  for (const [ending, format] of Object.entries(formats)) {
    tool("qemu-img", `convert -O ${format} raw disk.${ending}`, { cwd });
    assert.equal(succeeded(at(cwd, `disk.${ending}`, "cat", "/unix", "/u/*/1998")), "kernel\nsums\n", ending);
  }
  tool("sh", [
    "-ec",
    "qemu-img resize -q disk.qcow2 100G; gzip -k disk.vdi; mkdir in; qemu-img create -qf qcow2 -F raw -b ../raw in/top",
  ], { cwd });
  assert.match(succeeded(drvkit("disk disk.qcow2", { cwd })), /division 3 .* S51K/);
  const child = fs.readFileSync(`${cwd}/disk.vhd`);
  child.writeUInt32BE(4, 60);
  failed(at(cwd, write(`${cwd}/child.vhd`, child), "ls"), /holds only the differences from another VHD/);
  assert.equal(succeeded(at(cwd, "disk.vdi.gz", "ls", "/u")), "books\n");
  failed(at(cwd, "in/top", "ls"), /refers to "..\/raw", which is outside its own directory/);
  assert.deepEqual(at(cwd, "raw", "extract", "out").err.match(/error|warning/), null);
  assert.equal(fs.readFileSync(`${cwd}/out/u/books/1998`, "utf8"), "sums\n");
});

testWith("qemu-img makefs", "the image of a VM that is cut short gives its whole files, and none with zeros", () => {
  const cwd = scratch();
  const shell = (script) => tool("sh", ["-ec", script], { cwd });
  shell(
    "mkdir files; for n in $(seq 12); do head -c 60000 /dev/urandom >files/$n; done; makefs -t ffs -s 2m raw files",
  );
  const images = {
    "a.qcow2": ["qcow2", "a.qcow2"],
    "a.vdi": ["vdi", "a.vdi"],
    "a.vmdk": ["vmdk", "a.vmdk"],
    "split.vmdk": ["vmdk -o subformat=twoGbMaxExtentSparse", "split-s001.vmdk"],
    "flat.vmdk": ["vmdk -o subformat=monolithicFlat", "flat-flat.vmdk"],
  };
  for (const [name, [format, data]] of Object.entries(images)) {
    shell(`qemu-img convert -O ${format} raw ${name}; truncate -s 600000 ${data}`);
  }
  shell("qemu-img create -qf qcow2 -F qcow2 -b a.qcow2 snapshot");
  for (const name of [...Object.keys(images), "snapshot"]) {
    failed(at(cwd, name, "extract", `${name}.out`), /is truncated: at least \d+ bytes of the disk are lost/);
    const saved = fs.readdirSync(`${cwd}/${name}.out`);
    assert.ok(saved.length > 0 && saved.length < 12, name);
    shell(saved.map((file) => `cmp files/${file} ${name}.out/${file}`).join("\n"));
  }
  failed(drvkit("vm try --dry-run a.qcow2", { cwd }), /is truncated[^]*--accept-damage/);
});

testWith("root cpio", "ls shows what tar does, and extract into a tar keeps owners and device nodes", () => {
  const cwd = made(
    `mknod files/null c 1 3; mknod files/disk b 8 1; mkfifo files/pipe; chown 7:9 files/large; chmod 4750 files/large
    touch -d 1998-01-01 files/Long*; tar -cf all.tar --sort=name -C files $(ls files); (cd files; find . | cpio --quiet -oH odc) >all.cpio`,
  );
  const listing = (archive) =>
    tool("tar", ["-tvf", archive, "--numeric-owner"], { cwd }).replace(/ +/g, " ").split("\n").sort();
  for (const root of ["all.tar", "all.cpio"]) {
    succeeded(at(cwd, root, "extract", `from-${root}.tar`));
    assert.deepEqual(listing(`from-${root}.tar`), listing("all.tar"));
  }
  tool("tar", "-df from-all.cpio.tar -C files", { cwd });
  failed(at(cwd, "all.cpio", "extract", "all.tar"), /is there already/);
  assert.match(
    succeeded(at(cwd, "all.tar", "ls", "-l", "disk", "l*")),
    /^brw-r--r-- +0 +0 +8, 1 .* disk\n-rwsr-x--- +7 +9 +300000 .* large\nl.* link -> \/etc\/conf\/cf.d\/stune\n$/,
  );
  assert.equal(succeeded(at(cwd, "files", "ls", "-R", "etc")), tool("ls", "-R etc", { cwd: `${cwd}/files` }));
  assert.partialDeepStrictEqual(treeAt(`${cwd}/all.tar`).json("ls /etc/conf/cf.d").entries, [{
    path: "/etc/conf/cf.d/mtune",
    size: 15,
  }]);
  assert.equal(
    failed(at(cwd, "all.tar", "cat", "none", "link", "a"), /none: error: there is no such file\n.*is a directory/).out,
    "NBUF 100\n",
  );
});
