import assert from "node:assert/strict";
import * as fs from "node:fs";
import { CONFIGURE } from "../../cmd/configure/spec.ts";
import { sampleTree } from "../support/drvkit.ts";

const NEW = "-a wdgopen -c -m 40";
const master = (row) => ({ rows: { "cf.d/mdevice": [`wdg ${row}`] } });
const system = (...rows) => ({
  rows: { "sdevice.d/wdg": rows.map((row) => `wdg ${row}`), "cf.d/sdevice": rows.map((row) => `wdg ${row}`) },
});
const trait = (flag, letter) => [
  [flag, [`${NEW} ${flag}`], master(`o iHrc${letter} wdg 0 40 0 1 -1`)],
  [flag, [`${NEW} ${flag}`, `-d -c -m 40 ${flag}`], master("o iHrc wdg 0 40 0 1 -1")],
];

/** An option, command lines to run on the sample, and what must then hold: rows of wdg, output, status or a file. */
const CASES = [
  ["-a", [NEW], { rows: { ...master("o iHrc wdg 0 40 0 1 -1").rows, ...system("Y 1 0 0 0 0 0 0 0").rows } }],
  ["-a", [NEW, "-a wdgkexit wdgexit wdgpminit wdg_tty"], master("oXxP iHrct wdg 0 40 0 1 -1")],
  ["-d", [`${NEW} -a wdgread`, "-d wdgopen -c -m 40"], master("r iHrc wdg 0 40 0 1 -1")],
  ["-d", [NEW, "-dc -m40"], { rows: { "cf.d/mdevice": [], "sdevice.d/wdg": [], "cf.d/sdevice": [] } }],
  ["-b", ["-a wdgstrategy -b -m 40"], master("- iHrb wdg 40 0 0 1 -1")],
  ["-b", [NEW, "-a wdgstrategy -b -c -m 40"], master("o iHrcb wdg 40 40 0 1 -1")],
  ["-c", ["-a wdgopen -c -m 1 -h wdg"], {
    status: 1,
    err: /character major 1 is held by wd \(etc\/conf\/cf.d\/mdevice:5\); major 9 is free/,
  }],
  ["-m", ["-a wdgopen -b -m 5"], master("o iHrb wdg 5 0 0 1 -1")],
  ["-m", ["-a wdgopen -c -m 256"], { status: 2, err: /-m takes a number from 0 to 255/ }],
  ["-f", ["-f other.m other.t -a wdgopen -c -m 5 OTHER=3"], {
    rows: { "cf.d/other.m": ["wdg o iHrc wdg 0 5 0 1 -1"], "cf.d/mdevice": [] },
    file: ["cf.d/stune", /OTHER\t3/],
  }],
  ["-g", ["-g mouse mousein -g pad padin", "-g mouse newin -g pad"], {
    err: /mouse was already present/,
    file: ["cf.d/mevent", /^mouse\tnewin\n$/],
  }],
  ["-g", ["-g mouse mousein"], { file: ["cf.d/sevent", /^mouse\tY\n$/] }],
  ["-h", ["-a xyopen -c -m 40 -h wdg"], master("o iHrc xy 0 40 0 1 -1")],
  ["-h", [`${NEW} -h ninechars`], { status: 1, err: /1 to 8 characters/ }],
  ...trait("-i", "t"),
  ["-j", ["-j mpt"], { out: "7\n" }],
  ["-j", ["-j sio NEXTMAJOR"], { out: "5\n9\n" }],
  ["-j", ["-j none"], { status: 1, out: "No such device\n" }],
  ["-l", [`${NEW} -v 5 10`, "-m 40 -c -l 3"], system("Y 1 3 1 5 0 0 0 0", "Y 1 3 1 10 0 0 0 0")],
  ["-o", ["-o NBUF=5"], { err: /warning: NBUF=5 is out of range/, file: ["cf.d/stune", /NBUF\t5/] }],
  ...trait("-p", "p"),
  ...trait("-q", "h"),
  ["-r", ["-r"], { rewritten: true }],
  ["-s", ["-s -a -h wdg"], master("- iHrS wdg 0 0 0 1 -1")],
  ["-s", [`${NEW} -s`], master("o iHrcS wdg 0 40 0 1 -1")],
  ["-s", ["-s -a wdginit", "-s -d -h wdg"], { rows: { "cf.d/mdevice": [] } }],
  ["-t", ["-t -b -m 7"], { status: 0, out: "" }],
  ["-t", ["-t -c -m 7 -v 10"], { status: 0 }],
  ["-t", ["-t -b -m 1"], { status: 1, out: "" }],
  ["-t", ["-t -m x"], { status: 2 }],
  ["-v", [`${NEW} -v 5 10`, "-c -m 40 -v 12"], system("Y 1 5 1 12 0 0 0 0")],
  ["-v", [`${NEW} -v 5 10`, "-d -c -m 40 -v 5"], system("Y 1 5 1 10 0 0 0 0")],
  ["-w", ["-w NBUF=5"], { err: /^(?!.*warning)/s, file: ["cf.d/stune", /NBUF\t5/] }],
  ["-x", ["-x"], { out: /^NBUF: .*\nCurrently determined at system start up:\n[^]*^MAXUP: .*\nCurrently 200:$/m }],
  ["-y", ["-yMAXUP"], { out: "200\n" }],
  ["-y", ["-y maxup"], { status: 1, err: /did you mean MAXUP/ }],
  ["-A", ["-A 3f4 0x3f8"], { out: "fd\nsio\n" }],
  ["-A", ["-A 240 24f"], { out: "" }],
  ["-C", [`${NEW} -C 3`], master("o iHrc wdg 0 40 0 1 3")],
  ["-C", [`${NEW} -C 3`, "-d -c -m 40 -C 3"], master("o iHrc wdg 0 40 0 1 -1")],
  ...trait("-D", "D"),
  ...trait("-G", "G"),
  ["-H", [NEW, "-d -H -c -m 40"], master("o irc wdg 0 40 0 1 -1")],
  ["-I", [`${NEW} -I 0x240 24F`], system("Y 1 0 0 0 240 24f 0 0")],
  ["-I", [`${NEW} -I 240 10000`], { status: 2, err: /up to ffff/ }],
  ["-J", [`${NEW} -J d0000 d3fff`], system("Y 1 0 0 0 0 0 d0000 d3fff")],
  ["-M", [`${NEW} -M 8 2`], {
    rows: { ...master("o iHrc wdg 0 40 2 8 -1").rows, ...system("Y 2 0 0 0 0 0 0 0").rows },
  }],
  ...trait("-O", "O"),
  ...trait("-P", "I"),
  ...trait("-Q", "Q"),
  ["-R", [NEW, "-d -R -c -m 40"], master("o iHc wdg 0 40 0 1 -1")],
  ...trait("-S", "o"),
  ["-T", [`${NEW} -T 4 -v 5 -l 6`], system("Y 1 6 4 5 0 0 0 0")],
  ["-U", [`${NEW} -M 4 0 -U 3`], system("Y 3 0 0 0 0 0 0 0")],
  ["-V", ["-V 4"], { out: "sio\n" }],
  ["-X", [NEW, "-a -X 256 -c -m 40", "-a -X 512 -c -m 50 -h wdg", "-d -X 256 -c -m 40"], {
    rows: { "cf.d/mdevice": ["wdg o iHrc wdg 0 40 0 1 -1", "wdg o cM wdg 0 50 40 512 -1"] },
  }],
  ["-X", ["-a -X 300 -c -m 99"], { status: 2, err: /multiple of 256/ }],
  ["--force", [`${NEW} -U 9 --force`], system("Y 9 0 0 0 0 0 0 0")],
  ["-Y", [NEW, "-d -Y -c -m 40"], system("N 1 0 0 0 0 0 0 0")],
  ["-Y", [NEW, "-d -Y -c -m 40", "-a -Y -c -m 40"], system("Y 1 0 0 0 0 0 0 0")],
  ["-Z", [NEW, "-a wdgread -Z -c -m 41", "-d -Z -c -m 40"], {
    rows: { ...master("r iHrcZ wdg 0 41 0 1 -1").rows, ...system("Y 1 0 0 0 0 0 0 0").rows },
  }],
  ["-Z", [NEW, "-d -Z -c -m 40"], { rows: { "cf.d/mdevice": [], ...system("N 1 0 0 0 0 0 0 0").rows } }],
  ["-Z", [NEW, "-a wdgread -c -m 41"], { status: 1, err: /already configured.*needs -Z/ }],
  ["--load", ["--load /dev/null"], { status: 1, err: /\/dev\/null/ }],
  ["--unset", ["NBUF=2000", "--unset NBUF", "-y NBUF"], { out: "0\n" }],
  ["--config-h", ["--config-h"], { out: /^#define\tSIO_0_VECT\t4$/m }],
];

for (const [flag, commands, { rows = {}, status = 0, out, err, file, rewritten }] of CASES) {
  Deno.test(`${flag}: configure ${commands.join("; ")}`, () => {
    const tree = sampleTree();
    tree.write("etc/conf/cf.d/other.m", "");
    tree.write("etc/conf/cf.d/other.t", "OTHER 1 0 9\n");
    const inode = () => fs.statSync(tree.path("etc/conf/cf.d/mtune")).ino;
    const before = inode();
    for (const command of commands.slice(0, -1)) tree.ok(`configure ${command}`);
    const result = tree.run(`configure ${commands.at(-1)}`);
    assert.equal(result.status, status, result.err);
    if (out !== undefined) (out instanceof RegExp ? assert.match : assert.equal)(result.out, out);
    if (err) assert.match(result.err, err);
    if (file) assert.match(tree.read(`etc/conf/${file[0]}`), file[1]);
    for (const [path, expected] of Object.entries(rows)) assert.deepEqual(tree.rows(path, "wdg"), expected);
    assert.equal(inode() !== before, Boolean(rewritten));
  });
}

Deno.test("the table covers every option", () => {
  assert.deepEqual(
    new Set(CASES.map(([flag]) => flag)),
    new Set(CONFIGURE.options.filter(({ system }) => system !== "Linux").map(({ flag }) => flag)),
  );
});

Deno.test("a command line that makes no sense is a usage error", () => {
  const tree = sampleTree();
  tree.refuses("configure -k", /unknown option -k/, 2);
  tree.refuses("configure -h", /-h needs NAME/, 2);
  tree.refuses("configure -a -d -c -m 99", /cannot be given together/, 2);
  tree.refuses("configure -d", /say which driver/, 2);
  tree.refuses("configure -c -m 99", /add \(-a\), delete/, 2);
  tree.refuses("configure -y NBUF NBUF=100", /only asks/, 2);
  tree.refuses("configure NBUF", /NAME=value/, 2);
});
