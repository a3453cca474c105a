// Completions and man pages, tried in the programs that they are for.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { COMMANDS } from "../../cmd/commands.ts";
import { drvkit, exec, scratchFile, succeeded, tool, TOP } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";
import { terminal } from "../support/terminal.ts";

const script = (shell) => scratchFile("completions", succeeded(drvkit(["completions", shell])));
const CASES = {
  "drvkit conf": "configure",
  "drvkit --root x check --f": "--fix",
  "drvkit ndcfg -h resshowu": "resshowunclaimed",
  "drvkit devcfg --confirm-w": "--confirm-within",
};

for (
  const [shell, options, setUp] of [["bash", "--norc", ""], ["zsh", "-f", "autoload -U compinit; compinit -u -D; "]]
) {
  testWith(`${shell} tmux`, `${shell} completes commands, options and ndcfg's commands`, async () => {
    using screen = terminal([shell, options]);
    screen.type(`${setUp}. ${script(shell)}; echo rea''dy\r`);
    await screen.shows(/ready/);
    for (const [typed, completed] of Object.entries(CASES)) {
      screen.type(`${typed}\t`);
      await screen.shows(new RegExp(typed.replace(/\S+$/, completed)));
      screen.press("C-u");
    }
  });
}

testWith("fish", "fish completes commands, options and ndcfg's commands", () => {
  const path = script("fish");
  for (const [typed, completed] of Object.entries(CASES)) {
    assert.equal(tool("fish", ["-c", `source ${path}; complete -C '${typed}'`]).split(/\s/)[0], completed);
  }
});

testWith("man", "every man page renders without a warning, and has every option", () => {
  for (const { name, options } of [{ name: "", options: [] }, ...COMMANDS]) {
    const path = `${TOP}/dist/man/drvkit${name && `-${name}`}.1`;
    const { out, err } = exec("man", ["--warnings", "-l", path], { env: { MANWIDTH: "200" } });
    assert.equal(err, "", name);
    for (const { flag } of [...options, { flag: "--dry-run" }]) assert.match(out, new RegExp(`^ +${flag}\\b`, "m"));
  }
  assert.equal(succeeded(drvkit("man ndcfg")), fs.readFileSync(`${TOP}/dist/man/drvkit-ndcfg.1`, "utf8"));
});
