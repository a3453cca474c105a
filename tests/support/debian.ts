// The guest that reboots: Debian on a disk, with systemd, udev and an initramfs. scripts/make_debian_guest.sh makes
// that disk, and each test gets a copy with the built executable in /root.
// deno-lint-ignore-file explicit-module-boundary-types
import * as fs from "node:fs";
import { join } from "node:path";
import { EXECUTABLE, scratch, tool, words, write } from "./drvkit.ts";
import { cardOptions, CONSOLE_LOOP, KERNEL_PARAMETERS, runSteps, startGuest } from "./qemu.ts";
import { LAB, testWith } from "./rigs.ts";

const CONSOLE = `#!/bin/sh
export PATH=/usr/local/bin:/usr/sbin:/usr/bin:/root HOME=/root XDG_CACHE_HOME=/var/cache
systemctl is-system-running --wait >/dev/null
${CONSOLE_LOOP}`;

const CONSOLE_UNIT = `[Service]
ExecStart=/root/console
StandardInput=tty
TTYPath=/dev/ttyS0
`;

/** Writes the files of a directory into an image, without mounting it. */
function copyInto(image, directory) {
  const commands = fs.readdirSync(directory, { recursive: true }).sort().map((path) => {
    const from = join(directory, path);
    const status = fs.lstatSync(from);
    if (status.isSymbolicLink()) return `symlink /${path} ${fs.readlinkSync(from)}`;
    return status.isDirectory() ? `mkdir /${path}` : `write ${from} /${path}`;
  });
  // debugfs damages a file system in which it is told to make a directory that is there.
  const isThere = (path) => tool("debugfs", ["-R", `stat ${path}`, image]).includes("Inode:");
  const needed = commands.filter((command) => !command.startsWith("mkdir") || !isThere(words(command)[1]));
  const privateCache = "set_inode_field /var/cache/drvkit mode 040700";
  tool("debugfs", ["-w", "-f", "-", image], { input: [...needed, privateCache].join("\n") });
}

function newDisk() {
  const disk = join(scratch(), "disk.img");
  tool("cp", ["--sparse=always", join(LAB, "debian/disk.img"), disk]);
  const added = scratch();
  fs.chmodSync(write(join(added, "root/console"), CONSOLE), 0o755);
  fs.copyFileSync(EXECUTABLE, join(added, "root/drvkit"));
  const units = join(added, "etc/systemd/system");
  write(join(units, "console.service"), CONSOLE_UNIT);
  fs.mkdirSync(join(units, "multi-user.target.wants"));
  fs.symlinkSync("../console.service", join(units, "multi-user.target.wants/console.service"));
  // Unpacking would take the emulator half a minute.
  tool(EXECUTABLE, "--version", { env: { XDG_CACHE_HOME: join(added, "var/cache") } });
  copyInto(disk, added);
  return disk;
}

/** As a boot loader would, this takes the initramfs that is on the disk now. */
function powerOn(disk, machine, parameters, emulator) {
  const [release] = fs.readdirSync(join(LAB, "kernel/lib/modules"));
  const initramfs = `${disk}.initrd`;
  tool("debugfs", ["-R", `dump /boot/initrd.img-${release} ${initramfs}`, disk]);
  const drive = `-drive file=${disk},format=raw,if=none,id=root -device virtio-blk-pci,drive=root,addr=1e`;
  return startGuest([
    ...words(`-m 1024 ${drive} ${machine} -kernel ${join(LAB, "debian/vmlinuz")} -initrd ${initramfs}`),
    "-append",
    `root=/dev/vda rw ${KERNEL_PARAMETERS} systemd.show_status=0 ${parameters}`,
  ], emulator);
}

/** QEMU's options for an empty NVMe disk in that PCI slot. */
export function nvmeOptions(slot) {
  const image = write(join(scratch(), "nvme.img"), "");
  fs.truncateSync(image, 64 << 20);
  return `-drive file=${image},format=raw,if=none,id=nvme -device nvme,drive=nvme,serial=lab,addr=${slot}`;
}

/**
 * Besides what any guest has, the host has `reboot` and `cutPower`; `reboot` takes further parameters for the kernel.
 * `machine` is a function that gives more arguments for QEMU.
 */
export async function startHost({ cards, machine = () => "", kernel = "", emulator }) {
  const disk = newDisk();
  const devices = `${machine()} ${cardOptions(cards)}`;
  const host = {
    async start(parameters = "") {
      Object.assign(host, await powerOn(disk, devices, `${kernel} ${parameters}`, emulator));
    },
    async reboot(parameters) {
      await host.end("systemctl reboot");
      await host.start(parameters);
    },
    async cutPower() {
      await host.stop("SIGKILL");
      await host.start();
    },
  };
  await host.start();
  return host;
}

/** One host for a series of steps. */
export function rebootTest(name, options, steps) {
  testWith("debian qemu-system-x86_64 debugfs", name, (test) => runSteps(test, () => startHost(options), steps));
}
