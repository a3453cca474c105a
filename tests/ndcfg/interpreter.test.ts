import assert from "node:assert/strict";
import * as fs from "node:fs";
import { Buffer } from "node:buffer";
import { EXECUTABLE, sampleTree, scratch, scratchFile, start, succeeded, tool, until } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";
import { terminal } from "../support/terminal.ts";

Deno.test("commands come from the arguments or a pipe, in any letter case and encoding", () => {
  const tree = sampleTree();
  assert.equal(tree.ok("ndcfg COUNT"), "6\n");
  assert.equal(tree.ok(["ndcfg", "showBus 2"]), "ISA\n");
  const script = "# a comment\r\n\r\nCount\r\nunloadall\r\ncount\r\nbye\r\ncount\r\n";
  for (const input of [script, `\ufeff${script}`, Buffer.from(`\ufeff${script}`, "utf16le")]) {
    assert.equal(tree.ok("ndcfg", { input }), "6\n0\n");
  }
  assert.equal(tree.ok("ndcfg -q count"), "0\n");
});

Deno.test("a batch goes on after a failure and exits 1; -e stops it", () => {
  const input = "cuont\nshowbus 99\ncount\n";
  const { status, out, err } = sampleTree().run("ndcfg", { input });
  assert.deepEqual([status, out], [1, "6\n"]);
  assert.match(
    err,
    /standard input:1:1: error: unknown command "cuont"; did you mean count\?\nstandard input:2:1: error: there is no bcfg index 99/,
  );
  assert.partialDeepStrictEqual(sampleTree().run("ndcfg -e", { input }), { status: 1, out: "" });
  sampleTree().refuses("ndcfg showbus", /usage: showbus INDEX/, 2);
});

Deno.test("each line of a pipe is answered before the next is sent", async () => {
  const { child, seen, done } = start(EXECUTABLE, ["--root", sampleTree().root, "ndcfg"]);
  child.stdin.write("count\n");
  await until(() => seen.out === "6\n", "the first answer");
  child.stdin.end("resput 3 UNIT=1\nresput 3 UNIT=2\nresget 3 UNIT\n");
  assert.equal(succeeded(await done), "6\n2\n");
});

Deno.test("-a, -h, -D and --json shape the output", () => {
  const tree = sampleTree();
  assert.match(
    tree.ok("ndcfg -ah showtopo token"),
    /^INDEX\tDRIVER\tBUS\tNAME\n4\tring\tEISA\tToken Ring 16\/4 \(EISA\)\n$/,
  );
  assert.match(tree.run("ndcfg -D 3 count").err, /running ndcfg count\n.*gbe.bcfg: note: loaded for gbe/);
  const documents = tree.run("ndcfg --json", { input: "count\nresput 3 UNIT=1\nidremove net9\n" }).out.trim().split(
    "\n",
  ).map(JSON.parse);
  assert.partialDeepStrictEqual(documents, [{ command: "count", rows: [{ count: 6 }] }, { changed: true }, {
    changed: false,
    command: "idremove",
  }]);
});

Deno.test("-l logs input and output, and -j shows the output too", () => {
  const tree = sampleTree();
  const log = `${scratch()}/ndcfg.log`;
  assert.partialDeepStrictEqual(tree.run(["ndcfg", "-l", log], { input: "count\nnope\n" }), { out: "", status: 1 });
  assert.equal(tree.ok(["ndcfg", "-j", "-l", log, "showbus", "0"]), "PCI\n");
  assert.match(
    fs.readFileSync(log, "utf8"),
    /^ndcfg> count\n6\nndcfg> nope\n.*unknown command.*\nndcfg> showbus 0\nPCI\n$/,
  );
});

Deno.test("! runs what was typed, but not in a dry run", () => {
  const tree = sampleTree();
  const cwd = scratch();
  assert.equal(tree.ok("ndcfg", { input: "! echo 'a  b' | tr a c\n" }), "c  b\n");
  assert.equal(tree.run("ndcfg", { input: "!exit 3\n" }).status, 1);
  tree.ok("ndcfg --dry-run", { input: "!touch made\n", cwd });
  assert.deepEqual(fs.readdirSync(cwd), []);
});

testWith("tclsh", "TCL mode prints well-formed lists, whatever a name holds", () => {
  const tree = sampleTree();
  const names = ["a {b", "}$x [exit 1] {}", 'back\\slash "q" \\', "#;\tü"];
  const base = tree.read("etc/inst/nd/mdi/lance/lance.bcfg");
  names.forEach((name, index) => tree.write(`x/${index}.bcfg`, base.replace(/^NAME=.*/m, () => `NAME='${name}'`)));
  const input = tree.ok("ndcfg -q", { input: "loaddir /x\ntcl 1\nshowtopo ETHER\n" }).split("\n")[1];
  const script = scratchFile("read.tcl", "foreach row [gets stdin] { puts [llength $row]:[lindex $row 3] }");
  assert.equal(tool("tclsh", [script], { input }), names.map((name) => `4:${name}\n`).join(""));
  assert.match(tree.run("ndcfg -t showbus 99").out, /^ERROR \{there is no/);
});

testWith("tmux", "on a terminal there is a prompt, completion, history, aligned tables and paging", async () => {
  using screen = terminal([EXECUTABLE, "--root", sampleTree().root, "ndcfg", "-h"], 20);
  await screen.shows(/ndcfg>/);
  screen.type("resshowu");
  await screen.shows(/resshowu/);
  screen.press("Tab");
  await screen.shows(/resshowunclaimed/);
  screen.press("Enter");
  await screen.shows(/INDEX {2}KEY {2}BUS {3}LOCATION[^]*\n2 {6}5 {4}ISA {3}300[^]*ndcfg>/);
  screen.type("clear\r");
  await screen.shows(/^ndcfg>\s*$/);
  screen.press("Up", "Up");
  await screen.shows(/^ndcfg> resshowunclaimed/);
  screen.press("C-c");
  await screen.shows(/\^C\nndcfg>/);
  screen.type("more on\rhelp\r");
  await screen.shows(/--More--/);
  assert.doesNotMatch(screen.screen(), /getstamp/);
  screen.type("q");
  await screen.shows(/ndcfg>\s*$/);
  screen.press("C-d");
  await screen.shows(/\[status 0\]/);
});

testWith("tmux", "-n hides the prompt and -m pages", async () => {
  using screen = terminal([EXECUTABLE, "--root", sampleTree().root, "ndcfg", "-n", "-m"], 20);
  screen.type("help\r");
  await screen.shows(/--More--/);
  assert.doesNotMatch(screen.screen(), /ndcfg>/);
});
