// Behind every npm script and Deno task: installs what is missing, and then starts the job. It needs only Node.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, realpathSync, unlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const top = dirname(dirname(fileURLToPath(import.meta.url)));
const [job, ...args] = process.argv.slice(2);

function run(command, commandArgs, options = {}) {
  const { status, error } = spawnSync(command, commandArgs, { cwd: top, stdio: "inherit", ...options });
  if (error) process.stderr.write(`cannot run ${command}: ${error.message}\n`);
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled([name, version]) {
  const manifest = join(top, "node_modules", name, "package.json");
  return existsSync(manifest) && JSON.parse(readFileSync(manifest, "utf8")).version === version;
}

const { dependencies, devDependencies } = JSON.parse(readFileSync(join(top, "package.json"), "utf8"));
if (!Object.entries({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  // npm's talk goes to the standard error, where it cannot mix with what drvkit prints.
  run("npm", [
    "ci",
    "--include=dev",
    "--ignore-scripts",
    "--global=false",
    "--dry-run=false",
    "--no-audit",
    "--no-fund",
  ], { stdio: ["ignore", 2, 2] });
}
// This is the deno package's own install step, which --ignore-scripts has skipped. It returns the executable.
const deno = createRequire(import.meta.url)("../node_modules/deno/install_api.cjs").runInstall();
process.env.PATH = `${dirname(deno)}${delimiter}${process.env.PATH}`;
process.env.DENO_NO_UPDATE_CHECK = "1";

const script = (path, scriptArgs = [], options = {}) =>
  run(deno, ["run", "-A", "-q", "--config", join(top, "deno.json"), join(top, path), ...scriptArgs], options);

/** Tests and the benchmark run the self-extracting file, unless a denort is at hand: they never download one. */
function buildForTests() {
  // They must not reach a tree or a state directory of the user's.
  for (const name of ["DRVKIT_ROOT", "DRVKIT_STATE_DIR", "XDG_STATE_HOME"]) delete process.env[name];
  script("scripts/build.ts", process.env.DENORT_BIN ? [] : ["--self-extracting"]);
}

/**
 * For `npm install -g git+URL`, npm prepares a temporary clone with a second npm, which inherits -g and so links the
 * clone into the global directory. The first npm then unpacks the package through that link, and deletes the clone.
 * This takes the link away again. The bundleDependencies entry of package.json belongs to the same cure: it makes npm
 * finish this package before it unpacks deno into it.
 */
function unlinkTemporaryClone() {
  const installed = join(process.env.npm_config_global_prefix ?? "", "lib/node_modules/drvkit");
  const isLinked = lstatSync(installed, { throwIfNoEntry: false })?.isSymbolicLink() && existsSync(installed) &&
    realpathSync(installed) === realpathSync(top);
  if (!isLinked || !process.env._PACOTE_NO_PREPARE_) return;
  unlinkSync(installed);
  mkdirSync(installed);
}

/** The folders of tests that take long. Each has an npm script of its own. */
const SUITES = ["boot", "storage", "transfer", "released", "stress", "install", "lab", "reboot", "vm"];

function quickFolders() {
  return readdirSync(join(top, "tests")).filter((name) => !SUITES.includes(name)).map((name) => `tests/${name}`)
    .filter((folder) => readdirSync(join(top, folder)).some((file) => file.endsWith(".test.ts")));
}

function test(testArgs) {
  buildForTests();
  run(deno, ["test", "-A", "--no-check", "--parallel", ...testArgs]);
}

const JOBS = {
  prepare() {
    unlinkTemporaryClone();
    script("scripts/build.ts", ["--app-only"]);
  },
  start: () =>
    args.length > 0
      ? script("main.ts", args, { cwd: process.env.INIT_CWD ?? process.cwd() })
      : script("scripts/tour.ts"),
  build: () => script("scripts/build.ts", args),
  deno: () => run(deno, args),
  test: () => test(args.length > 0 ? args : quickFolders()),
  suite() {
    const [name, ...own] = args;
    test(own.length > 0 ? own : [`tests/${name}`]);
  },
  docs() {
    buildForTests();
    script("scripts/docs.ts", args);
    run(deno, ["fmt", "-q", "README.md", "docs"]);
  },
  bench() {
    buildForTests();
    script("scripts/bench/bench.ts", args);
  },
};

JOBS[job]();
