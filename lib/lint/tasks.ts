// Finds what there is to lint at the paths that the user names.
import { Files } from "../change/files.ts";
import { targetAt } from "../change/target.ts";
import { isAofPath } from "../formats/aof.ts";
import { directoryWithByteNames } from "../linux/system/byte_names.ts";
import { isPackageFile } from "../packages/parsed_package.ts";
import { realPath, statusOf } from "../storage/host_files.ts";
import { Refusal } from "../text/errors.ts";
import { basename, dirname, join } from "../text/paths.ts";

export interface Task {
  readonly kind: "source" | "package";
  readonly path: string;
}

function tasksAt(given: string): Task[] {
  const path = given.replace(/(?<=.)\/+$/, "");
  const taskFor = (file: string): Task[] =>
    /\.c$/i.test(file)
      ? [{ kind: "source", path: file }]
      : isPackageFile(basename(file))
      ? [{ kind: "package", path: dirname(file) }]
      : isAofPath(file)
      ? [{ kind: "package", path: dirname(dirname(file)) }]
      : [];
  const real = realPath(path, "read it");
  const host = targetAt("/", { stateDirectory: "/", volume: directoryWithByteNames("/") });
  const below = statusOf(real)?.kind === "directory" &&
    new Files(host, "root").walk(real, (name) => name.startsWith("."));
  const tasks = below
    ? below.flatMap((file) => taskFor(join(path, file.slice(real.length))))
    : path.endsWith(".h")
    ? [{ kind: "source" as const, path }]
    : taskFor(path);
  if (tasks.length === 0) {
    throw new Refusal(
      below ? "holds no C file and no driver package" : "is neither a C file nor part of a driver package",
      { file: path },
    );
  }
  return tasks;
}

/** The C files and package directories at or below these paths, each once. */
export function findTasks(paths: readonly string[]): Task[] {
  return [...new Map(paths.flatMap(tasksAt).map((task) => [`${task.kind} ${task.path}`, task])).values()];
}
