// Drivers in the forms in which they ship. cpio, tar, compress and sum make the media; no vendor's medium was at hand.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { join } from "node:path";
import { objectFile } from "../../data/sample/object_file.ts";
import { vmx } from "../boot/systems.ts";
import { coff } from "../support/coff.ts";
import {
  drvkit,
  failed,
  openServerTree,
  scratch,
  scratchFile,
  succeeded,
  tool,
  treeAt,
  unixWareTree,
  write,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";
import { fileSystem } from "../support/s5.ts";

const test = (name, body) => testWith("nasm cpio compress", name, body);
const SCRIPT = "#!/bin/sh\ntouch /tmp/was-run\n/etc/conf/bin/idtune -m NBUF 500\n";

const adapter = (name, version) => ({
  Master: `${name} Ip BiHh ${name} 0 0 1 4 -1\n`,
  System: `${name} Y 1 5 0 0 0 0 0 0\n`,
  "Driver.o": coff({ defines: `${name}init ${name}poll`, text: `@(#) ${name} ${version}` }),
});

function directoryOf(files, directory = scratch()) {
  for (const [name, content] of Object.entries(files)) {
    if (typeof content === "string" || content instanceof Uint8Array) write(join(directory, name), content);
    else directoryOf(content, join(directory, name));
  }
  return directory;
}

const shell = (cwd, script) => tool("sh", ["-ec", script], { cwd });

function floppy() {
  const own = (name, driver) => ({
    install: { drivers: "# ours\nblc\n", postinstall: SCRIPT, [`${name}.name`]: "BusLogic\n" },
    driver,
  });
  const files = {
    install: { INSTALL: ":\n/etc/btldinstall /mnt\n" },
    blc: { ...own("blc", { blc: adapter("blc", "3.05.1") }), new: { usr: { bin: { blcstat: "tool\n" } } } },
    flash: own("flash", { blc: adapter("blc", "4.0") }),
  };
  return scratchFile("blc.img", fileSystem(1440, files, "EAFS"));
}

/** A package in the form of a directory, whose pkgmap has the sums that sum(1) gives. */
function pkgadd(files = adapter("vscsi", "1")) {
  const pkginfo = 'PKG="vscsi"\nNAME="virtio SCSI"\nVERSION="1.2"\n';
  const top = directoryOf({
    vscsi: { pkginfo, install: { postinstall: SCRIPT }, root: { tmp: { vscsi: files }, etc: { vs: "x\n" } } },
  });
  shell(
    join(top, "vscsi"),
    `facts() { echo $(wc -c <$1) $(sum -s <$1 | cut -d' ' -f1) 900000000; }
    { echo ': 1 40'; echo "1 i pkginfo $(facts pkginfo)"; echo "1 i postinstall $(facts install/postinstall)"
      for file in $(find root -type f); do echo "1 f none \${file#root} 0644 root sys $(facts $file)"; done; } >pkgmap`,
  );
  return top;
}

function datastream(top, form = "newc") {
  const header = Buffer.alloc(512);
  header.write("# PaCkAgE DaTaStReAm\nvscsi 1 40\n# end of header\n");
  const file = scratchFile("vscsi.pkg", header);
  shell(
    top,
    `ls vscsi/pkg* | cpio --quiet -oH ${form} >>${file}; cd vscsi; find * | cpio --quiet -oH ${form} >>${file}`,
  );
  return file;
}

const packed = (file, program) =>
  scratchFile("packed", tool("sh", ["-c", `${program} <${file}`], { encoding: "buffer" }));
const listed = (medium) => JSON.parse(succeeded(drvkit(["--json", "driver", "list", medium]))).packages;

test("every form of medium gives the same driver, and nothing is left beside it", () => {
  const top = pkgadd();
  const compressed = pkgadd();
  shell(compressed, "cd vscsi/root/tmp/vscsi; compress -f Driver.o; mv Driver.o.Z Driver.o");
  const stored = directoryOf({ "opt/K/Acme/vscsi/1.2/ID": adapter("vscsi", "1") });
  const volumes = scratch();
  shell(
    stored,
    `find opt -name Driver.o | cpio --quiet -oc >${volumes}/VOL.000.000
    find opt -type f ! -name Driver.o | cpio --quiet -oc >${volumes}/VOL.000.001`,
  );
  const custom = directoryOf({
    tmp: { "_lbl/prd=vscsi/typ=386AT/rel=1.2/vol=01": "", "init.vs": SCRIPT, vs: adapter("vscsi", "1") },
  });
  shell(custom, "tar cf floppy ./tmp");
  const media = [
    top,
    join(top, "vscsi"),
    compressed,
    datastream(top),
    datastream(top, "odc"),
    packed(datastream(top), "compress -f"),
    packed(datastream(top), "gzip"),
    volumes,
    join(custom, "floppy"),
  ];
  for (const medium of media) {
    assert.partialDeepStrictEqual(
      listed(medium),
      [{ name: "vscsi", drivers: [{ name: "vscsi", version: "1.2" }] }],
      medium,
    );
    const tree = openServerTree();
    const before = tree.state();
    tree.ok(["driver", "add", medium]);
    assert.ok(fs.readFileSync(tree.path("etc/conf/pack.d/vscsi/Driver.o")).includes("@(#) vscsi 1"), medium);
    assert.match(tree.ok("driver list"), /^vscsi +on +vscsi 1$/m);
    assert.equal(tree.json("check").errors, 0);
    tree.ok("undo");
    assert.deepEqual(tree.state(), before);
    assert.ok(!fs.existsSync(`${medium}.drvkit`));
  }
});

test("a package with a wrong sum, or cut short, is refused", () => {
  const top = pkgadd();
  const whole = fs.readFileSync(datastream(top));
  write(join(top, "vscsi/root/tmp/vscsi/Master"), "vscsi Ip BiHh vscsi 0 0 1 5 -1\n");
  const tree = openServerTree();
  for (const medium of [top, datastream(top)]) {
    tree.refuses(["driver", "add", medium], /Master: error: .* but pkgmap says/);
  }
  failed(treeAt(datastream(top)).run("diff"), /but pkgmap says/);
  for (const length of [100, 600, whole.length >> 1]) {
    tree.refuses(["driver", "add", scratchFile("cut.pkg", whole.subarray(0, length))], /cut short or damaged/);
  }
  tree.refuses(["driver", "add", directoryOf({ README: "hello" })], /holds no driver/);
  tree.refuses(["driver", "add", directoryOf({ ...adapter("new", "1"), "Driver.o": "" })], /is an empty file/);
});

test("add replaces an older driver, keeps its settings, lays new/ over the root, and shows the scripts", () => {
  const tree = openServerTree();
  const medium = floppy();
  tree.write("etc/conf/pack.d/blc/space.c", "int old;\n");
  tree.ok("configure -a -h blc -U 3");
  tree.refuses(["driver", "add", medium], /name one of blc, flash/);
  const { out, err } = tree.run(["driver", "add", medium, "blc"]);
  assert.match(out, /^replaced blc \(blc 3.05.1\), and kept its settings\n[^]*\| touch \/tmp\/was-run/);
  assert.match(err, /postinstall is not run; it seems to set tunables[^]*blc is switched off, as it was/);
  assert.deepEqual(tree.read("var/opt/K/SCO/link/1.1/etc/conf/sdevice.d/blc"), "blc\tN\t3\t5\t0\t0\t0\t0\t0\t0\n");
  assert.deepEqual(["usr/bin/blcstat", "usr/options/blc.name", "etc/conf/pack.d/blc/space.c"].map(tree.has), [
    true,
    true,
    false,
  ]);
  assert.equal(tree.json(["driver", "add", medium, "blc"]).changed, false);
  assert.match(tree.ok("diff"), /\+\+\+ b\/usr\/bin\/blcstat/);
});

test("move --driver adds the driver and moves the disk onto it, in one change", () => {
  const tree = openServerTree();
  const plan = tree.json(["move", "--to", "proxmox", "--driver", datastream(pkgadd())]);
  assert.deepEqual([plan.disk.driver, plan.network.driver, plan.relinkFirst], ["vscsi", "eeG", ["vscsi", "Sdsk"]]);
  assert.partialDeepStrictEqual(tree.json("check"), { errors: 0, boot: { rootDisk: "reachable" } });
  assert.match(tree.ok("history"), /^[^\n]*move[^\n]*\n$/);

  const onBusLogic = openServerTree();
  onBusLogic.ok(["move", "--to", vmx()]);
  fs.utimesSync(onBusLogic.path("stand/unix"), new Date(), new Date(Date.now() + 1000));
  const newer = onBusLogic.json(["move", "--to", vmx(), "--driver", floppy(), "--disk", "blc"]);
  assert.deepEqual(newer.relinkFirst, ["blc"]);
  assert.doesNotMatch(JSON.stringify(newer.diagnostics), /stock blc/);
});

test("--root, extract and lint open a medium too", () => {
  const medium = datastream(pkgadd({ ...adapter("vscsi", "1"), Master: "vscsi Iph BiHh vscsi 0 0 1 4 -1\n" }));
  const out = scratch();
  treeAt(medium).ok(["extract", out]);
  assert.equal(fs.readFileSync(join(out, "vscsi/install/postinstall"), "utf8"), SCRIPT);
  const { status, out: found } = drvkit(["lint", medium]);
  assert.equal(status, 1);
  assert.ok(found.startsWith(`${medium}/vscsi/root/tmp/vscsi/Master:1:7: error: Master calls for vscsihalt`), found);
  succeeded(drvkit(["lint", floppy()]));
});

test("a package whose ports are taken is added switched off, and then given others", () => {
  const medium = datastream(pkgadd({ ...adapter("vscsi", "1"), System: "vscsi Y 1 5 0 0 300 30f 0 0\n" }));
  const tree = openServerTree();
  tree.refuses(["driver", "add", "--force", medium], /held by ne[^]*note: --off adds the driver switched off/);
  tree.ok(["driver", "add", "--off", medium]);
  tree.refuses("driver on vscsi", /held by ne/);
  tree.ok("configure -h vscsi -I 320 32f");
  tree.ok("driver on vscsi");
  assert.match(tree.read("etc/conf/sdevice.d/vscsi"), /^vscsi\sY\s.*\s320\s32f\s/);
  const empty = datastream(pkgadd({ ...adapter("vscsi", "1"), "Driver.o": "" }));
  assert.doesNotMatch(failed(openServerTree().run(["driver", "add", empty]), /Driver.o/).err, /--off/);
});

Deno.test("on and off switch a driver, but not that of the root disk", () => {
  const tree = openServerTree();
  const spelt = tree.copy();
  assert.equal(tree.ok("driver off pa"), "switched off pa\n");
  spelt.ok("configure -d -Y -h pa");
  assert.equal(tree.ok("diff"), spelt.ok("diff"));
  assert.equal(tree.ok("driver off pa"), "pa is off already\n");
  tree.ok("driver on pa");
  assert.equal(tree.ok("diff"), "");
  tree.ok("scsi remove Srom 0");
  tree.refuses("driver off wd", /would not find its root disk/);
  tree.refuses("driver on slah", /did you mean slha/);
  tree.refuses("driver off clock", /every kernel needs it/);
});

Deno.test("boot shows the boot string, and edits both copies", () => {
  const tree = openServerTree();
  tree.ok(["boot", "set", "link=one two", "dump=none", "hd(40)unix.old", "prompt"]);
  tree.ok("boot remove swap prompt");
  const words = 'hd(40)unix.old dump=none root=hd(42) link="one two"';
  assert.equal(tree.ok("boot"), `${words}\n`);
  for (const path of ["stand", "var/opt/K/SCO/Unix/5.0"]) {
    assert.equal(tree.read(`${path}/etc/default/boot`), `DEFBOOTSTR=${words}\nAUTOBOOT=YES\nTIMEOUT=30\n`);
  }
  tree.refuses("boot set hd=Sdsk", /would not find its root disk/);
  tree.refuses("boot set Sdsk=blc", /expected Sdsk=ADAPTER/);
  tree.refuses(["boot", "set", "a\nTIMEOUT=0"], /is not one word/);
});

const MODULE = {
  Master: "$version 2\n$interface ddi 7\n$entry open\n$depend asyc\nwdg wdg c 0 0 0\n",
  System: "$version 2\nwdg Y 0 5 1 5 240 24f 0 0 -1\n",
  Mtune: "NWIDGET 4 1 9\n",
  "Driver.o": objectFile(["wdgopen"], { _ndversion: "wdg 2" }),
};

Deno.test("UnixWare has its map, its tools and its drivers", () => {
  const tree = unixWareTree();
  assert.match(tree.ok("map"), /14 +ide/);
  assert.match(tree.ok("majorsinuse"), /^7 +block +sd01$/m);
  assert.match(tree.ok("vectorsinuse"), /^4 +asyc$/m);
  assert.deepEqual(["-p ide", "-y ide", "-y wdg", "-v 4"].map((args) => tree.run(`idcheck ${args}`).status), [
    23,
    1,
    0,
    1,
  ]);
  assert.equal(tree.ok("idtune -g MAXUP"), "200\t80\t15\t5000\n");

  const cwd = directoryOf(MODULE);
  tree.ok("idinstall -P wdg -k -M wdg", { cwd });
  tree.ok("idtune -c NWIDGET 7");
  assert.match(tree.ok("idinstall -G -m wdg"), /^wdg wdg c 0 0 128$/m);
  tree.refuses("driver off asyc", /wdg depends on asyc/);
  tree.ok("driver off wdg");
  tree.ok(["driver", "add", directoryOf({ ...MODULE, "Driver.o": objectFile(["wdgopen"], { _ndversion: "wdg 3" }) })]);
  assert.match(
    tree.ok("driver list") + tree.ok("majorsinuse") + tree.ok("idtune -g NWIDGET"),
    /wdg +off +wdg 3\n[^]*128 .*wdg\n7\t/,
  );
  tree.ok("driver remove wdg");
  assert.equal(tree.ok("diff"), "");

  tree.refuses(
    ["driver", "add", directoryOf({ ...MODULE, System: MODULE.System.replace("1 5 240", "1 4 240") })],
    /vector 4 is held by asyc/,
  );
  tree.refuses(
    ["driver", "add", directoryOf({ ...MODULE, "Driver.o": objectFile([]) })],
    /\$entry open calls for wdgopen/,
  );
  openServerTree().refuses(["driver", "add", cwd], /only for UnixWare, and this root holds OpenServer/);
  tree.refuses("driver off sd01", /no enabled driver can reach the root disk/);
  for (const name of ["ide", "sd01"]) tree.ok(`driver off --force ${name}`);
  assert.equal(tree.json("check").errors, 2);
});
