import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { COMMANDS } from "../../cmd/commands.ts";
import { commandNamed } from "../../cmd/ndcfg/commands.ts";
import { VARIABLES } from "../../lib/formats/bcfg_variables.ts";
import { tool, TOP } from "../support/drvkit.ts";
import { testWith } from "../support/rigs.ts";

const read = (path) => fs.readFileSync(join(TOP, path), "utf8");
const PAGES = [
  "README.md",
  ...fs.readdirSync(join(TOP, "docs"), { recursive: true }).filter((name) => name.endsWith(".md")).map((name) =>
    `docs/${name}`
  ),
];

function isCurrent(pages) {
  const env = { DENO: Deno.execPath(), DENO_DIR: join(TOP, "dist/test-cache/deno") };
  assert.equal(
    tool("sh", ["-c", `"$DENO" run -A -q scripts/docs.ts --check ${pages.join(" ")}`], { cwd: TOP, env }),
    "",
  );
}

const needsNamespace = (page) => read(page).includes("<!-- examples: namespace -->");
Deno.test("the examples give the output shown, and the tables are those of the code", () =>
  isCurrent(PAGES.filter((page) => !needsNamespace(page))));
testWith("host ethtool sysctl", "so do the examples on real interfaces", () => isCurrent(PAGES.filter(needsNamespace)));

Deno.test("every command has its table, every link leads somewhere, and the README lists every page", () => {
  const all = PAGES.map(read).join("\n");
  for (const { name } of COMMANDS) assert.ok(all.includes(`<!-- table: ${name} -->`), name);
  for (const name of VARIABLES.keys()) assert.ok(read("docs/formats/bcfg.md").includes(`\`${name}\``), name);
  for (const page of PAGES) {
    for (const [, target] of read(page).matchAll(/\]\(([^)#]+)(#[^)]*)?\)/g)) {
      assert.ok(fs.existsSync(join(TOP, dirname(page), target)), `${page}: ${target}`);
    }
    assert.ok(page === "README.md" || read("README.md").includes(`(${page})`), page);
  }
});

Deno.test("the compatibility page has every option of the three classic tools", () => {
  const sections = read("docs/compatibility.md").split(/^## /m);
  for (const { name, options } of COMMANDS.slice(0, 3)) {
    const section = sections.find((text) => text.startsWith(name));
    for (const { flag } of options.filter(({ flag }) => !flag.startsWith("--"))) {
      assert.ok(section.includes(`\`${flag}\``), `${name} ${flag}`);
    }
  }
});

/** The commands of ndcfg(1M) in the editions of 1998 and 2004. */
const MANUAL_COMMANDS =
  `! auths bcfghasverify bcfgpathtoindex bye clear count debug driver eisalong eisashort elementtoindex exit
  getstamp help hpslcanhotplug hpsldump hpslgetstate hpslresume hpslsuspend i2olong i2oshort idinstall idmodify idremove ISAautodetect
  loaddir loadfile location mcalong mcashort more nlist pccardlong pccardshort pcilong pcishort pcivendor promiscuous quiet quit resdump
  resetfailover resget resmgr resput resshowkey resshowunclaimed setfailover showalltopologies showbus showcustom showCUSTOMcurrent
  showcustomnum showdriver showfailover showhelpfile showindex showISAcurrent showname showrejects showserialttys showtopo showvariable
  stamp tcl test unloadall verbose version`.split(/\s+/);

Deno.test("every command of both editions of the ndcfg manual is implemented and documented", async () => {
  const documented = read("docs/ndcfg.md").match(/^\| `[^`]+`/gm).flatMap((cell) => cell.split(/[\s`]+/));
  for (const name of MANUAL_COMMANDS) {
    assert.ok((await commandNamed(name)).names.includes(name.toLowerCase()));
    assert.ok(documented.includes(name.toLowerCase()), name);
  }
});
