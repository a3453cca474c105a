// Runs the built executable, and makes scratch trees to run it on.
// deno-lint-ignore-file explicit-module-boundary-types
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const TOP = fileURLToPath(new URL("../..", import.meta.url)).replace(/\/$/, "");
export const EXECUTABLE = Deno.env.get("DRVKIT_EXECUTABLE") ?? join(TOP, "dist/drvkit");

const base = fs.realpathSync(Deno.makeTempDirSync({ prefix: "drvkit-test-" }));
fs.chmodSync(base, 0o755);
addEventListener("unload", () => spawnSync("rm", ["-rf", base]));

export function scratch() {
  const directory = Deno.makeTempDirSync({ dir: base });
  fs.chmodSync(directory, 0o755);
  return directory;
}

/** Nothing of the user's is read or written, and the executable is unpacked only once for all tests. */
export const ENVIRONMENT = {
  PATH: `${Deno.env.get("PATH")}:/usr/sbin:/sbin`,
  HOME: base,
  XDG_CACHE_HOME: join(TOP, "dist/test-cache"),
  LC_ALL: "C.UTF-8",
  NO_COLOR: "",
};
fs.mkdirSync(ENVIRONMENT.XDG_CACHE_HOME, { recursive: true });

/** Arguments may be one string, if none of them holds a blank. */
export function words(args) {
  return typeof args === "string" ? args.split(" ").filter(Boolean) : args;
}

export function exec(command, args = [], { env = {}, ...options } = {}) {
  const settings = {
    encoding: "utf8",
    timeout: 240_000,
    maxBuffer: 1 << 28,
    cwd: base,
    input: "",
    env: { ...ENVIRONMENT, ...env },
    ...options,
  };
  const { status, stdout, stderr, error } = spawnSync(command, words(args), settings);
  if (error && error.code !== "EPIPE") throw error;
  return { status, out: stdout, err: stderr };
}

/** Starts a program; `done` settles with what `exec` would return. */
export function start(command, args, { env = {}, ...options } = {}) {
  const child = spawn(command, words(args), { cwd: base, env: { ...ENVIRONMENT, ...env }, ...options });
  const seen = { out: "", err: "" };
  child.stdout?.on("data", (data) => seen.out += data);
  child.stderr?.on("data", (data) => seen.err += data);
  return {
    child,
    seen,
    done: new Promise((resolve) => child.on("close", (status, signal) => resolve({ status, signal, ...seen }))),
  };
}

export async function until(condition, what, seconds = 60) {
  for (const deadline = Date.now() + seconds * 1000; !await condition();) {
    assert.ok(Date.now() < deadline, `timed out waiting for ${typeof what === "function" ? what() : what}`);
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
}

/** The output of a run that must have succeeded. */
export function succeeded(result) {
  assert.equal(result.status, 0, `status ${result.status}: ${result.err}${result.out}`);
  return result.out;
}

export function failed(result, pattern, status = 1) {
  assert.equal(result.status, status, `status ${result.status}: ${result.err}${result.out}`);
  assert.match(result.err, pattern);
  assert.doesNotMatch(result.err, /internal error|\n\s+at /);
  return result;
}

export function tool(command, args, options = {}) {
  return succeeded(exec(command, args, options));
}

/** Without --root this is the host, so its state goes to a scratch directory. */
export function drvkit(args, options = {}) {
  return exec(EXECUTABLE, args, { ...options, env: { DRVKIT_STATE_DIR: join(base, "host-state"), ...options.env } });
}

export function write(path, content) {
  fs.mkdirSync(dirname(path), { recursive: true });
  Deno.writeFileSync(path, typeof content === "string" ? new TextEncoder().encode(content) : content);
  return path;
}

export function scratchFile(name, content) {
  return write(join(scratch(), name), content);
}

/** Every file, link and directory below a path, with content and mode. */
export function snapshot(path, skip = () => false, name = "") {
  const status = fs.lstatSync(path);
  if (status.isSymbolicLink()) return { [name]: `-> ${fs.readlinkSync(path)}` };
  if (!status.isDirectory()) {
    return { [name]: `${status.mode.toString(8)} ${status.isFile() ? fs.readFileSync(path, "latin1") : ""}` };
  }
  const children = fs.readdirSync(path).sort().map((child) => join(name, child)).filter((child) => !skip(child));
  return Object.assign(
    { [`${name}/`]: "" },
    ...children.map((child) => snapshot(join(path, child.split("/").at(-1)), skip, child)),
  );
}

export function treeAt(root) {
  const tree = {
    root,
    path: (path) => join(root, path),
    run: (args, options = {}) => exec(EXECUTABLE, ["--root", root, ...words(args)], options),
    ok: (args, options = {}) => succeeded(tree.run(args, options)),
    json: (args, options = {}) => JSON.parse(tree.run(["--json", ...words(args)], options).out),
    read: (path) => fs.readFileSync(join(root, path), "utf8"),
    write: (path, content) => write(join(root, path), content),
    append: (path, content) => Deno.writeTextFileSync(join(root, path), content, { append: true }),
    has: (path) => fs.existsSync(join(root, path)),
    /** The target's own files and drvkit's data, but not the lock and the history. */
    state: () => snapshot(root, (path) => /^var\/lib\/drvkit\/(lock|history)/.test(path)),
    /** The command must fail with this message, and must change nothing. */
    refuses(args, pattern, status = 1, options = {}) {
      const before = snapshot(root);
      const result = failed(tree.run(args, options), pattern, status);
      assert.deepEqual(snapshot(root), before);
      return result;
    },
    /** The fields of a driver's rows in a file of etc/conf, each row with single blanks. */
    rows: (path, name) =>
      tree.has(`etc/conf/${path}`)
        ? tree.read(`etc/conf/${path}`).split(/\r?\n/).map((row) => row.trim().split(/\s+/)).filter(([first]) =>
          first === name
        ).map((row) => row.join(" "))
        : [],
    copy() {
      const copy = join(scratch(), "tree");
      tool("cp", ["-a", root, copy]);
      return treeAt(copy);
    },
  };
  return tree;
}

function made(...options) {
  const root = join(scratch(), "tree");
  tool(EXECUTABLE, ["init", root, ...options]);
  return treeAt(root);
}

const originals = {};
export const sampleTree = () => (originals.sample ??= made("--sample")).copy();
export const openServerTree = () => (originals.openServer ??= made("--sample=openserver")).copy();
export const unixWareTree = () => made("--sample=unixware");
export const emptyTree = () => (originals.empty ??= made()).copy();

/** So many lines, each with its number in place of `#`. */
export const numbered = (line, count) =>
  Array.from({ length: count }, (_, index) => `${line.replaceAll("#", index + 1)}\n`).join("");
