import assert from "node:assert/strict";
import * as fs from "node:fs";
import { COMMANDS } from "../../cmd/commands.ts";
import { emptyTree, EXECUTABLE, scratch, scratchFile, tool, TOP } from "../support/drvkit.ts";
import { configuration } from "../support/namespace.ts";
import { testWith } from "../support/rigs.ts";

/** npm needs the user's own settings to reach its registry, but none of those that a running npm script passes on. */
const NPM = {
  timeout: 900_000,
  env: Object.fromEntries(
    Object.entries(Deno.env.toObject()).filter(([name]) =>
      !/^npm_(config_(global_prefix|prefix|local_prefix)|package|lifecycle|command)|^INIT_CWD/.test(name)
    ),
  ),
};

/** The project's files as they are now, committed to a new repository with nothing installed or built. */
function checkout() {
  const cwd = scratch();
  tool("sh", [
    "-c",
    `git ls-files -co --exclude-standard -z | tar -c --null --ignore-failed-read -T - | tar -x -C ${cwd}`,
  ], { cwd: TOP });
  tool("sh", [
    "-c",
    "git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm test",
  ], { cwd });
  return cwd;
}

function installAndUse(source) {
  const prefix = scratch();
  const cwd = scratch();
  tool("npm", ["install", "-g", "--prefer-offline", "--prefix", prefix, source], { ...NPM, cwd });
  const run = (program, args) => tool(program, args, { cwd });
  run(`${prefix}/bin/drvkit`, "init tree --sample");
  for (const page of ["drvkit", ...COMMANDS.map(({ name }) => `drvkit-${name}`)]) {
    assert.match(fs.readFileSync(`${prefix}/share/man/man1/${page}.1`, "utf8"), /^\.TH DRVKIT/);
  }
  run(`${prefix}/bin/drvkit`, "link bin");
  run(`${cwd}/bin/configure`, "--root tree NBUF=100");
  assert.equal(run(`${cwd}/bin/configure`, "--root tree -y NBUF"), "100\n");
  assert.match(run(`${cwd}/bin/ndcfg`, "--root tree pcishort"), /Intel Corporation/);
  run(`${prefix}/bin/drvkit`, ["lint", `${TOP}/examples/drivers`]);
}

testWith("npm git", "on a fresh checkout npm start installs what it needs, gives the tour, and runs drvkit", () => {
  const cwd = checkout();
  const tour = tool("npm", "start", { ...NPM, cwd });
  assert.match(
    tour,
    /\$ drvkit configure -a wdgopen[^]*vector 11 is held by ad[^]*\$ drvkit ndcfg -h resshowunclaimed\nINDEX[^]*coal_usecs_rx=100[^]*undid 4/,
  );
  assert.equal(tool("npm", "start -s -- ndcfg pcivendor 0x8086", { ...NPM, cwd }), "Intel Corporation\n");
  assert.equal(
    tool(`${cwd}/node_modules/deno/deno`, "task -q start ndcfg pcivendor 0x8086", { ...NPM, cwd }),
    "Intel Corporation\n",
  );
});

testWith(
  "npm git",
  "a second build tries deno compile again, and a compiled file that does not run is not kept",
  () => {
    const cwd = checkout();
    tool("npm", "run build -- --self-extracting", { ...NPM, cwd });
    // deno compile takes the deno executable for its runtime, and the result is still only deno.
    const env = { ...NPM.env, DENORT_BIN: Deno.execPath() };
    assert.match(tool("npm", "run build", { ...NPM, env, cwd }), /self-extracting file.*does not run as drvkit/);
    assert.equal(tool(`${cwd}/dist/drvkit`, "ndcfg pcivendor 0x8086"), "Intel Corporation\n");
  },
);

testWith("npm git", "it runs after npm install -g of the tarball from npm pack", () => {
  const cwd = checkout();
  tool("npm", "pack", { ...NPM, cwd });
  const tarball = `${scratch()}/drvkit.tgz`;
  fs.renameSync(`${cwd}/${fs.readdirSync(cwd).find((name) => name.endsWith(".tgz"))}`, tarball);
  fs.rmSync(cwd, { recursive: true });
  installAndUse(tarball);
});

testWith("npm git", "it runs after npm install -g of a git URL", () => installAndUse(`git+file://${checkout()}`));

testWith(
  "ansible-playbook",
  "the Ansible playbook previews in check mode, changes once, and then reports no change",
  () => {
    const tree = emptyTree();
    const config = scratchFile("tg.conf", configuration({ tg0: "autoneg=ON" }));
    const variables = {
      drvkit_executable: EXECUTABLE,
      drvkit_path: `${scratch()}/drvkit`,
      driver: "/hw/net/if_tg",
      config,
      root: tree.root,
    };
    // Ansible insists on descriptors that block, which the pipes of this runtime do not.
    const changes = (options = "") =>
      Number(
        /changed=(\d+)/.exec(
          tool("sh", [
            "-c",
            `ansible-playbook -i localhost, -c local -e '${
              JSON.stringify(variables)
            }' ${options} ${TOP}/contrib/ansible/devcfg.yml </dev/null 2>&1 | cat`,
          ]).match(/.*unreachable=0 +failed=0.*/)?.[0] ?? "",
        )?.[1],
      );
    assert.deepEqual([changes("--check"), changes(), changes()], [2, 2, 0]);
    Deno.writeTextFileSync(config, configuration({ tg0: "autoneg=OFF" }));
    assert.equal(changes("--check"), 1);
    assert.match(tree.ok("devcfg -d /hw/net/if_tg -g"), /autoneg=ON/);
  },
);
