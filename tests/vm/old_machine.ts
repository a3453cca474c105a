// The disk of a dead machine that drvkit cannot read: SYSLINUX, Debian's kernel on the VGA text console, BusyBox's
// sulogin and getty, and the OpenServer sample on ext4. Its link_unix decides which disk drivers the next boot has.
// deno-lint-ignore-file explicit-module-boundary-types
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { EXECUTABLE, openServerTree, scratch, scratchFile, start, tool, words, write } from "../support/drvkit.ts";
import { LAB, testWith } from "../support/rigs.ts";

export const PASSWORD = "S3cret pass!";
const NEEDS = "lab qemu-system-x86_64 qemu-img busybox syslinux mcopy mkfs.vfat mkfs.ext4 sfdisk cpio dash";
const MODULES = "floppy sd_mod ata_piix sym53c8xx crc32c_generic ext4 vfat nls_cp437 nls_ascii";
const PROGRAMS =
  "dd find cpio tar cat chgrp chmod chown cmp comm expr grep ln ls mkdir rm rmdir sed sort sum sync wc xargs";
/** In sectors. Each partition ends with a cylinder of 16 heads and 63 sectors. */
const CYLINDER = 16 * 63;
const STARTS = [63, 40 * CYLINDER, 140 * CYLINDER, 160 * CYLINDER];

const FIRST_INIT = `#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t devtmpfs dev /dev
for name in sd_mod $(echo $drivers | tr , ' ') floppy crc32c_generic ext4 vfat nls_cp437 nls_ascii; do modprobe $name; done
for try in 1 2 3 4 5 6 7 8 9 10; do test -b /dev/sda2 || usleep 500000; done
mount -t ext4 /dev/sda2 /mnt || { echo "no driver has the root disk"; exit 1; }
mount --move /dev /mnt/dev
exec switch_root /mnt /etc/init`;

const INIT = `#!/bin/sh
export PATH=/bin:/etc
busybox mount -t proc proc /proc
test -z "$without" || for name in $(echo $without | busybox tr , ' '); do busybox rm /bin/$name; done
echo "%disk     0x01F0-0x01F7  14   -  type=W0 drivers=$drivers"
for line in $(busybox seq 60); do echo "starting part $line"; done
test -z "$ask" || { printf 'Which colour is the tape (red/blue)? '; read colour; echo "%tape     -  -  -  colour=$colour"; }
busybox setsid busybox cttyhack busybox sulogin
busybox setsid busybox getty 38400 tty1
`;

const LINK_UNIX = `#!/bin/sh
grep -q '^BROKEN' stune && { echo "undefined symbol broken"; exit 1; }
drivers=none
grep -q '^wd.Y' ../sdevice.d/wd && drivers=$drivers,ata_piix
grep -q '^slha.Y' ../sdevice.d/slha && drivers=$drivers,sym53c8xx
echo "The UNIX kernel has been rebuilt."
printf 'Do you want this kernel to boot by default? (y/n) '; read default
printf 'Do you want the kernel environment rebuilt? (y/n) '; read environment
test "$default$environment" = yy || exit 0
mount -t vfat /dev/sda1 /mnt && sed -i "s/drivers=[^ ]*/drivers=$drivers/" /mnt/syslinux.cfg && busybox umount /mnt
`;

const DIALOGUE = {
  like: "openserver",
  name: "Linux",
  machine: { program: "qemu-system-x86_64", type: "pc", cpu: "qemu64", memory: 256 },
  boot: { usual: "unix" },
  prompts: [{ prompt: "^boot:$", answer: "<boot>" }, { prompt: "for normal startup):", answer: "<mode>" }],
  failures: [{ screen: "Kernel panic", cause: "the kernel has no disk", advice: "link a driver in", lacksDisk: true }],
  floppies: ["/dev/rfd%135ds18", "/dev/fd%"],
  halt: { command: "/etc/haltsys", done: ["System halted"] },
};

function program(root, path, content) {
  fs.chmodSync(write(join(root, path), content), 0o755);
}

function initramfs(release) {
  const root = scratch();
  for (const directory of ["dev", "mnt"]) fs.mkdirSync(join(root, directory));
  program(root, "init", FIRST_INIT);
  program(root, "bin/busybox", fs.readFileSync("/bin/busybox"));
  const modules = tool("modprobe", `-d ${LAB}/kernel -S ${release} --show-depends -a ${MODULES}`).match(
    /lib\/modules\/\S+/g,
  );
  for (const path of new Set([...modules, `lib/modules/${release}/modules.dep`])) {
    write(join(root, path), fs.readFileSync(join(LAB, "kernel", path)));
  }
  const image = join(scratch(), "initrd");
  tool("sh", ["-c", `find . | cpio --quiet -o -H newc -R 0:0 >${image}`], { cwd: root });
  return image;
}

function rootTree() {
  const tree = openServerTree();
  const { root } = tree;
  for (const directory of ["dev", "proc", "mnt", "tmp", "u"]) fs.mkdirSync(tree.path(directory));
  const paths = words(`dash ${PROGRAMS}`).map((name) => tool("sh", ["-c", `command -v ${name}`]).trim());
  for (const path of paths) program(root, `bin/${path.split("/").at(-1).replace("dash", "sh")}`, fs.readFileSync(path));
  for (const path of new Set(tool("ldd", paths).match(/\/\S+\.so\S*(?= \()/g))) {
    program(root, path, fs.readFileSync(path));
  }
  program(root, "bin/busybox", fs.readFileSync("/bin/busybox"));
  fs.symlinkSync("busybox", tree.path("bin/mount"));
  program(root, "etc/init", INIT);
  program(root, "etc/conf/cf.d/link_unix", LINK_UNIX);
  program(root, "etc/haltsys", "#!/bin/sh\nmount -o remount,ro / && busybox halt -f\n");
  const hash = tool("busybox", ["mkpasswd", "-m", "md5", PASSWORD]).trim();
  tree.write("etc/passwd", `root:${hash}:0:0::/:/bin/sh\n`);
  tree.write("etc/default/filesys", "bdev=/dev/sda3 \\\n\tmountdir=/u rcmount=yes\nbdev=/dev/sdb1 mountdir=/v\n");
  return tree;
}

function place(disk, number, make) {
  const part = write(join(scratch(), "part"), "");
  fs.truncateSync(part, (STARTS[number + 1] - STARTS[number]) * 512);
  make(part);
  tool("dd", `if=${part} of=${disk} bs=512 seek=${STARTS[number]} conv=notrunc,sparse`);
}

/** `drivers` are Linux's names of the disk drivers that its kernel has. */
export function oldMachine(drivers) {
  const [release] = fs.readdirSync(join(LAB, "kernel/lib/modules"));
  const disk = write(join(scratch(), "disk.img"), "");
  fs.truncateSync(disk, STARTS[3] * 512);
  const rows = ["6, *", "83", "83"].map((type, at) => `${STARTS[at]}, ${STARTS[at + 1] - STARTS[at]}, ${type}\n`);
  tool("sfdisk", ["-q", disk], { input: rows.join("") });
  tool("dd", `if=/usr/lib/syslinux/mbr/mbr.bin of=${disk} conv=notrunc`);
  const configuration = `PROMPT 1\nDEFAULT unix\nLABEL unix\nLINUX vmlinuz\nINITRD initrd
APPEND quiet edd=off mitigations=off norandmaps cryptomgr.notests drivers=${drivers}\n`;
  place(disk, 0, (part) => {
    tool("mkfs.vfat", ["-h", "63", part]);
    const files = { vmlinuz: join(LAB, `kernel/boot/vmlinuz-${release}`), initrd: initramfs(release) };
    files["syslinux.cfg"] = scratchFile("syslinux.cfg", configuration);
    for (const [name, path] of Object.entries(files)) tool("mcopy", ["-i", part, path, `::${name}`]);
    tool("syslinux", ["--install", part]);
  });
  const tree = rootTree();
  const home = scratch();
  const large = new Uint8Array(2_000_000).map(() => Math.random() * 256);
  write(join(home, "books/ledger 1999"), large);
  place(disk, 1, (part) => tool("mkfs.ext4", ["-q", "-d", tree.root, part]));
  place(disk, 2, (part) => tool("mkfs.ext4", ["-q", "-d", home, part]));
  return { disk, tree, large };
}

/** A file of the root of a disk, as debugfs reads it. */
export function fileOn(disk, path) {
  const raw = join(scratch(), "raw");
  tool("qemu-img", ["convert", "-O", "raw", disk, raw]);
  const root = `${raw}?offset=${STARTS[1] * 512}`;
  assert.match(tool("dumpe2fs", ["-h", root]), /state: +clean\n(?![^]*needs_recovery)/);
  return tool("debugfs", ["-R", `cat ${path}`, root]);
}

/**
 * A test on one such machine. `vm` runs a job, with the table and without a terminal. After each step, the disk must
 * have the bytes that it had, and neither a scratch file nor a QEMU may be left.
 */
export function machineTest(name, drivers, steps) {
  testWith(NEEDS, name, async (test) => {
    const machine = oldMachine(drivers);
    const sum = () => tool("sha256sum", [machine.disk]);
    const before = sum();
    const env = { TMPDIR: scratch() };
    const table = ["--dialogue", scratchFile("linux.json", JSON.stringify(DIALOGUE))];
    const context = {
      ...machine,
      cwd: scratch(),
      password: ["--password-file", scratchFile("password", `\ufeff${PASSWORD}\r\n`)],
      argv: (...args) => ["env", `TMPDIR=${env.TMPDIR}`, EXECUTABLE, "vm", ...table, ...args.flat()],
      vm: (...args) => start("env", context.argv(...args).slice(1), { cwd: context.cwd }).done,
    };
    for (const [title, step] of Object.entries(steps)) {
      await test.step(title, async () => {
        await step(context);
        assert.equal(sum(), before);
        assert.deepEqual(fs.readdirSync(env.TMPDIR), []);
        assert.deepEqual(fs.readdirSync(context.cwd).filter((name) => name.startsWith(".")), []);
      });
    }
  });
}
