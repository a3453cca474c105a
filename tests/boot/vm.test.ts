// What drvkit vm does before any system runs: its machine, its refusals, and what it leaves behind.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import {
  drvkit,
  exec,
  EXECUTABLE,
  failed,
  scratch,
  scratchFile,
  start,
  succeeded,
  tool,
  TOP,
  until,
  write,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";
import { adaptec, proxmox, vmx } from "./systems.ts";

const test = (name, body) => testWith("qemu-system-i386 qemu-img", name, body);
const LOOP = [0xeb, 0xfe];

/** A disk of 300 cylinders, 4 heads and 17 sectors, with this code and one partition of that type. */
function disk({ code = LOOP, type = 2, name = "disk.img", directory = scratch() } = {}) {
  const bytes = new Uint8Array(300 * 4 * 17 * 512);
  bytes.set(code);
  bytes.set([0x80, 1, 1, 0, type, 3, 17 | 0x40, 299 - 256], 494);
  new DataView(bytes.buffer).setUint32(502, 17, true);
  new DataView(bytes.buffer).setUint32(506, 300 * 4 * 17 - 17, true);
  bytes.set([0x55, 0xaa], 510);
  return write(join(directory, name), bytes);
}

/** A boot sector that prints a text through the BIOS, and then waits for ever. */
function printing(text) {
  const characters = [...new TextEncoder().encode(text)].flatMap((code) => [0xb8, code, 0x0e, 0xcd, 0x10]);
  return [0x31, 0xdb, ...characters, ...LOOP];
}

const qemuLine = (...args) => succeeded(drvkit(["vm", "try", "--dry-run", ...args])).trim().split("\n").at(-1);

test("XENIX gets the machine that it is known to start on, in any format of image", () => {
  const raw = disk();
  const wanted =
    /-machine isapc .*-cpu 486 -m 16 .*ide-hd,bus=ide.0,unit=0,drive=disk0,cyls=300,heads=4,secs=17 .*-no-fd-bootchk/;
  assert.match(qemuLine(raw), wanted);
  for (const format of ["qcow2", "vmdk", "vdi", "vhdx"]) {
    tool("qemu-img", ["convert", "-O", format, raw, `${raw}.${format}`]);
    assert.match(qemuLine(`${raw}.${format}`), wanted);
  }
  assert.doesNotMatch(qemuLine(raw), /kvm|user,|tap/);
  assert.match(qemuLine(raw, "--kvm"), /-accel kvm/);
});

test("--to, --disk and further disks choose the devices", () => {
  const first = disk({ type: 0x63 });
  assert.match(qemuLine(first, disk()), /-cpu pentium3 .*bus=ide.0,unit=1,drive=disk1,cyls=300/);
  assert.match(qemuLine(first, "--to", proxmox("scsi3: a:b")), /lsi53c895a.*scsi-id=3.*-device e1000,/);
  assert.match(qemuLine(first, "--disk", "vscsi"), /virtio-scsi-pci.*-device e1000,/);
  failed(drvkit(["vm", "try", first, "--to", vmx()]), /QEMU cannot start from the controller/);
  failed(drvkit(["vm", "try", first, "--to", proxmox("bios: ovmf")]), /has EFI firmware/);
  failed(drvkit(["vm", "try", first, "--driver", scratchFile("a.img", "x")]), /name the one to load/);
  assert.match(qemuLine(first, "--driver", scratchFile("a.img", "x"), "--boot", "link=blc"), /lsi53c895a.*driver.img/);
});

test("a stop shows the screen and its cause, and the disk keeps its bytes", async () => {
  const cases = [
    [scratchFile("blank,1.img", new Uint8Array(1 << 20)), [], /no boot sector/, /not a bootable disk/],
    [disk({ code: printing("\r\nIO ERR") }), [], /geometry is wrong/, /^IO ERR$/m],
    [disk({ code: printing("Serial number? ") }), ["--timeout", "3"], /does not know: "Serial number\?"/, /Serial/],
    [disk({ code: [0xb0, 0xfe, 0xe6, 0x64, ...LOOP] }), [], /has reset itself/, /Booting from Hard Disk/],
    [
      disk({ code: LOOP }),
      ["--floppy", scratchFile("n1", Uint8Array.from(printing("panic: x")))],
      /panicked/,
      /Floppy/,
    ],
  ];
  for (const [file, options, cause, screen] of cases) {
    const before = fs.readFileSync(file);
    const { status, out } = await start(EXECUTABLE, ["--json", "vm", "try", file, ...options]).done;
    const report = JSON.parse(out);
    assert.deepEqual([status, report.result], [1, "stopped"], out);
    assert.match(report.cause, cause);
    assert.match(report.screen, screen);
    assert.ok(fs.readFileSync(file).equals(before));
  }
});

test("QEMU and the scratch files go when drvkit is killed", async () => {
  const env = { TMPDIR: join(scratch(), "a,b") };
  fs.mkdirSync(env.TMPDIR);
  const inScratch = () =>
    exec("sh", ["-c", `ls -l /proc/[0-9]*/cwd 2>/dev/null | grep -cF '${env.TMPDIR}'`]).out.trim();
  const { child, done } = start(EXECUTABLE, ["vm", "get", disk(), join(env.TMPDIR, "out.cpio")], { env });
  await until(() => fs.readdirSync(env.TMPDIR, { recursive: true }).some((name) => name.endsWith("screen")), "a look");
  assert.notEqual(inScratch(), "0");
  child.kill("SIGKILL");
  await done;
  await until(() => inScratch() === "0" && fs.readdirSync(env.TMPDIR).length === 0, "the end of QEMU and its files");
});

test("an image may refer to files beside it, and to no others", () => {
  const directory = scratch();
  const outside = disk();
  disk({ directory });
  const overlay = (name, backing) => {
    tool("qemu-img", ["create", "-u", "-f", "qcow2", "-F", "raw", "-b", backing, name, "10444800"], { cwd: directory });
    return join(directory, name);
  };
  assert.match(qemuLine(overlay("beside.qcow2", "disk.img")), /cyls=300/);
  fs.symlinkSync(outside, join(directory, "link.img"));
  const descriptor = `# Disk DescriptorFile\nversion=1\nCID=1\nparentCID=ffffffff\ncreateType="monolithicFlat"
RW 20400 FLAT "${outside}" 0\n`;
  const refused = [outside, "link.img", `file:${outside}`].map((backing, at) => overlay(`${at}.qcow2`, backing));
  for (const file of [...refused, write(join(directory, "flat.vmdk"), descriptor)]) {
    failed(drvkit(["vm", "try", file]), /outside its own directory/);
  }
  tool("qemu-img", ["create", "-f", "qcow2", "-o", `data_file=${scratch()}/data`, "data.qcow2", "1M"], {
    cwd: directory,
  });
  failed(drvkit(["vm", "try", join(directory, "data.qcow2")]), /keeps its data in another file/);
});

test("what cannot work is refused before QEMU starts", () => {
  const file = disk();
  const cases = [
    [["tyr", file], /did you mean try/, 2],
    [["run", file], /needs a command/, 2],
    [["get", file, file], /is there already/],
    [["try", file, "--log", file], /is not a log/],
    [["try", file, "--answer", "yes"], /PATTERN=TEXT/, 2],
    [["try", file, "--password-file", scratchFile("p", "grün\n")], /^[^ü]*US keyboard lacks[^ü]*$/],
    [["try", file, "--dialogue", scratchFile("d.json", '{"like":"xenix","promts":[]}')], /did you mean prompts/],
    [["try", `${TOP}/tests/fixtures/release-3a4d0eb/disk.img.gz`], /packed with gzip/],
    [["install", file, "new.zip"], /must end in one of .qcow2/, 2],
    [["install", file, "new.vmdk"], /--root is needed/, 2],
    [["console", file], /needs a terminal/],
  ];
  for (const [args, pattern, status] of cases) failed(drvkit(["vm", ...args]), pattern, status);
  const tree = adaptec();
  tree.ok("move --to vmware");
  tree.refuses(["vm", "install", file, "new.vmdk"], /QEMU has no BusLogic BT-958 to start from/);
});

Deno.test("without QEMU, vm says what to install", () => {
  const PATH = scratch();
  fs.symlinkSync(tool("sh", ["-c", "command -v ls"]).trim(), join(PATH, "ls"));
  drvkit("--version");
  failed(drvkit(["vm", "try", disk()], { env: { PATH } }), /install the packages qemu-system-x86 and qemu-utils/);
});
