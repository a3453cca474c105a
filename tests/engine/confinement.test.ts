// A tree is untrusted: nothing in it may lead drvkit outside it.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { failed, sampleTree, scratch, snapshot, tool, write } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

/** Runs `body` with a directory outside any tree, which must be as it was afterwards. */
function guarding(body) {
  const outside = scratch();
  write(`${outside}/victim`, "MAXUP 777\n");
  const before = snapshot(outside);
  body(outside);
  assert.deepEqual(snapshot(outside), before);
}

function link(tree, path, target) {
  fs.rmSync(tree.path(path), { recursive: true, force: true });
  fs.symlinkSync(target, tree.path(path));
}

Deno.test("links, absolute or through .., stay inside the root", () =>
  guarding((outside) => {
    for (const prefix of ["", "../".repeat(30)]) {
      const tree = sampleTree();
      link(tree, "etc/conf/cf.d/stune", `${prefix}${outside}/victim`);
      for (const path of ["etc/conf/sdevice.d", "etc/conf/pack.d", "usr", "var"]) {
        link(tree, path, `${prefix}${outside}/${path.replaceAll("/", "-")}`);
      }
      assert.equal(tree.ok("configure -y MAXUP"), "100\n");
      for (const command of ["configure -a wdgopen -c -m 40 NBUF=100", "idinstall -d foo", "undo"]) {
        tree.ok(command);
      }
      assert.equal(tree.read(`${outside}/victim`), "NBUF\t100\n");
    }
  }));

Deno.test("links among drvkit's own state files lead nowhere else either", () =>
  guarding((outside) => {
    for (const name of ["history", "resmgr.json", "devcfg.json", "journal.json", ".journal.json.drvkit-new", "lock"]) {
      const tree = sampleTree();
      link(tree, `var/lib/drvkit/${name}`, name === "history" ? outside : `${outside}/victim`);
      for (const command of ["devcfg -a tg0 autoneg=ON", "ndcfg resput 1 UNIT=1"]) {
        assert.doesNotMatch(tree.run(command).err, /internal error|MAXUP/, name);
      }
    }
  }));

Deno.test(".. in a driver's name, in FILES or in a device path is refused", () =>
  guarding((outside) => {
    const tree = sampleTree();
    const escape = `${"../".repeat(30)}${outside}/victim`;
    tree.refuses(`configure -a wdgopen -c -m 40 -h ${escape}`, /will not do/);
    tree.refuses(`idinstall -d ${escape}`, /will not do/);
    tree.refuses(`devcfg -d /hw/${escape} -g`, /not a device path/);
    const bcfg = "etc/inst/nd/mdi/gbe/gbe.bcfg";
    const text = tree.read(bcfg);
    for (const edited of [text.replace("Node", escape), text.replace("DRIVER_NAME=gbe", `DRIVER_NAME=${escape}`)]) {
      tree.write(bcfg, edited);
      tree.refuses(`ndcfg -f /${bcfg}`, /it must be/);
    }
    tree.write(bcfg, text);
    link(tree, "etc/inst/nd/mdi/gbe/Driver.o", `${outside}/victim`);
    tree.refuses("ndcfg idinstall 0 ETHER 0 1 KEY=3 SPEED=0", /it is missing/);
  }));

Deno.test("a forged journal or history reaches nothing outside the root", () =>
  guarding((outside) => {
    const file = (text) => ({ kind: "file", bytes: { text } });
    const swap = { before: file("forged"), after: file("MAXUP 777\n") };
    const path = `${outside.slice(1)}/victim`;
    const forgeries = [
      {
        edits: [{ area: "outside", path, ...swap }, {
          area: "outside",
          path: `${path}2`,
          before: file("forged"),
          after: null,
        }],
        seal: "00",
      },
      { edits: [{ area: "root", path: `${"../".repeat(30)}${path}`, ...swap }] },
      { edits: [{ area: "state", path: `/${path}`, ...swap }] },
      {
        edits: [{ area: "root", path: "door", before: { kind: "link", target: outside }, after: null }, {
          area: "root",
          path: "door/victim",
          before: file("forged"),
          after: null,
        }],
      },
      {
        edits: [{ area: "root", path: "there/victim", ...swap }, {
          area: "root",
          path: "there",
          before: { kind: "directory", mode: 0 },
          after: null,
        }],
      },
      ...["outside", "root"].map((area) => ({
        patches: [{ area, path: area === "root" ? "there/victim" : path, sizeBefore: 0, sizeAfter: 10, hunks: [] }],
      })),
      { steps: [{ kind: "attribute", subject: `/${path}`, from: { value: "forged" }, to: { value: "MAXUP 777" } }] },
    ];
    for (const forgery of forgeries) {
      for (const name of ["journal.json", "history/000001.json"]) {
        const tree = sampleTree();
        fs.symlinkSync(outside, tree.path("there"));
        tree.write(
          `var/lib/drvkit/${name}`,
          JSON.stringify({
            format: 1,
            summary: "forged",
            time: "",
            target: "tree",
            edits: [],
            patches: [],
            steps: [],
            ...forgery,
          }),
        );
        assert.doesNotMatch(tree.run("undo --force").err, /internal error/);
      }
    }
  }));

Deno.test("a FIFO in place of a file is refused without blocking", () => {
  const cases = {
    "etc/conf/cf.d/stune": "configure NBUF=100",
    "etc/conf/cf.d/mdevice": "configure -j NEXTMAJOR",
    "var/lib/drvkit/lock": "configure -y NBUF",
    "var/lib/drvkit/journal.json": "configure -y NBUF",
    "var/lib/drvkit/resmgr.json": "ndcfg resmgr",
    "stand/unix": "ndcfg stamp /stand/unix v1",
    "etc/inst/nd/mdi/gbe/gbe.bcfg": "ndcfg -v driver",
    "etc/conf/sdevice.d/foo": "configure NBUF=100",
    "dump": "import dump",
    "a.c": "lint a.c",
  };
  for (const [path, command] of Object.entries(cases)) {
    const tree = sampleTree();
    fs.rmSync(tree.path(path), { force: true });
    tool("mkfifo", [tree.path(path)]);
    const { out, err } = tree.run(command, { cwd: tree.root });
    assert.match(out + err, /is a FIFO, where a regular file is needed/, path);
  }
});

testWith("root", "a device node in place of a file is refused", () => {
  const tree = sampleTree();
  fs.rmSync(tree.path("etc/conf/cf.d/mtune"));
  tool("mknod", [tree.path("etc/conf/cf.d/mtune"), "c", "1", "5"]);
  failed(tree.run("configure -y NBUF"), /is a device node/);
});

Deno.test("a newline in a value cannot add a row, and control characters are escaped when printed", () => {
  const tree = sampleTree();
  for (
    const args of [["NODE=a\nNBUF 5"], ['NODE="a\rNBUF 5"'], ["NBUF=100\nMAXUP 1"], ["-g", "mouse", "h\nx y"], [
      "-s",
      "-a",
      "-h",
      "a\nb",
    ]]
  ) tree.refuses(["configure", ...args], /error/);
  tree.write("etc/conf/sdevice.d/\x1b[2Jx", "\x1b]0;title\x07 Y\n");
  const { out } = tree.run("check");
  assert.match(out, /\\x1b\[2Jx:1/);
  assert.doesNotMatch(out, /[^\P{Cc}\n\t]/u);
});
