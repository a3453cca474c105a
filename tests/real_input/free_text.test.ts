import assert from "node:assert/strict";
import * as fs from "node:fs";
import { EXECUTABLE, sampleTree, scratchFile, start, until } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";
import { terminal } from "../support/terminal.ts";

const stampOf = (tree) => tree.ok("ndcfg getstamp /stand/unix").trimEnd();

Deno.test("the words of a shell command are not ndcfg's options, so no file gets a log", () => {
  const tree = sampleTree();
  const notes = scratchFile("notes.txt", "one\ntwo\n");
  for (const command of ["! wc -l", "!wc -l", "-h ! wc -l"]) {
    assert.equal(tree.ok(`ndcfg ${command} ${notes}`), `2 ${notes}\n`);
  }
  const words = "-v --force --dry-run --root x --help -- y";
  assert.equal(tree.ok(`ndcfg ! printf %s, ${words}`), `${words.replaceAll(" ", ",")},\n`);
  for (const command of ["pcishort -l", "loadfile -jl", "stamp -l", "count -f"]) {
    tree.refuses(`ndcfg ${command} ${notes}`, /is no argument of \w+; ndcfg's own options go before/, 2);
  }
  assert.equal(fs.readFileSync(notes, "utf8"), "one\ntwo\n");
});

Deno.test("a stamp or a value from the arguments is the whole text", () => {
  const tree = sampleTree();
  for (const text of ["gcc -v build", "-O2 -h", "cc --script a.ld --force", "a -- b", "ls --json --help x", "#42"]) {
    tree.ok(`ndcfg STAMP /stand/unix ${text}`);
    assert.equal(stampOf(tree), text);
    tree.ok(`ndcfg -d : resput 1 NOTE,s=by ${text}`);
    assert.equal(tree.ok("ndcfg resget 1 NOTE"), `by ${text}\n`);
  }
  tree.ok("ndcfg stamp /stand/unix -- --dry-run --json");
  assert.equal(stampOf(tree), "--dry-run --json");
  assert.partialDeepStrictEqual(tree.json("ndcfg stamp /stand/unix v2 --dry-run"), { dryRun: true });
  tree.refuses("ndcfg stamp /stand/unix make --dry-run all", /--dry-run stands inside the text of stamp/, 2);
});

Deno.test("in the interpreter, a text is stored whole or its user is told", () => {
  const tree = sampleTree();
  for (const input of ["stamp /stand/unix build #42", "resput 1 NOTE,s=build #42"]) {
    tree.refuses("ndcfg", /"#42" is a comment.*quote the text/, 1, { input });
  }
  const texts = { '"build #42"': "build #42", "it's Bob's --force": "it's Bob's --force", "C# \\#1": "C# #1" };
  for (const [typed, stored] of Object.entries(texts)) {
    assert.equal(tree.ok("ndcfg", { input: `stamp /stand/unix ${typed}\ngetstamp /stand/unix #ask\n` }), `${stored}\n`);
  }
  assert.match(tree.run("ndcfg", { input: "stamp /stand/unix build # 42" }).err, /note: "# 42" is a comment/);
  assert.equal(stampOf(tree), "build");
});

testWith("tmux", "Ctrl-C during ! ends the child, and ndcfg goes on", async () => {
  using screen = terminal([EXECUTABLE, "--root", sampleTree().root, "ndcfg"]);
  for (const [round, key] of ["C-c", "C-\\", "C-c"].entries()) {
    await screen.shows(/ndcfg>\s*$/);
    screen.type(`! echo waits ${round}; sleep 500\r`);
    await screen.shows(new RegExp(`^waits ${round}`, "m"));
    screen.press(key);
  }
  await screen.shows(/ndcfg>\s*$/);
  screen.type("count\rquit\r");
  await screen.shows(/^6$[^]*\[status 0\]/m);
});

Deno.test("an interrupt during ! does end a batch", async () => {
  const { child, seen, done } = start(EXECUTABLE, ["--root", sampleTree().root, "ndcfg"]);
  child.stdin.end("! echo waits >&2; sleep 2\ncount\n");
  await until(() => seen.err.includes("waits"), "the child");
  Deno.kill(child.pid, "SIGINT");
  assert.equal((await done).out, "");
});
