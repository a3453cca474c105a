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

const COMMAND_PAGES = PAGES.filter((page) => page.startsWith("docs/commands/"));
const pagesOf = (name) => COMMAND_PAGES.filter((page) => read(page).includes(`<!-- table: ${name} `));

/** A page's links, as the path from the top of the project and the heading. */
function linksOf(page) {
  return [...read(page).matchAll(/\]\(([^)#]*)(?:#([^)]*))?\)/g)]
    .map(([, path, heading]) => ({ path: path ? join(dirname(page), path) : page, heading }));
}

function headingsOf(page) {
  return read(page).match(/(?<=^#+ ).*/gm).map((heading) => heading.toLowerCase().replaceAll(" ", "-"));
}

Deno.test("every link leads somewhere, and every page can be reached from the README", () => {
  const reached = new Set(["README.md"]);
  for (const page of reached) {
    for (const { path, heading } of linksOf(page)) {
      assert.ok(fs.existsSync(join(TOP, path)), `${page}: ${path}`);
      if (heading) assert.ok(headingsOf(path).includes(heading), `${page}: ${path}#${heading}`);
      if (PAGES.includes(path)) reached.add(path);
    }
  }
  assert.deepEqual(PAGES.filter((page) => !reached.has(page)), []);
});

Deno.test("every command has a page, and those pages have one shape", () => {
  for (const { name } of COMMANDS) assert.notEqual(pagesOf(name).length, 0, name);
  const shape = ["usage-and-options", "example", "what-it-refuses", "exit-status", "json"];
  for (const page of COMMAND_PAGES) {
    assert.deepEqual(headingsOf(page).filter((heading) => shape.includes(heading)), shape, page);
  }
});

Deno.test("each JSON field that a release printed is on its command's page", () => {
  const recordings = fs.readdirSync(join(TOP, "tests/fixtures"), { recursive: true })
    .filter((path) => path.endsWith(".json.jsonl"))
    .flatMap((path) => read(`tests/fixtures/${path}`).trim().split("\n").map((row) => JSON.parse(row)));
  const missing = new Set();
  for (const { line, out } of recordings.filter(({ line, out }) => out.startsWith("{") && !line.includes("--help"))) {
    const name = /drvkit (?:--root \S+ )?([a-z][\w-]*)/.exec(line)?.[1];
    if (!name) continue;
    const text = ["docs/commands.md", ...pagesOf(name)].map((page) => read(page).split("## JSON")[1]).join();
    const fields = Object.keys(JSON.parse(out.split("\n")[0]));
    for (const field of fields) if (!text.includes(`\`${field}\``)) missing.add(`${name}: ${field}`);
  }
  assert.deepEqual([...missing], []);
});

Deno.test("every table fits in 120 columns", () => {
  const isTooWide = (page) => read(page).split("\n").some((line) => line.startsWith("|") && line.length > 120);
  assert.deepEqual(PAGES.filter(isTooWide), []);
});

Deno.test("every bcfg variable is documented", () => {
  for (const name of VARIABLES.keys()) assert.ok(read("docs/formats/bcfg.md").includes(`\`${name}\``), name);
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
  const documented = read("docs/ndcfg-commands.md").match(/^- `[^`]+`/gm).flatMap((cell) => cell.split(/[\s`]+/));
  for (const name of MANUAL_COMMANDS) {
    assert.ok((await commandNamed(name)).names.includes(name.toLowerCase()));
    assert.ok(documented.includes(name.toLowerCase()), name);
  }
});
