import assert from "node:assert/strict";
import { EXECUTABLE, sampleTree, start, until } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";
import { terminal } from "../support/terminal.ts";

/** The first category has seven tunables, NBUF and NHBUF first. */
const dialogue = (...answers) => ({ input: `${answers.join("\n")}\n` });
const KEEP_REST = ["", "", "", "", ""];

Deno.test("the piped dialogue shows the menu, each tunable and the changes, and saves", () => {
  const tree = sampleTree();
  const out = tree.ok("configure", dialogue("99", "1", "many", "5", "n", "5", "y", "64", ...KEEP_REST, "q", "y"));
  assert.match(
    out,
    / 1\. Buffer management\n[^]*NBUF: kilobytes.*\nCurrently determined at system start up:[^]*takes a whole number[^]*Override the range[^]*NBUF: 0 -> 5\n {2}NHBUF: 0 -> 64\n/,
  );
  assert.match(tree.read("etc/conf/cf.d/stune"), /NBUF\t5\nNHBUF\t64\n/);
});

Deno.test("answering n, or input that ends early, saves nothing", () => {
  const tree = sampleTree();
  const before = tree.state();
  assert.match(tree.ok("configure", dialogue("1", "100", "", ...KEEP_REST, "q", "n")), /Nothing was saved/);
  tree.refuses("configure", /nothing was saved/, 1, dialogue("1", "100"));
  assert.deepEqual(tree.state(), before);
});

Deno.test("with only -f it is still interactive, and an unknown tunable goes under its mtune heading", () => {
  const tree = sampleTree();
  tree.write("etc/conf/cf.d/other", "* Widget Parameters ------\nNWIDGET 12 1 99\n");
  assert.match(
    tree.ok("configure -f mdevice other", dialogue("1", "13", "q", "y")),
    / 1\. Widget Parameters\n[^]*Currently 12:/,
  );
  assert.match(tree.read("etc/conf/cf.d/stune"), /NWIDGET\t13/);
});

Deno.test("SIGINT in the piped dialogue saves nothing", async () => {
  const tree = sampleTree();
  const before = tree.state();
  const { child, seen, done } = start(EXECUTABLE, ["--root", tree.root, "configure"]);
  child.stdin.write("1\n100\n");
  await until(() => seen.out.includes("NHBUF"), "the second tunable");
  Deno.kill(child.pid, "SIGINT");
  assert.notEqual((await done).status, 0);
  assert.deepEqual(tree.state(), before);
});

async function setMaxup(screen, value) {
  await screen.shows(/Buffer management/);
  screen.type("maxup");
  await screen.shows(/MAXUP: processes/);
  screen.press("Enter");
  await screen.shows(/Currently 200/);
  screen.type(`${value}\r`);
}

testWith("tmux", "on a terminal a tunable is found by name, overridden and saved", async () => {
  const tree = sampleTree();
  using screen = terminal([EXECUTABLE, "--root", tree.root, "configure"]);
  await setMaxup(screen, 5);
  await screen.shows(/Override the range/);
  screen.type("y\r");
  await screen.shows(/Override.*Yes[^]*Buffer management/);
  screen.type("q");
  await screen.shows(/❯ +q\. Quit/);
  screen.press("Enter");
  await screen.shows(/MAXUP: 200 -> 5[^]*Update the configuration files/);
  screen.type("y\r");
  await screen.shows(/\[status 0\]/);
  assert.equal(tree.ok("configure -y MAXUP"), "5\n");
});

testWith("tmux", "Ctrl-C on a terminal saves nothing", async () => {
  const tree = sampleTree();
  using screen = terminal([EXECUTABLE, "--root", tree.root, "configure"]);
  await setMaxup(screen, 300);
  await screen.shows(/300[^]*Buffer management/);
  screen.press("C-c");
  await screen.shows(/nothing was saved[^]*\[status 1\]/);
  assert.equal(tree.ok("configure -y MAXUP"), "200\n");
});
