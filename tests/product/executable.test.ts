import assert from "node:assert/strict";
import * as fs from "node:fs";
import {
  drvkit,
  exec,
  EXECUTABLE,
  failed,
  sampleTree,
  scratch,
  start,
  succeeded,
  tool,
  write,
} from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

const isSelfExtracting = () => tool("head", ["-c", "2", EXECUTABLE]) === "#!";

/** A PATH with a few basic tools on it, and so with no Node and no Deno. */
function barePath() {
  const bin = scratch();
  for (const name of ["ls", "id", "mkdir", "tail", "head", "gzip", "chmod", "mv", "rm"]) {
    fs.symlinkSync(tool("sh", ["-c", `command -v ${name}`]).trim(), `${bin}/${name}`);
  }
  return bin;
}

Deno.test("the single file runs from anywhere, with a bare PATH and a hostile directory, and through its links", async () => {
  const home = scratch();
  const tree = sampleTree();
  const cwd = `${home}/with blank`;
  for (const name of ["deno.json", "package.json", "../package.json", "../deno.json"]) {
    write(`${cwd}/${name}`, "{ not json");
  }
  tool("cp", [EXECUTABLE, `${cwd}/drvkit`]);
  const options = { cwd, env: { PATH: barePath(), HOME: home, XDG_CACHE_HOME: "", DRVKIT_ROOT: tree.root } };
  // First runs race to unpack it.
  for (const result of await Promise.all([1, 2, 3].map(() => start(`${cwd}/drvkit`, "--version", options).done))) {
    assert.match(succeeded(result), /^drvkit \d/);
  }
  tool(`${cwd}/drvkit`, "link bin", options);
  assert.equal(tool(`${cwd}/bin/configure`, "-y MAXUP", options), "200\n");
  assert.equal(tool(`${cwd}/bin/ndcfg`, "pcivendor 0x1022", options), "Advanced Micro Devices, Inc. [AMD]\n");
  tool(`${cwd}/bin/devcfg`, "-a tg0 autoneg=ON", options);
  assert.match(tool(`${cwd}/bin/devcfg`, "-d /hw/net/if_tg -g", options), /autoneg=ON/);
  assert.equal(JSON.parse(tool(`${cwd}/drvkit`, "link bin --json", options)).changed, false);
  failed(
    exec(`${cwd}/drvkit`, ["link", write(`${home}/other/ndcfg`, "").replace(/ndcfg$/, "")], options),
    /replaces nothing/,
  );
  if (isSelfExtracting()) assert.equal(fs.statSync(`${home}/.cache/drvkit`).mode & 0o777, 0o700);
});

Deno.test(
  { name: "a new version clears the cache of older ones that are not running", ignore: !isSelfExtracting() },
  async () => {
    const home = scratch();
    fs.mkdirSync(`${home}/drvkit`, { mode: 0o700 });
    for (const name of ["app-old/main.js", "deno-old", "app-busy/main.js"]) write(`${home}/drvkit/${name}`, "");
    const busy = start("tail", ["-f", `${home}/drvkit/app-busy/main.js`]);
    try {
      succeeded(exec(EXECUTABLE, "--version", { env: { XDG_CACHE_HOME: home } }));
      assert.deepEqual(fs.readdirSync(`${home}/drvkit`).filter((name) => /old|busy/.test(name)), ["app-busy"]);
      succeeded(exec(EXECUTABLE, "--version", { env: { XDG_CACHE_HOME: home } }));
    } finally {
      Deno.kill(busy.child.pid, "SIGTERM");
      await busy.done;
    }
  },
);

Deno.test({ name: "a cache that others can write to is not used", ignore: !isSelfExtracting() }, () => {
  const cache = scratch();
  const temporary = scratch();
  for (const directory of [`${cache}/drvkit`, `${temporary}/drvkit-${Deno.uid()}`]) {
    tool("mkdir", ["-m", "777", directory]);
  }
  failed(
    exec(EXECUTABLE, "--version", { env: { XDG_CACHE_HOME: cache, TMPDIR: temporary } }),
    /only this user can reach/,
  );
  assert.deepEqual(fs.readdirSync(`${cache}/drvkit`), []);
});

Deno.test("the global options work before or after the command, and mistakes get a suggestion and status 2", () => {
  const { root } = sampleTree();
  assert.equal(succeeded(drvkit(`configure -y MAXUP --root=${root}`)), "200\n");
  assert.equal(JSON.parse(drvkit(`--json configure --root ${root} -y MAXUP`).out).value, 200);
  assert.equal(succeeded(drvkit("--help configure")), succeeded(drvkit("configure --help")));
  failed(drvkit("confgure"), /did you mean configure/, 2);
  failed(drvkit("check --fx"), /did you mean --fix/, 2);
  failed(drvkit("ndcfg --dryrun count"), /did you mean --dry-run/, 2);
  failed(drvkit("init"), /needs DIR/, 2);
  failed(drvkit("check --root"), /--root needs a directory/, 2);
  failed(drvkit(`init ${root}`), /is not empty/);
  failed(drvkit(`--root ${root}/nowhere check`), /cannot open the system tree: no such file/);
  failed(drvkit(`--root ${root}/stand check`), /there is no link kit here/);
});

Deno.test("init works with a moved state directory, and a dry run of it makes nothing", () => {
  const root = `${scratch()}/a/b`;
  const env = { DRVKIT_STATE_DIR: `${scratch()}/state` };
  assert.match(succeeded(drvkit(["init", root, "--sample", "--dry-run"], { env })), /^\+sio\t/m);
  assert.ok(!fs.existsSync(root) && !fs.existsSync(env.DRVKIT_STATE_DIR));
  succeeded(drvkit(["init", root, "--sample"], { env }));
  assert.equal(succeeded(drvkit(`--root ${root} ndcfg resget 5 IRQ`, { env })), "10\n");
});

Deno.test("a closed pipe is no error, but a full disk is", () => {
  const command = `${EXECUTABLE} --root ${sampleTree().root} configure -x`;
  assert.equal(exec("sh", ["-c", `{ ${command}; echo "status $?" >&2; } | true`]).err, "status 0\n");
  failed(exec("sh", ["-c", `${command} >/dev/full`]), /cannot write the output/);
});

testWith("script", "colour appears only on a terminal, and not under NO_COLOR", () => {
  const inTerminal = (env) =>
    exec("script", ["-qec", `${EXECUTABLE} nosuch`, "/dev/null"], { env: { TERM: "xterm", ...env } }).out;
  assert.ok(inTerminal({}).includes("\x1b[1;31merror"));
  assert.ok(!inTerminal({ NO_COLOR: "1" }).includes("\x1b["));
  assert.ok(!drvkit("nosuch").err.includes("\x1b["));
});

Deno.test("help groups the commands by who needs them, and the options of configure by system", () => {
  const groupOf = (text, title) => text.split(`${title}:\n`)[1].split("\n\n")[0];
  const main = succeeded(drvkit("--help"));
  assert.match(groupOf(main, "A Linux host"), /^ {2}apply /m);
  assert.doesNotMatch(groupOf(main, "Old systems at rest"), /^ {2}apply /m);
  assert.match(groupOf(main, "Every change"), /^ {2}confirm /m);
  assert.match(groupOf(succeeded(drvkit("configure --help")), "Options for Linux"), /^ {2}--why KEY/m);
});
