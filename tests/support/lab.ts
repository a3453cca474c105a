// The lab: Debian's kernel under QEMU, with real drivers on emulated cards. The guest has no Node or Deno, and its
// cards hang on hubs that lead nowhere else.
// deno-lint-ignore-file explicit-module-boundary-types
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { EXECUTABLE, scratch, tool, words, write } from "./drvkit.ts";
import { cardOptions, CONSOLE_LOOP, KERNEL_PARAMETERS, runSteps, startGuest } from "./qemu.ts";
import { LAB, testWith } from "./rigs.ts";

export const LAB_NEEDS = "lab qemu-system-x86_64 busybox cpio ethtool lspci ip modprobe setpriv tc bridge sysctl";

const MODULES = "e1000 e1000e pcnet32 8139cp 8139too bonding llc2 8021q virtio_pci virtio_net parport_pc " +
  "bridge veth macvlan vxlan vrf sch_htb vfio-pci vfio_iommu_type1 pci-stub virtio_blk sysv vmxnet3 crc32c_generic ext4 " +
  "bfs ufs isofs";

const INIT = `#!/bin/busybox sh
/bin/busybox --install -s /bin
test -e /proc/self || { mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t devtmpfs dev /dev; }
export PATH=/usr/local/bin:/bin HOME=/root
${CONSOLE_LOOP}`;

/** Makes systemd the guest's first process, with the console's script as its one service. Returns its programs. */
function installSystemd(root) {
  write(join(root, "etc/os-release"), "ID=lab\n");
  write(join(root, "etc/systemd/system/default.target"), "[Unit]\nDefaultDependencies=no\nWants=console.service\n");
  write(
    join(root, "etc/systemd/system/console.service"),
    "[Unit]\nDefaultDependencies=no\n[Service]\nExecStart=/init\nStandardInput=tty\nTTYPath=/dev/ttyS0\n",
  );
  return ["/usr/lib/systemd/systemd", "/usr/lib/systemd/systemd-executor", "/bin/systemd-run", "/bin/systemctl"]
    .filter((path) => fs.existsSync(path));
}

function initramfs({ unpacks, systemd, udev, files: given }) {
  const root = scratch();
  const copy = (from, to = from) => fs.chmodSync(write(join(root, to), fs.readFileSync(from)), 0o755);
  const where = (name) => tool("sh", ["-c", `command -v ${name}`]).trim();
  for (const directory of ["proc", "sys", "dev", "tmp", "root", "run"]) fs.mkdirSync(join(root, directory));
  fs.chmodSync(join(root, "tmp"), 0o1777);
  fs.chmodSync(write(join(root, "init"), INIT), 0o755);
  write(join(root, "etc/passwd"), "root:x:0:0::/root:/bin/sh\nuser:x:1000:1000::/tmp:/bin/sh\n");
  for (const [path, content] of Object.entries(given?.() ?? {})) write(join(root, path), content);
  copy("/bin/busybox");
  copy(EXECUTABLE, "usr/local/bin/drvkit");
  // Unpacking takes the emulator half a minute, so only a guest that is to show it does that for itself.
  if (!unpacks) tool(EXECUTABLE, "--version", { env: { XDG_CACHE_HOME: join(root, "root/.cache") } });
  const services = systemd ? installSystemd(root) : [];
  for (const path of services) copy(path);
  const udevadm = udev ? [join(LAB, "udev/bin/udevadm")] : [];
  for (const path of udevadm) for (const to of ["bin/udevadm", "lib/systemd/systemd-udevd"]) copy(path, to);
  // BusyBox's shell prefers its own applets, so the real ip goes by another name.
  const programs = {
    ethtool: "ethtool",
    lspci: "lspci",
    ip: "realip",
    modprobe: "modprobe",
    setpriv: "realsetpriv",
    tc: "realtc",
    bridge: "bridge",
    sysctl: "realsysctl",
  };
  for (const [name, called] of Object.entries(programs)) copy(where(name), `usr/local/bin/${called}`);
  const libraries = tool("xargs", "ldd", {
    input: [Deno.execPath(), ...services, ...udevadm, ...Object.keys(programs).map(where)].join("\n"),
  })
    .match(/\/\S+\.so\S*(?= \()/g);
  for (const library of new Set(libraries)) copy(library);

  const [release] = fs.readdirSync(join(LAB, "kernel/lib/modules"));
  const modules = `lib/modules/${release}`;
  const files = tool("modprobe", `-d ${LAB}/kernel -S ${release} --show-depends -a ${MODULES}`).match(
    /lib\/modules\/\S+/g,
  );
  const indexes = fs.readdirSync(join(LAB, "kernel", modules)).filter((name) => name.startsWith("modules.")).map((
    name,
  ) => join(modules, name));
  for (const path of new Set([...files, ...indexes])) copy(join(LAB, "kernel", path), path);
  const image = join(dirname(root), "initramfs");
  tool("sh", ["-c", `find . | cpio --quiet -o -H newc -R 0:0 >${image}`], { cwd: root });
  return { image, kernel: join(LAB, `kernel/boot/vmlinuz-${release}`) };
}

export async function boot(cards, { machine: extra = "", kernel: given = "", ...options }) {
  const { image, kernel } = initramfs(options);
  const parameters = options.systemd ? `${given} rdinit=/usr/lib/systemd/systemd systemd.show_status=0` : given;
  const machine = `${extra} -m 1024 -parallel null ${cardOptions(cards)} -kernel ${kernel} -initrd ${image}`;
  return await startGuest([
    ...words(machine),
    "-append",
    `${KERNEL_PARAMETERS} ${parameters}`,
  ]);
}

/**
 * One guest for a series of steps, each of which starts where the last one ended. The options are `machine` and
 * `kernel`, more arguments for QEMU and for Linux; `files`, a function that gives more files by their paths; and
 * the switches `systemd`, `udev` and `unpacks`.
 */
export function labTest(name, cards, steps, options = {}) {
  testWith(LAB_NEEDS, name, (test) => runSteps(test, () => boot(cards, options), steps));
}
