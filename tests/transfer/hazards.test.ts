// The scripts where they have been seen to lose data, or to claim a success that there was not.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { posixCrc, rotatingSum } from "../../lib/sco/transfer/checksums.ts";
import {
  drvkit,
  exec,
  failed,
  openServerTree,
  sampleTree,
  scratch,
  snapshot,
  succeeded,
  tool,
  write,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

const STUNE = "etc/conf/cf.d/stune";
const JOINED = "etc/conf/cf.d/sdevice";

/** Makes the changes on a copy of the machine, and returns what runs their update there. */
function updateOf(machine, commands, name = "update.sh") {
  const copy = machine.copy();
  for (const command of commands) copy.ok(typeof command === "function" ? command(copy) : command);
  const cwd = scratch();
  copy.ok(["export", name], { cwd });
  if (name !== "update.sh") tool("tar", ["-xf", name], { cwd });
  const script = name === "update.sh" ? name : "drvkit.upd/install";
  return { cwd, copy, run: (...args) => exec("dash", [script, ...args], { cwd, env: { ROOT: machine.root } }) };
}

testWith("dash", "texts of the same sum and size are told apart, in the change, in a drift and in damage", () => {
  const machine = sampleTree();
  const text = (value) => `NBUF\t${value}\n`;
  const sumOf = (value) => rotatingSum(new TextEncoder().encode(text(value)));
  const values = Array.from({ length: 9000 }, (_, index) => 1000 + index);
  const [old, wanted, other] = [...Map.groupBy(values, sumOf).values()].find(({ length }) => length > 2);
  machine.write(STUNE, text(old));
  const { run, cwd } = updateOf(machine, [`configure NBUF=${wanted}`], "update.tar");
  assert.match(succeeded(run()), /is installed/);
  assert.equal(machine.read(STUNE), text(wanted));
  machine.write(STUNE, text(other));
  failed(run("-u"), /has been changed since/);
  failed(run(), /is not what this update started from/);
  machine.write(STUNE, text(old));
  write(`${cwd}/drvkit.upd/f1`, text(other));
  failed(run(), /f1 was damaged on its way here/);
});

testWith("dash", "a name that is no text in the target's locale is installed whole", () => {
  const cwd = scratch();
  const machine = openServerTree();
  const shell = (script) => tool("sh", ["-ec", `odd=$(printf 'caf\\351'); ${script}`], { cwd });
  shell(`mkdir -p floppy/install floppy/pa/install floppy/pa/driver/pa floppy/pa/new; tar cf backup -C ${machine.root} .
    echo : >floppy/install/INSTALL; echo pa >floppy/pa/install/drivers; echo tool >floppy/pa/new/$odd
    cp ${machine.path("opt/K/SCO/link/1.1/etc/conf/pack.d/pa/Driver.o")} floppy/pa/driver/pa`);
  write(`${cwd}/floppy/pa/driver/pa/Master`, machine.ok("idinstall -g -m pa"));
  write(`${cwd}/floppy/pa/driver/pa/System`, machine.ok("idinstall -g -s pa"));
  shell("tar cf medium -C floppy .");
  for (const line of ["driver add medium", "export update.tar"]) succeeded(drvkit(`--root backup ${line}`, { cwd }));
  const install = `tar xf update.tar; LC_ALL=C.UTF-8 ROOT=${machine.root} dash drvkit.upd/install >/dev/null`;
  assert.equal(shell(`${install}; cat ${machine.root}/$odd`), "tool\n");
});

testWith("dash posh busybox bash uudecode", "a script that is cut anywhere fails, says so, and changes nothing", () => {
  const machine = sampleTree();
  const { cwd, run } = updateOf(machine, ["configure NBUF=2000", (copy) => ["stamp", copy.path("stand/unix"), "1"]]);
  succeeded(run());
  succeeded(run("-u"));
  const before = snapshot(machine.root);
  write(`${cwd}/collect`, succeeded(drvkit("collect")));
  const shells = ["dash", "posh", "busybox sh", "bash"];
  for (const name of ["update.sh", "drvkit.upd/install", "collect"]) {
    const whole = fs.readFileSync(`${cwd}/${name}`);
    const firstLine = whole.indexOf("\n");
    const places = [1, 2, 7, firstLine - 1, firstLine, whole.length - 2, whole.length - 3];
    for (let at = firstLine + 1; at < whole.length; at += 311) places.push(at, whole.indexOf("\n", at));
    for (const [index, at] of places.filter((at) => at < whole.length - 1).entries()) {
      write(`${cwd}/${name}.cut`, whole.subarray(0, at));
      const { status, err } = exec("env", `${shells[index % 4]} ${name}.cut`, { cwd, env: { ROOT: machine.root } });
      // posh runs no trap after a syntax error, and no shell has one before the first line is whole.
      const isTold = /was cut short/.test(err) ||
        (/syntax error|no closing|unclosed/i.test(err) && (at < firstLine || index % 4 === 1));
      assert.ok(status !== 0 && isTold, `${name} at ${at}: ${status} ${err}`);
    }
  }
  assert.deepEqual(snapshot(machine.root), before);
});

testWith("dash uudecode", "what a relink makes anew blocks neither an update nor its undo", () => {
  const machine = sampleTree();
  const stamp = (copy) => ["stamp", copy.path("stand/unix"), "1"];
  const { run } = updateOf(machine, ["configure -a sndopen -c -m 41", stamp]);
  machine.append(JOINED, "* relinked\n");
  const joined = machine.read(JOINED);
  succeeded(run());
  machine.append(JOINED, "* relinked again\n");
  machine.write("stand/unix", "a new kernel");
  assert.match(succeeded(run("-u")), /undone/);
  assert.deepEqual([machine.read(JOINED), machine.read("stand/unix")], [joined, "a new kernel"]);
  assert.match(run().err, /stand\/unix has been relinked since, and is left as it is/);
  assert.equal(machine.ok("configure -j snd"), "41\n");
});

testWith("dash", "another name of a changed file keeps the old content, and the undo joins them again", () => {
  const machine = sampleTree();
  fs.linkSync(machine.path(STUNE), machine.path("stune.saved"));
  fs.chmodSync(machine.path(STUNE), 0o2750);
  const old = machine.read(STUNE);
  const { run, copy } = updateOf(machine, ["configure NBUF=2000"]);
  succeeded(run());
  assert.deepEqual([machine.read("stune.saved"), machine.read(STUNE)], [old, copy.read(STUNE)]);
  assert.equal(fs.statSync(machine.path(STUNE)).mode & 0o7777, 0o2750);
  succeeded(run("-u"));
  assert.equal(fs.statSync(machine.path(STUNE)).ino, fs.statSync(machine.path("stune.saved")).ino);
});

testWith("dash", "an update that fits a floppy only with one copy of each file is proved by cksum", () => {
  const machine = sampleTree();
  const object = tool("head", "-c 900000 /dev/urandom", { encoding: "latin1" });
  const source = scratch();
  write(`${source}/Master`, "wdg ocrw icH wdg 0 0 1 2 -1\n");
  write(`${source}/System`, "wdg Y 1 0 0 0 0 0 0 0\n");
  fs.writeFileSync(`${source}/Driver.o`, object, "latin1");
  assert.equal(
    `${posixCrc(fs.readFileSync(`${source}/Driver.o`))} 900000 Driver.o\n`,
    tool("cksum", "Driver.o", { cwd: source }),
  );
  const copy = machine.copy();
  copy.ok("idinstall -a -k wdg", { cwd: source });
  copy.ok("export u.img", { cwd: source });
  tool("tar", "-xf u.img", { cwd: source });
  tool("dash", "drvkit.upd/install", { cwd: source, env: { ROOT: machine.root } });
  tool("cmp", [`${source}/Driver.o`, machine.path("etc/conf/pack.d/wdg/Driver.o")]);
});

/** Runs a script with `root` as /, where BusyBox is the shell and only the programs named. */
function inChroot(root, programs, script, mounts = "") {
  fs.mkdirSync(`${root}/bin`, { recursive: true });
  for (const directory of ["tmp", "dev"]) fs.mkdirSync(`${root}/${directory}`, { recursive: true });
  write(`${root}/dev/null`, "");
  // BusyBox's own shell would find every program inside itself.
  const libraries = tool("ldd", "/bin/dash").match(/\/\S+/g);
  tool("cp", ["-L", "--parents", ...libraries, root]);
  tool("cp", ["/bin/dash", `${root}/bin/sh`]);
  for (const name of programs.split(" ")) fs.copyFileSync("/bin/busybox", `${root}/bin/${name}`);
  const command = `mount --bind /dev/null ${root}/dev/null; ${mounts} exec chroot ${root} /bin/sh -c "$0"`;
  return exec("unshare", ["-m", "sh", "-ec", command, script]);
}

const ON_A_FLOPPY = "cat chmod ls mkdir rm sync ln";
const ON_THE_DISK = "chgrp chown cmp expr rmdir sed sum wc";

testWith("mounts busybox dash", "on a rescue floppy, missing programs are named, and looked for below ROOT", () => {
  const machine = sampleTree();
  const { cwd, copy } = updateOf(machine, ["configure NBUF=2000"]);
  write(`${cwd}/collect`, succeeded(drvkit("collect")));
  tool("cp", ["-a", machine.root, `${cwd}/mnt`]);
  const run = (script) => inChroot(cwd, ON_A_FLOPPY, `ROOT=/mnt sh ${script}`);
  failed(run("update.sh"), /programs that are missing: chgrp chown cmp expr rmdir sed sum wc\. Nothing was changed/);
  failed(run("collect /tmp/kit"), /programs that are missing: comm cpio expr find grep sed sort xargs\./);
  const programs = `${cwd}/mnt/opt/K/SCO/Unix/5.0.5Eb/bin`;
  fs.mkdirSync(programs, { recursive: true });
  for (const name of ON_THE_DISK.split(" ")) fs.copyFileSync("/bin/busybox", `${programs}/${name}`);
  // BusyBox has no sum, so this one stands in for the system's.
  tool("cp", ["-L", "--parents", ...tool("ldd", "/usr/bin/sum").match(/\/\S+/g), cwd]);
  fs.copyFileSync("/usr/bin/sum", `${programs}/sum`);
  succeeded(run("update.sh"));
  assert.equal(fs.readFileSync(`${cwd}/mnt/${STUNE}`, "utf8"), copy.read(STUNE));
});

testWith("mounts busybox dash", "a read-only /stand is opened with btmnt, or else named", () => {
  const machine = openServerTree();
  const { cwd, copy } = updateOf(machine, ["move --to vmware --disk blc"]);
  fs.copyFileSync(`${cwd}/update.sh`, machine.path("update.sh"));
  const readOnly = `mount --bind -o ro ${machine.path("stand")} ${machine.path("stand")}; ` +
    `cp /usr/bin/sum ${machine.path("bin")}; mkdir -p ${machine.path("proc")}; mount -t proc none ${
      machine.path("proc")
    };`;
  const run = (script) => inChroot(machine.root, `${ON_A_FLOPPY} ${ON_THE_DISK} mount`, script, readOnly);
  failed(run("sh update.sh"), /\/stand cannot be written\. On OpenServer, btmnt -w/);
  const btmnt = "#!/bin/sh\ncase $1 in -w) way=rw ;; *) way=ro ;; esac\nmount -o remount,bind,$way /stand /stand\n";
  fs.chmodSync(machine.write("etc/btmnt", btmnt), 0o755);
  failed(run("sh update.sh && echo >/stand/probe"), /stand\/probe: Read-only/, 2);
  assert.equal(machine.read("stand/etc/default/boot"), copy.read("stand/etc/default/boot"));
});

testWith("root setpriv dash uudecode", "a uudecode that runs as another user can write its files", () => {
  const machine = sampleTree();
  const { cwd } = updateOf(machine, [(copy) => ["stamp", copy.path("stand/unix"), "1.5"]]);
  const bin = scratch();
  const asUucp = "#!/bin/sh\nexec setpriv --reuid 10 --regid 10 --clear-groups /usr/bin/uudecode\n";
  fs.chmodSync(write(`${bin}/uudecode`, asUucp), 0o755);
  tool("dash", "update.sh", { cwd, env: { ROOT: machine.root, PATH: `${bin}:/usr/bin:/bin` } });
  assert.equal(machine.ok(["getstamp", machine.path("stand/unix")]), "1.5\n");
});

testWith("root setpriv dash cpio", "collect names what it cannot read, and exits 1", () => {
  for (const path of ["etc/conf/pack.d/sio", STUNE, "etc/inst", "etc/conf"]) {
    const machine = sampleTree();
    const cwd = scratch();
    fs.mkdirSync(machine.path("tmp"));
    for (const open of [cwd, machine.path("tmp")]) fs.chmodSync(open, 0o777);
    fs.chmodSync(machine.path(path), 0o700);
    write(`${cwd}/collect`, succeeded(drvkit("collect")));
    const result = exec("setpriv", "--reuid 10 --regid 10 --clear-groups dash collect kit", {
      cwd,
      env: { ROOT: machine.root },
    });
    assert.doesNotMatch(failed(result, new RegExp(path)).out, /Take/);
  }
});
