// Builds dist/app, the bundled code with its data files, and from it the single file dist/drvkit.
//
//   --app-only          stop after dist/app, which is what the npm package ships
//   --self-extracting   do not try `deno compile`
//   --target TRIPLE     compile for another kind of host
import { RUNTIME_FLAGS } from "../cmd/cli/runtime_flags.ts";
import { COMMANDS } from "../cmd/commands.ts";
import { manName, manPage } from "../cmd/man.ts";
import { pciIndex, readPciIds } from "../data/assets.ts";
import { concatenate, utf8 } from "../lib/text/bytes.ts";
import { say } from "./say.ts";

const APP = "dist/app";
const OUTPUT = "dist/drvkit";

function run(command: string, args: string[]): Deno.CommandOutput {
  return new Deno.Command(command, { args, env: { NO_COLOR: "1" } }).outputSync();
}

function mustRun(command: string, args: string[]): Uint8Array<ArrayBuffer> {
  const { success, stdout, stderr } = run(command, args);
  if (!success) throw new Error(`${command} ${args.join(" ")} failed:\n${new TextDecoder().decode(stderr)}`);
  return stdout;
}

/** What is changed in the bundler's output, and why. It has no option for either. */
const REWRITES: readonly (readonly [RegExp, string])[] = [
  // Deno loads every module whose name it can see before it runs any, and a command should pay only for its own.
  [/\bimport\(("[^"]+")\)/g, "import(String($1))"],
  // This import stands in a piece that every command loads, and would add half again to the start-up time.
  [
    /^import \{ createRequire as (\w+) \} from "node:module";$/m,
    "const $1 = () => (name) => process.getBuiltinModule(name);",
  ],
  // commander needs these only to start other programs as subcommands, and they take longer to load than all of it.
  [/\bvar (childProcess|fs|path) = __require\("node:(?:child_process|fs|path)"\);/g, "var $1;"],
];

function rewrite(paths: readonly string[], pattern: RegExp, replacement: string): void {
  const matching = paths.filter((path) => Deno.readTextFileSync(path).search(pattern) >= 0);
  if (matching.length === 0) throw new Error(`the bundler's output has changed: nothing in it matches ${pattern}`);
  for (const path of matching) Deno.writeTextFileSync(path, Deno.readTextFileSync(path).replace(pattern, replacement));
}

/** Do not add --minify: it inlines a `using` variable that is read once, which is then never disposed of. */
function bundle(): void {
  Deno.mkdirSync(APP, { recursive: true });
  Deno.removeSync(APP, { recursive: true });
  mustRun(Deno.execPath(), ["bundle", "--code-splitting", "--outdir", APP, "main.ts"]);
  const pieces = appFiles().map((name) => `${APP}/${name}`);
  for (const [pattern, replacement] of REWRITES) rewrite(pieces, pattern, replacement);
  Deno.writeFileSync(`${APP}/pci.ids`, readPciIds());
  Deno.writeTextFileSync(`${APP}/pci.index`, pciIndex());
  Deno.writeTextFileSync(`${APP}/flags`, `${RUNTIME_FLAGS.join(" ")}\n`);
}

function appFiles(): string[] {
  return [...Deno.readDirSync(APP)].map(({ name }) => name).sort();
}

async function writeManPages(): Promise<void> {
  Deno.mkdirSync("dist/man", { recursive: true });
  for (const spec of [undefined, ...COMMANDS]) {
    Deno.writeTextFileSync(`dist/man/${manName(spec)}.1`, `${(await manPage(COMMANDS, spec)).join("\n")}\n`);
  }
}

/** This command loads one of the bundle's pieces and its data files, which a compiled file must all carry. */
function works(executable: string): boolean {
  return new TextDecoder().decode(run(executable, ["ndcfg", "pcivendor", "0x8086"]).stdout).startsWith("Intel");
}

/** Returns why it could not, if it could not. A file for this host is tried before it replaces the last build. */
function compile(target: string | undefined): string | undefined {
  const includes = appFiles().flatMap((name) => ["--include", `${APP}/${name}`]);
  const options = [
    ...RUNTIME_FLAGS,
    "--no-check",
    ...includes,
    ...target ? ["--target", target] : [],
  ];
  // deno compile will not write over a file that it did not make, such as the self-extracting one.
  const directory = Deno.makeTempDirSync({ dir: "dist" });
  const compiled = `${directory}/drvkit`;
  try {
    const { success, stderr } = run(Deno.execPath(), ["compile", ...options, "-o", compiled, `${APP}/main.js`]);
    const text = new TextDecoder().decode(stderr).trim();
    if (!success) {
      return /denort/i.test(text) ? "its runtime, denort, cannot be had here; DENORT_BIN names a copy" : text;
    }
    if (!target && !works(compiled)) return "the compiled file does not run as drvkit";
    Deno.renameSync(compiled, OUTPUT);
  } finally {
    Deno.removeSync(directory, { recursive: true });
  }
}

async function digest(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex().slice(0, 16);
}

async function gzip(bytes: Uint8Array<ArrayBuffer>): Promise<Uint8Array<ArrayBuffer>> {
  return await new Response(new Blob([bytes]).stream().pipeThrough(new CompressionStream("gzip"))).bytes();
}

/** Packing the runtime takes seconds, so the result is kept for the next build. */
async function packedRuntime(): Promise<Uint8Array<ArrayBuffer>> {
  const kept = `dist/deno-${Deno.version.deno}-${Deno.build.target}.gz`;
  try {
    return Deno.readFileSync(kept);
  } catch {
    const packed = await gzip(Deno.readFileSync(Deno.execPath()));
    Deno.writeFileSync(`${kept}.new`, packed);
    Deno.renameSync(`${kept}.new`, kept);
    return packed;
  }
}

/** A program that writes the files of dist/app into the directory that it is given, so that the host needs no tar. */
function installer(): Uint8Array<ArrayBuffer> {
  const files = Object.fromEntries(appFiles().map((name) => [name, Deno.readFileSync(`${APP}/${name}`).toBase64()]));
  return utf8(`const [app] = Deno.args, fresh = app + "." + Deno.pid;
Deno.mkdirSync(fresh, { recursive: true });
for (const [name, data] of Object.entries(${
    JSON.stringify(files)
  })) Deno.writeFileSync(fresh + "/" + name, Uint8Array.fromBase64(data));
try { Deno.renameSync(fresh, app); } catch { Deno.removeSync(fresh, { recursive: true }); }`);
}

async function selfExtracting(): Promise<void> {
  const runtime = await packedRuntime();
  const app = await gzip(installer());
  const parts = [{ path: "$runtime", packed: runtime }, { path: "$installer", packed: app }];
  const runtimeId = await digest(runtime);
  const appId = await digest(app);
  const header = (start: number): Uint8Array => {
    let offset = start;
    // Offsets have a fixed width, so that the header's length does not depend on them.
    const lines = parts.map(({ path, packed }) =>
      `unpack "${path}" ${String((offset += packed.length) - packed.length + 1).padEnd(10)} ${packed.length}`
    );
    const template = Deno.readTextFileSync("scripts/self_extractor.sh");
    return utf8(
      template.replace("@FLAGS@", RUNTIME_FLAGS.join(" ")).replace("@RUNTIME@", runtimeId).replace("@APP@", appId)
        .replace("@UNPACK@", () => lines.join("\n  ")),
    );
  };
  Deno.writeFileSync(`${OUTPUT}.new`, concatenate([header(header(0).length), ...parts.map(({ packed }) => packed)]), {
    mode: 0o755,
  });
  Deno.renameSync(`${OUTPUT}.new`, OUTPUT);
}

async function build(args: readonly string[]): Promise<void> {
  bundle();
  await writeManPages();
  if (args.includes("--app-only")) return;
  const target = args.includes("--target")
    ? args[args.indexOf("--target") + 1]
    : args.find((arg) => arg.startsWith("--target="))?.split("=")[1];
  const obstacle = args.includes("--self-extracting") ? "--self-extracting was asked for" : compile(target);
  if (obstacle === undefined) return say(`wrote ${OUTPUT} with deno compile`);
  if (target) throw new Error(`deno compile cannot build for ${target}: ${obstacle}`);
  await selfExtracting();
  say(`wrote ${OUTPUT} as a self-extracting file, and not with deno compile: ${obstacle}`);
}

Deno.chdir(new URL("..", import.meta.url));
await build(Deno.args);
