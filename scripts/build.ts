// Builds dist/app, the bundle with its data files, and from it the single file dist/drvkit.
//
//   --app-only          stop after dist/app, which is what the npm package ships
//   --self-extracting   do not try `deno compile`
//   --target TRIPLE     compile for another kind of host
import { ASSETS } from "../data/assets.ts";
import { concatenate, utf8 } from "../lib/text/bytes.ts";
import { say } from "./say.ts";

const APP = "dist/app";
const BUNDLE = `${APP}/drvkit.mjs`;
const OUTPUT = "dist/drvkit";

function run(command: string, args: string[]): Deno.CommandOutput {
  return new Deno.Command(command, { args, env: { NO_COLOR: "1" } }).outputSync();
}

function mustRun(command: string, args: string[]): Uint8Array<ArrayBuffer> {
  const { success, stdout, stderr } = run(command, args);
  if (!success) throw new Error(`${command} ${args.join(" ")} failed:\n${new TextDecoder().decode(stderr)}`);
  return stdout;
}

/**
 * In CommonJS form, a `node:` module is loaded only by the command that needs it; as imports, all would be at start.
 * The editor prompt is never used, and would double the size. Do not add --minify: it inlines a `using` variable that
 * is read once, which is then never disposed of, and one of those is the lock.
 */
function bundle(): void {
  Deno.mkdirSync(APP, { recursive: true });
  mustRun(Deno.execPath(), ["bundle", "--format=cjs", "--external=@inquirer/external-editor", "-o", BUNDLE, "main.ts"]);
  const prelude = "const BUNDLE_URL = import.meta.url, require = (name) => process.getBuiltinModule(name);\n";
  // The file runs as a module all the same, so it gets back the import.meta that the bundler has emptied.
  Deno.writeTextFileSync(
    BUNDLE,
    prelude + Deno.readTextFileSync(BUNDLE).replace(/(\bimport_meta\d* = )\{\}/g, "$1import.meta"),
  );
  for (const [name, source] of Object.entries(ASSETS)) Deno.writeFileSync(`${APP}/${name}`, Deno.readFileSync(source));
}

/** Returns why it could not, if it could not. */
function compile(target: string | undefined): string | undefined {
  const includes = Object.keys(ASSETS).flatMap((name) => ["--include", `${APP}/${name}`]);
  const options = [
    "-A",
    "--no-config",
    "--no-lock",
    "--no-npm",
    "--no-check",
    ...includes,
    ...target ? ["--target", target] : [],
  ];
  const { success, stderr } = run(Deno.execPath(), ["compile", ...options, "-o", OUTPUT, BUNDLE]);
  const text = new TextDecoder().decode(stderr);
  return success
    ? undefined
    : /denort/i.test(text)
    ? "its runtime, denort, cannot be had here; DENORT_BIN names a copy"
    : text.trim();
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

async function selfExtracting(): Promise<void> {
  const runtime = await packedRuntime();
  const files = await Promise.all(
    [...Object.keys(ASSETS), "drvkit.mjs"].map(async (name) => ({
      name,
      packed: await gzip(Deno.readFileSync(`${APP}/${name}`)),
    })),
  );
  const parts = [
    { path: "$runtime", packed: runtime },
    ...files.map(({ name, packed }) => ({ path: `$app/${name}`, packed })),
  ];
  const [runtimeId, appId] = [await digest(runtime), await digest(concatenate(files.map(({ packed }) => packed)))];
  const header = (start: number): Uint8Array => {
    let offset = start;
    // Offsets have a fixed width, so that the header's length does not depend on them.
    const lines = parts.map(({ path, packed }) =>
      `unpack "${path}" ${String((offset += packed.length) - packed.length + 1).padEnd(10)} ${packed.length}`
    );
    const template = Deno.readTextFileSync("scripts/self_extractor.sh");
    return utf8(
      template.replace("@RUNTIME@", runtimeId).replace("@APP@", appId).replace("@UNPACK@", () => lines.join("\n  ")),
    );
  };
  Deno.writeFileSync(`${OUTPUT}.new`, concatenate([header(header(0).length), ...parts.map(({ packed }) => packed)]), {
    mode: 0o755,
  });
  Deno.renameSync(`${OUTPUT}.new`, OUTPUT);
}

async function build(args: readonly string[]): Promise<void> {
  bundle();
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
