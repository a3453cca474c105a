// `drvkit --root FILE extract DIR [PATH...]`.
import { committedRoot } from "../lib/change/committed.ts";
import { DirectorySink } from "../lib/linux/system/directory_sink.ts";
import { type Copied, copyOut, type Sink } from "../lib/storage/copy_out.ts";
import { directoryVolume } from "../lib/storage/directory.ts";
import { pathsElsewhere } from "../lib/storage/disk/elsewhere.ts";
import { addFile } from "../lib/storage/entries.ts";
import { expandGlob } from "../lib/storage/globs.ts";
import { statusOf } from "../lib/storage/host_files.ts";
import { tarSink } from "../lib/storage/tar_sink.ts";
import { isFileRoot } from "../lib/system.ts";
import { counted, diagnose, type Diagnostic, isError } from "../lib/text/diagnostic.ts";
import { attempt, Refusal, UsageError } from "../lib/text/errors.ts";
import { basename, dirname, join } from "../lib/text/paths.ts";
import { choices } from "../lib/text/suggest.ts";
import { type Context, read, type Report, tell } from "./cli/context.ts";
import { meterOn } from "./cli/progress.ts";
import type { Arguments } from "./cli/spec.ts";
import { absolute, openAsItIs } from "./cli/targets.ts";

function remarksOn({ skipped, uncopiedTargets }: Copied): Diagnostic[] {
  const remarks: Diagnostic[] = [];
  if (skipped.length > 0) remarks.push(diagnose("note", `device nodes and pipes are left out: ${choices(skipped, 4)}`));
  if (uncopiedTargets.length > 0) {
    const targets = choices(uncopiedTargets.map((path) => `/${path}`), 2);
    remarks.push(diagnose("warning", `some of the copies are links to files that were not asked for: ${targets}`));
  }
  return remarks;
}

function intoDirectory(path: string, name: string, copy: (to: Sink) => Copied): Copied {
  attempt("make the directory", name, () => Deno.mkdirSync(path, { recursive: true }));
  using sink = new DirectorySink(path, Deno.uid() === 0);
  return copy(sink);
}

/** The archive may hold files that only root could read, so only its owner may read it. */
function intoTar(path: string, name: string, copy: (to: Sink) => Copied): Copied {
  const volume = directoryVolume(dirname(path));
  let copied: Copied | undefined;
  const make = (staged: string): void => {
    using file = Deno.openSync(join(dirname(path), staged), { write: true, createNew: true, mode: 0o600 });
    copied = copy(tarSink(file, name));
  };
  attempt("write it", name, () => addFile(volume, basename(path), make));
  return copied as Copied;
}

/** The copies belong to no target, so they are in no history. */
export async function extract(context: Context, { operands: [directory = "", ...given] }: Arguments): Promise<Report> {
  const { root, dryRun, io } = context;
  if (root === undefined || !isFileRoot(root)) {
    throw new UsageError("extract needs an archive or a disk image as --root");
  }
  if (directory === "") throw new UsageError("extract needs a directory to copy to");
  const { target, diagnostics, disk } = await openAsItIs(context);
  using meter = meterOn(io.err);
  const progress = (files: number, bytes: number): void =>
    meter.show(() => `copied ${counted(files, "file")}, ${Math.floor(bytes / 1e6)} MB`);
  const isTar = /\.tar$/i.test(directory) && !statusOf(`${directory}/.`);
  if (isTar && statusOf(directory)) {
    throw new Refusal("is there already, and extract replaces nothing", { file: directory });
  }
  let paths = [""];
  const copied = await read(context, target, () => {
    const from = committedRoot(target);
    if (given.length > 0) paths = given.flatMap((pattern) => expandGlob(from, pattern));
    const copy = (to?: Sink): Copied => copyOut({ from, to, progress }, paths);
    return dryRun ? copy() : (isTar ? intoTar : intoDirectory)(absolute(context, directory), directory, copy);
  });
  meter.clear();
  const elsewhere = pathsElsewhere(target.volumes.root, target.root, disk, paths);
  const all = [...diagnostics, ...copied.faults, ...elsewhere, ...remarksOn(copied)];
  tell(context, all);
  const { paths: files, skipped, ways } = copied;
  return {
    data: { changed: files.length > 0, dryRun, files, skipped, links: ways },
    lines: dryRun ? files.map((path) => `# copy ${path}`) : [`copied ${counted(files.length, "file")} to ${directory}`],
    status: all.some(isError) ? 1 : 0,
  };
}
