import assert from "node:assert/strict";
import * as fs from "node:fs";
import { exec, EXECUTABLE, failed, sampleTree, scratchFile, tool } from "../support/drvkit.ts";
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
  const [blanks, word] = [" ".repeat(500_000), "a".repeat(500_000)];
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
