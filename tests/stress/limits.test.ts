import assert from "node:assert/strict";
import * as fs from "node:fs";
import {
  exec,
  EXECUTABLE,
  failed,
  numbered,
  sampleTree,
  scratchFile,
  succeeded,
  tool,
  TOP,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

/** With at most 1.5 GB of data and 30 seconds of processor time; past either, the kernel ends it. */
const capped = (tree, args) =>
  exec("prlimit", `--data=1500000000 --cpu=30 ${EXECUTABLE} --root ${tree.root} ${args}`, { cwd: tree.root });

testWith("prlimit", "past each limit comes a clear refusal, within a cap on memory and time", () => {
  const stune = "etc/conf/cf.d/stune";
  const cases = [
    [
      (tree) => tool("truncate", ["-s", "50G", tree.path(stune)]),
      "configure -y NBUF",
      /larger than the limit of 64 MiB/,
    ],
    [
      (tree) => tree.write(stune, "x".repeat(2_000_000)),
      "configure -y NBUF",
      /stune:1:1: error: the line is longer than the limit/,
    ],
    [(tree) => tree.write(stune, "\n".repeat(60_000_000)), "configure -y NBUF", /more than the limit of 2000000 lines/],
    [(tree) => tree.write(stune, "x\n".repeat(1_000_000)), "configure -y NBUF", /more than 1000 faults/],
    [(tree) => tree.write(`d/${"a/".repeat(70)}x.bcfg`, ""), "ndcfg loaddir /d", /64 levels of directories/],
    [
      (tree) => tool("sh", ["-c", "mkdir d; cd d; seq 100001 | xargs touch"], { cwd: tree.root }),
      "ndcfg loaddir /d",
      /limit of 100000/,
    ],
    [
      (tree) => tree.write(`etc/conf/pack.d/foo/${"a/".repeat(70)}x`, ""),
      "idinstall -d foo",
      /64 levels of directories/,
    ],
    [(tree) => tree.write(stune, "\n".repeat(2_000_000)), "configure NBUF=2000", /would grow past the limit/],
    [
      (tree) => tree.write("d", `KEY MODNAME IRQ UNIT IPL\n${numbered("# a 1 1 1", 200_000)}`),
      "import d",
      /would grow past/,
    ],
    [(tree) => tree.write("d", `{"boards": ${"[".repeat(500_000)}`), "import d", /not valid JSON/],
    [
      (tree) => (fs.rmSync(tree.path(stune)), fs.symlinkSync("stune", tree.path(stune))),
      "configure -y NBUF",
      /links form a loop/,
    ],
  ];
  for (const [spoil, command, pattern] of cases) {
    const tree = sampleTree();
    spoil(tree);
    failed(capped(tree, command), pattern);
  }
  failed(
    exec("sh", ["-c", `yes | prlimit --data=1500000000 --cpu=30 ${EXECUTABLE} --root ${sampleTree().root} import -`]),
    /larger than the limit/,
  );
});

testWith("prlimit", "input that is within the limits but made to be slow still ends within the cap", () => {
  const tree = sampleTree();
  const blanks = " ".repeat(500_000);
  const word = "a".repeat(500_000);
  const lines = [
    `${blanks}x`,
    `a${blanks}b${blanks}`,
    `a ${'"\\'.repeat(200_000)}`,
    `a=${word}${blanks}#`,
    `00: ${"00 ".repeat(200_000)}x`,
    "0/".repeat(400_000),
    `* ${"min ".repeat(200_000)}`,
    `#$version${blanks}`,
    `${"#".repeat(900_000)}`,
  ];
  const text = `${lines.join("\n")}\n`;
  tree.write("f", `DEVICE: tg0\n{\n${text}`);
  tree.write("l", `KEY IRQ\n${text}`);
  tree.write("d", `00:00.0 x\n${text}`);
  for (
    const path of [
      "etc/conf/cf.d/mtune",
      "etc/conf/sdevice.d/foo",
      "etc/inst/nd/mdi/gbe/gbe.bcfg",
      "etc/inst/nd/mdi/gbe/Drvmap",
    ]
  ) tree.append(path, `${text}NLAST 1 1 2\n`);
  tree.write("etc/conf/sdevice.d/pa", "pa Y 1 2 1 7 378 37f 0 0\nfoo Y 1 5 1 7 378 37f 0 0\n".repeat(20_000));
  tree.append("etc/conf/cf.d/stune", "MAXUP 200\n".repeat(100_000));
  for (
    const command of [
      "check",
      "map",
      "configure -x",
      "configure -c -m 6 -l 3",
      "devcfg -d /hw/net/if_tg -c -f f",
      "import l",
      "import d",
      "lint etc/inst",
    ]
  ) {
    const { status, err } = capped(tree, command);
    assert.ok([0, 1].includes(status) && !err.includes("internal error"), `${command}: ${status} ${err.slice(0, 300)}`);
  }
  const branches = Array.from(
    { length: 300 },
    (_, index) => `if (a${index}) x${index} = 1; if (a${index}) mutex_enter(&m${index});`,
  ).join("\n");
  assert.equal(
    capped(
      tree,
      `lint --dialect solaris ${
        scratchFile("a.c", `#include "x.h"\nf() { ${branches} (void)ddi_copyin(a, b, 1, m); }`)
      }`,
    ).err.includes("1 C file"),
    true,
  );
});

testWith("prlimit", "an archive of more than a million members is refused", () => {
  const record = (name) =>
    `070707${"0".repeat(12)}100644${"0".repeat(12)}000001${"0".repeat(17)}${
      (name.length + 1).toString(8).padStart(6, "0")
    }${"0".repeat(11)}${name}\0`;
  const names = [...Array.from({ length: 1_000_005 }, (_, number) => `d${number >> 8}/f${number}`), "TRAILER!!!"];
  const tree = sampleTree();
  tree.write("many", names.map(record).join(""));
  failed(capped(tree, "--root many check"), /passes the limit of 1000000 members/);
});

Deno.test("no command reports more than 1,000 faults for one file, and each says how many more there are", () => {
  const tree = sampleTree();
  tree.write("labels", `DEVICE: tg0\n{\n${numbered("bad#=1", 3000)}}\n`);
  tree.write("devices", `${numbered("DEVICE: x#", 3000)}{\nautoneg=ON\n}\n`);
  tree.append("etc/conf/cf.d/stune", numbered("X# 1", 3000));
  tree.write("pkg/System", numbered("other Y # 0 0 0 0 0 0 0", 3000));
  tree.write("a.c", `#include <sys/sunddi.h>\n${numbered("f#(int a) { ddi_copyin(a, &a, 4, 0); }", 3000)}`);
  const commands = [
    "devcfg -d /hw/net/if_tg -f ../labels",
    "devcfg -d /hw/net/if_tg -c -f ../devices",
    "check",
    "idinstall -u -s foo",
    "lint ../a.c",
  ];
  for (const command of commands) {
    const { status, out, err } = tree.run(command, { cwd: tree.path("pkg") });
    assert.deepEqual([status, (out + err).match(/: (error|warning): /g).length], [1, 1000], command);
    assert.match(out + err, /\d{4} more faults are not shown/);
    const { diagnostics, findings = [] } = tree.json(command, { cwd: tree.path("pkg") });
    const ofFaults = diagnostics.filter(({ message }) => !message.startsWith("--root has no effect"));
    assert.equal(ofFaults.length + findings.length, 1001, command);
  }
  const { status, out, err } = tree.run("ndcfg", { input: `${numbered("bad#", 3000)}count\n` });
  assert.deepEqual([status, out, err.match(/error/g).length], [1, "6\n", 1000]);
});

Deno.test("under a limit that the runtime cannot start with, both launchers say so in one line", () => {
  for (const launcher of [EXECUTABLE, `${TOP}/bin/drvkit`]) {
    const under = (limit) => exec("sh", ["-c", `ulimit ${limit}; exec "$0" ndcfg pcivendor 0x8086`, launcher]);
    for (const flag of ["-v", "-d"]) {
      failed(under(`${flag} 400000`), new RegExp(`^drvkit: error: .*ulimit ${flag}.*\n$`));
    }
    for (const limit of ["-v 52000000", "-d 1000000"]) assert.equal(succeeded(under(limit)), "Intel Corporation\n");
  }
});

Deno.test("odd C source is linted or refused, and never takes the results of another file with it", () => {
  const fault = "int last(intptr_t a) { int n; (void) ddi_copyin((void *)a, &n, 4, 0); ddi_copyin(a, &n, 4, 0); }\n";
  const chain = Array.from({ length: 1000 }, (_, at) => `int f${at}(intptr_t a) { return f${at + 1}(a); }\n`).join("");
  const shapes = {
    chain: [chain.replace("f1000(", "last("), /odd.c:\d+:\d+: .*copy-result-ignored/],
    elseIf: [
      `int f(int c) { if (c < 0) g(); ${numbered("else if (c == #) g();", 20000)} }\n`,
      /odd.c:\d+:\d+: .*ignored/,
    ],
    cases: [`int f(int c) { switch (c) { ${numbered("case #: g(); break;", 20000)} } }\n`, /odd.c:\d+:\d+: .*ignored/],
    lastArm: [
      `int x_ioctl(dev_t d, int cmd, intptr_t arg, int mode) { int n; ${numbered("if (cmd == #) g(#); else", 5000)}
        if (ddi_copyin((void *)arg, &n, 4, mode)) return EIO; return 0; }\n`,
      /odd.c:5003:\d+: .*returns EIO/,
    ],
    table: [
      `${numbered("static int h#(intptr_t a, int m) { int n; return ddi_copyin(a, &n, 4, m) ? EFAULT : 0; }", 5000)}
        static fn all[] = { ${numbered("h#,", 5000)} };
        int x_ioctl(dev_t d, int cmd, intptr_t arg, int mode) { return all[cmd](arg, mode); }\n`,
      /odd.c:\d+:\d+: .*ignored/,
    ],
    ifdefs: ["#ifdef A\n".repeat(20000), /odd.c:258:1: .*nested deeper than the limit/],
  };
  for (const [name, [text, expected]] of Object.entries(shapes)) {
    const tree = sampleTree();
    tree.write("src/odd.c", `#include <sys/sunddi.h>\n${text}${fault}`);
    tree.write("src/plain.c", `#include <sys/sunddi.h>\n${fault.replace("last", "plain")}`);
    const { status, out, err } = tree.run(["lint", tree.path("src")]);
    assert.equal(status, 1, name);
    assert.match(out + err, expected, name);
    assert.match(out, /plain.c:2:\d+: .*copy-result-ignored/, name);
  }
});
