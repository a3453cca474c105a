// The prediction of the relink, on real COFF objects. GNU ld and nm are the witnesses.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { readLinkInput } from "../../lib/objects/link_input.ts";
import { coff } from "../support/coff.ts";
import {
  emptyTree,
  exec,
  failed,
  openServerTree,
  scratch,
  scratchFile,
  tool,
  unixWareTree,
  write,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

const DJGPP = "i386-pc-msdosdjgpp";
const test = (name, body) => testWith(`nasm ${DJGPP}-ld as`, name, body);
const PACK = "etc/conf/pack.d";

/** Each driver has `defines`, `needs` and `commons`, may be `off`, and may have `files`. The core has an archive. */
function kit(drivers, { core = { defines: "printf" }, members = [] } = {}) {
  const tree = emptyTree();
  for (const [name, { letters = "-", off, files = {}, ...symbols }] of Object.entries(drivers)) {
    tree.append("etc/conf/cf.d/mdevice", `${name} ${letters} i ${name} 0 0 0 1 -1\n`);
    const row = `${name} ${off ? "N" : "Y"} 1 0 0 0 0 0 0 0\n`;
    tree.write(`etc/conf/sdevice.d/${name}`, row);
    tree.append("etc/conf/cf.d/sdevice", row);
    for (const [file, content] of Object.entries({ "Driver.o": coff(symbols), ...files })) {
      tree.write(`${PACK}/${name}/${file}`, content);
    }
  }
  if (core) tree.write(`${PACK}/kernel/start.o`, coff(core));
  const cwd = scratch();
  const names = members.map((member, at) => write(`${cwd}/a_rather_long_member_${at}.o`, coff(member)));
  if (names.length > 0) tool(`${DJGPP}-ar`, ["rcs", tree.path(`${PACK}/kernel/os.a`), ...names]);
  return tree;
}

const told = (tree) => tree.json("check").findings.map(({ severity, message }) => `${severity}: ${message}`).join("\n");

test("on generated kits, the verdict is that of ld", () => {
  let seed = 5;
  const random = (count) => (seed = seed * 48271 % 2147483647) % count;
  const verdicts = new Set();
  for (let round = 0; round < 30; round++) {
    const symbol = (at) => at % 2 ? `s${at}` : `a_long_symbol_${at}`;
    const object = (at) => {
      const defines = [symbol(at), ...random(12) === 0 ? [symbol(random(8))] : []];
      const needs = [symbol(random(8))].filter((name) => !defines.includes(name));
      return { defines: [...new Set(defines)], needs, commons: random(2) ? "shared" : "" };
    };
    const drivers = Object.fromEntries([0, 1, 2, 3].map((at) => [`d${at}`, { ...object(at), off: random(6) === 0 }]));
    const tree = kit(drivers, { core: object(4), members: [5, 6, 7].map(object) });
    const objects = Object.keys(drivers).filter((name) => !drivers[name].off).map((name) => `${name}/Driver.o`);
    const args = ["-o", `${scratch()}/unix`, "-e", "0", "kernel/start.o", ...objects, "kernel/os.a"];
    const { status, err } = exec(`${DJGPP}-ld`, args, { cwd: tree.path(PACK) });
    const { link } = tree.json("check");
    assert.equal(link.verdict, status === 0 ? "links" : "fails", `${err}\n${told(tree)}`);
    for (const [, name] of err.matchAll(/(?:undefined reference to|multiple definition of) `(\w+)'/g)) {
      assert.ok(told(tree).includes(name), `${name}: ${told(tree)}`);
    }
    verdicts.add(link.verdict);
  }
  assert.equal(verdicts.size, 2);
});

test("the symbols are those that nm reads, and no cut object passes", () => {
  const bytes = coff({ defines: "exactly8 a_long_definition", needs: "x a_long_reference", commons: "pool" });
  const listed = tool(`${DJGPP}-nm`, ["-g", scratchFile("a.o", bytes)]);
  const byNm = (letter) => listed.match(new RegExp(`(?<= ${letter} )\\S+`, "g"));
  const [{ defined, needed, shared }] = readLinkInput("a.o", bytes);
  assert.deepEqual([defined.toSorted(), needed.toSorted(), shared], ["T", "U", "C"].map(byNm));
  for (let length = 0; length < bytes.length; length++) {
    assert.throws(() => readLinkInput("a.o", bytes.subarray(0, length)), /truncated|not an object/, `${length}`);
  }
});

test("an object that is empty, cut short or foreign is named", () => {
  const elf = (option) => {
    const file = scratchFile("a.s", ".globl wdginit\nwdginit: ret\n");
    tool("as", [option, "-o", `${file}.o`, file]);
    return fs.readFileSync(`${file}.o`);
  };
  const cases = [
    ["", /^error: is an empty file/],
    [coff({ defines: "wdginit" }).subarray(0, 70), /^error: is a truncated COFF object/],
    [elf("--64"), /^error: is an object for x86-64/],
    [elf("--32"), /^error: is in ELF, as for UnixWare/],
    [elf("--32").subarray(0, 200), /^error: is truncated/],
  ];
  for (const [content, pattern] of cases) {
    assert.match(told(kit({ wdg: { files: { "Driver.o": content } } })), pattern);
    const off = kit({ wdg: { off: true, files: { "Driver.o": content } } });
    assert.equal(told(off), "");
    off.refuses("driver on wdg", /Driver.o: error: is /);
  }
  const unixWare = unixWareTree();
  unixWare.write(`${PACK}/fd/Driver.o`, coff({ defines: "fdinit" }));
  assert.match(told(unixWare), /error: is in COFF, as for OpenServer/);
});

test("a change that would break the link is refused, unless stubs make up for it", () => {
  const drivers = { tcp: { needs: "ipsend" }, ip: { defines: "ipsend" }, twin: { defines: "ipsend", off: true } };
  for (const core of [{ defines: "printf" }, null]) {
    const tree = kit(drivers, { core });
    for (const line of ["driver off ip", "configure -d -Y -h ip"]) {
      tree.refuses(line, /tcp needs ipsend, .*; ip has it, and this change switches it off; --force/);
    }
    tree.refuses("driver on twin", /twin and ip .* both define ipsend/);
    tree.ok("driver off --force ip");
    assert.match(told(tree), core ? /^error: tcp needs ipsend/ : /^warning: tcp needs ipsend/);
    assert.match(told(tree), /ip or twin has it, and is switched off; drvkit driver on ip/);
  }
  kit({ tcp: drivers.tcp, ip: drivers.ip }).refuses("driver remove ip", /tcp needs ipsend/);
  const stubs = '#include "config.h"\n#ifndef IP\nint\nipsend(a, b)\nchar *a;\n{ return 0; }\n#endif\n';
  const tree = kit({ ...drivers, ip: { ...drivers.ip, files: { "stubs.c": stubs } } });
  tree.ok("driver off ip");
  assert.equal(tree.json("check").link.verdict, "links");
});

test("what the core or a source may define cannot be told", () => {
  assert.match(
    told(kit({ wdg: { needs: "printf" } }, { core: null })),
    /^note: cannot tell whether printf .* lacks the kernel's core/,
  );
  const withSpace = (source) => told(kit({ wdg: { needs: "wdgtab", files: { "space.c": source } } }));
  assert.equal(withSpace("struct tab { int a; } wdgtab[4] = { 0 };\n"), "");
  assert.match(withSpace("#ifdef BIG\nint wdgtab[9];\n#endif\n"), /^note: cannot tell whether wdgtab/);
  assert.match(withSpace("extern int wdgtab[];\nstatic int other;\n/* int wdgtab; */\n"), /^error: wdg needs wdgtab/);
});

test("each letter and each interrupt needs its routine, in check and in idinstall", () => {
  const tree = kit({ wdg: { letters: "oIE", defines: "wdgopen wdgenter" } });
  assert.equal(told(tree), "error: the letter I calls for wdginit, which wdg does not define");
  assert.match(tree.run("configure -a -h wdg -v 5 -l 5").err, /warning: its interrupt calls for wdgintr/);
  const cwd = scratch();
  write(`${cwd}/Master`, "new oc i new 0 0 0 1 -1\n");
  write(`${cwd}/System`, "new Y 1 0 0 0 0 0 0 0\n");
  write(`${cwd}/Driver.o`, coff({ defines: "newopen" }));
  tree.refuses("idinstall -a -k new", /the letter c calls for newclose/, 1, { cwd });
});

test("a space.c needs its headers and its tunables", () => {
  const withSpace = (source, more = {}) => {
    const tree = kit({ wdg: { files: { "space.c": source, ...more } }, idle: { off: true } });
    tree.append("etc/conf/cf.d/mtune", "NWIDGET 4 1 9\n");
    tree.write("usr/include/sys/param.h", "#define HZ 100\n");
    return told(tree);
  };
  const start = '#include <sys/param.h>\n#include "config.h"\n#include "wdg.h"\n';
  const header = { "wdg.h": "#define WDG_MOST 3\n" };
  assert.equal(withSpace(`${start}int a[NWIDGET * WDG_CNTLS] = { HZ, WDG_MOST, WDG_0_SIOA };\n`, header), "");
  assert.equal(withSpace('#ifdef ODD\n#include "odd.h"\nint a = ODD_SIZE;\n#endif\n'), "");
  assert.match(withSpace(start), /^warning: wdg.h is in none of/);
  assert.match(withSpace(`${start}int a[NWIDGETS];\n`, header), /NWIDGETS is not defined: .*did you mean NWIDGET/);
  assert.match(withSpace(`${start}int a = IDLE_UNITS;\n`, header), /its driver is switched off/);
  assert.match(withSpace("int a[NWIDGET];\n"), /does not include config.h/);
});

test("--log explains a pasted failure from the kit", () => {
  const tree = kit({
    tcp: { needs: "ipsend sptmap", letters: "h" },
    ip: { defines: "ipsend", off: true },
    one: { defines: "crc" },
    two: { defines: "crc" },
  });
  const log = `My relink says:\r\n> undefined\t\t\tfirst referenced\r\n>  symbol  \t\t\t    in file
> ipsend          /var/opt/K/SCO/link/1.1.1Eb/etc/conf/pack.d/tcp/Driver.o
> sptmap          ../pack.d/tcp/Driver.o\n> tcphalt   conf.o
> i386ld: Symbol crc in /etc/conf/pack.d/two/Driver.o is multiply defined. First
> defined in /etc/conf/pack.d/one/Driver.o\n> idmknod: Cannot find device old in /etc/conf/cf.d/mdevice
> i386ld fatal: Symbol referencing errors. No output written to unix\n`;
  const { findings } = tree.json("check --log -", { input: log });
  const wanted = [/driver on ip/, /before 5.0.5/, /letter h of tcp/, /two and one both define crc/, /harmless/];
  assert.deepEqual(findings.map(({ line }) => line), [4, 5, 6, 7, 9]);
  findings.forEach(({ message }, at) => assert.match(message, wanted[at]));
  tree.ok("driver on ip");
  assert.match(tree.json("check --log -", { input: log }).findings[0].message, /has been mended since/);
  failed(tree.run("check --log -", { input: "ERROR: Can not link-edit unix\n" }), /the cause stands above/);
});

Deno.test("tunables that do not fit each other or the machine draw a warning; --load and --unset edit stune", () => {
  const tree = openServerTree();
  const loaded = tree.run("configure --load -", { input: "\ufeff* ours\r\nNBUF\t450000\r\nMAX_PROC = 100\r\n" });
  assert.match(loaded.err, /MAXUP=200 is above MAX_PROC=100[^]*NBUF=450000 .* 439 MB, and the machine has 64 MB/);
  assert.equal(tree.json("check").warnings, 2);
  tree.refuses("configure --load -", /standard input:2.*expected NAME VALUE/, 1, { input: "NBUF 99\nNHBUF\n" });
  tree.refuses("configure --unset NBUFF", /did you mean NBUF/);
  tree.ok("configure --unset NBUF MAX_PROC");
  assert.equal(tree.ok("diff"), "");
});

Deno.test("what the last tape leaves behind is named", () => {
  const tree = openServerTree();
  tree.ok("scsi add slha Stp 0 2 0");
  tree.write("dev/rStp0", "");
  assert.equal(told(tree), "");
  assert.match(tree.run("scsi remove Stp 0").err, /drvkit driver off Stp/);
  assert.match(told(tree), /left over from a tape .*: dev\/rStp0\n.*Stp is switched on, but mscsi has no tape/);
});
