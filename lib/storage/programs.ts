// Other programs, and scratch directories, that end when this process does, even by SIGKILL.
//
// A shell in a session of its own holds one end of a pipe from us. When that pipe ends, it clears up.
import { attempt, Refusal } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { realPath } from "./host_files.ts";

/** Refuses if the program is not installed, and says where to get it. */
export function requireProgram(name: string, advice: string): void {
  const args = ["-c", 'command -v "$1"', "sh", name];
  if (new Deno.Command("/bin/sh", { args }).outputSync().success) return;
  throw new Refusal(`this needs ${name}, which is not installed; ${advice}`);
}

export interface Ending {
  /** Undefined if the program was ended by us. */
  readonly status?: number;
  readonly errors: string;
}

/** Disposing of it ends the program at once. */
export interface TiedProgram extends AsyncDisposable {
  readonly output: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly ending: Promise<Ending>;
  write(bytes: Uint8Array): Promise<void>;
}

/** Whichever ends first, our pipe or the program, takes the shell's whole process group with it. */
const TIED = '{ cat; kill -s KILL -- -$$; } | { "$@"; echo "status $?" >&2; kill -s KILL -- -$$; }';

export function startTied(argv: readonly string[], cwd: string): TiedProgram {
  const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
  const child = new Deno.Command("/bin/sh", { args: ["-c", TIED, "sh", ...argv], cwd, detached: true, ...pipes })
    .spawn();
  const input = child.stdin.getWriter();
  const ending = child.stderr.text().then((text) => {
    const status = /status (\d+)\n$/.exec(text);
    return { status: status ? Number(status[1]) : undefined, errors: text.slice(0, status?.index).trim() };
  });
  // A program that has ended takes no more input, and its ending tells why.
  const ignore = (): void => {};
  return {
    output: child.stdout,
    ending,
    write: (bytes) => input.write(bytes).catch(ignore),
    async [Symbol.asyncDispose](): Promise<void> {
      await input.close().catch(ignore);
      await Promise.all([ending, child.status]);
    },
  };
}

export interface Scratch extends AsyncDisposable {
  readonly directory: string;
  pathOf(name: string): string;
  read(name: string): Uint8Array;
  /** A file that is there keeps its identity, so a program that has it open sees the new content. */
  write(name: string, bytes: Uint8Array): void;
  append(name: string, bytes: Uint8Array): void;
  truncate(name: string, size: number): void;
  /** Gives a finished file its lasting name, in the same file system. It replaces nothing. */
  publish(name: string, path: string): void;
}

/** The second try is for a program that is being killed, and has just made another file. */
const KEEPER = 'read end; rm -rf "$1" || { sleep 1; rm -rf "$1"; }';

function publish(staged: string, path: string): void {
  using file = Deno.openSync(staged);
  file.syncSync();
  // Some file systems have no hard links, which alone could make this one step.
  Deno.openSync(path, { write: true, createNew: true }).close();
  Deno.renameSync(staged, path);
}

/** A directory that only this user can enter; without a parent, among the temporary files. */
export function openScratch(parent?: string): Scratch {
  const made = attempt(
    "make a scratch directory there",
    parent ?? Deno.env.get("TMPDIR") ?? "/tmp",
    () => Deno.makeTempDirSync({ dir: parent, prefix: parent === undefined ? "drvkit-" : ".drvkit-" }),
  );
  const directory = realPath(made, "use it");
  const pipes = { stdin: "piped", stdout: "null", stderr: "null" } as const;
  const keeper = new Deno.Command("/bin/sh", { args: ["-c", KEEPER, "sh", directory], detached: true, ...pipes })
    .spawn();
  const pathOf = (name: string): string => join(directory, name);
  const writing = (name: string, call: (path: string) => void): void =>
    attempt("write it", pathOf(name), () => call(pathOf(name)));
  return {
    directory,
    pathOf,
    read: (name) => attempt("read it", pathOf(name), () => Deno.readFileSync(pathOf(name))),
    write: (name, bytes) => writing(name, (path) => Deno.writeFileSync(path, bytes)),
    append: (name, bytes) => writing(name, (path) => Deno.writeFileSync(path, bytes, { append: true })),
    truncate: (name, size) => writing(name, (path) => Deno.truncateSync(path, size)),
    publish: (name, path) => attempt("write it", path, () => publish(pathOf(name), path)),
    async [Symbol.asyncDispose](): Promise<void> {
      await keeper.stdin.close();
      await keeper.status;
    },
  };
}
