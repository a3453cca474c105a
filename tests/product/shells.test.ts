// Completions and man pages, tried in the programs that they are for.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { COMMANDS } from "../../cmd/commands.ts";
import { drvkit, exec, sampleTree, scratchFile, succeeded, tool, TOP } from "../support/drvkit.ts";
import { namespace } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";
import { terminal } from "../support/terminal.ts";

const script = (shell) => scratchFile("completions", succeeded(drvkit(["completions", shell])));
function environment() {
  const tree = sampleTree();
  tree.ok("ndcfg idinstall 0 ETHER 0 1 KEY=3 SPEED=0");
  return { DRVKIT_ROOT: tree.root, PATH: `${TOP}/dist:${Deno.env.get("PATH")}` };
}
const CASES = {
  "drvkit config": "configure",
  "drvkit confir": "confirm",
  "drvkit --root x check --f": "--fix",
  "drvkit ndcfg -h resshowu": "resshowunclaimed",
  "drvkit devcfg --confirm-w": "--confirm-within",
  "drvkit configure -y NBU": "NBUF",
  "drvkit configure MAXUP=9 NBU": "NBUF=",
  "drvkit devcfg -d /hw/n": "/hw/net/if_tg",
  "drvkit devcfg -d /hw/net/if_tg -a tg0 link_": "link_pref=",
  "drvkit devcfg -d /hw/net/if_tg -a tg0 link_pref=AU": "link_pref=AUTO",
  "drvkit ndcfg idremove ne": "net0",
};

for (
  const [shell, options, setUp] of [["bash", "--norc", ""], ["zsh", "-f", "autoload -U compinit; compinit -u -D; "]]
) {
  testWith(`${shell} tmux`, `${shell} completes commands, options, tunables, paths, labels and elements`, async () => {
    using screen = terminal([shell, options]);
    const { DRVKIT_ROOT } = environment();
    screen.type(`export DRVKIT_ROOT=${DRVKIT_ROOT} PATH=${TOP}/dist:$PATH; ${setUp}. ${script(shell)}; echo rea''dy\r`);
    await screen.shows(/ready/);
    for (const [typed, completed] of Object.entries(CASES)) {
      screen.type(`${typed}\t`);
      await screen.shows(new RegExp(typed.replace(/\S+$/, completed)));
      screen.press("C-u");
    }
  });
}

testWith("fish", "fish completes commands, options, tunables, paths, labels and elements", () => {
  const path = script("fish");
  const env = environment();
  for (const [typed, completed] of Object.entries(CASES)) {
    assert.equal(tool("fish", ["-c", `source ${path}; complete -C '${typed}'`], { env }).split(/\s/)[0], completed);
  }
});

testWith("namespace", "on a host, the interfaces of a driver and their own labels are completed", () => {
  using space = namespace(2);
  const values = (typed) => succeeded(space.run(`completions values -- devcfg -d /hw/net/if_tun -a ${typed}`));
  assert.deepEqual([values("t"), values("tap1 coal_frames_r").split("\n")[0], values("tap1 ring")], [
    "tap0\ntap1\n",
    "coal_frames_rx=",
    "",
  ]);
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
