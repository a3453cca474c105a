// `drvkit --root FILE extract DIR [PATH...]`.
import { committedRoot } from "../lib/change/committed.ts";
import { byteNamedVolume } from "../lib/linux/system/byte_names.ts";
import { type Copied, copyOut } from "../lib/storage/copy_out.ts";
import { pathsElsewhere } from "../lib/storage/disk/elsewhere.ts";
import { isFileRoot } from "../lib/system.ts";
import { counted, diagnose, type Diagnostic, isError } from "../lib/text/diagnostic.ts";
import { attempt, UsageError } from "../lib/text/errors.ts";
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

/** The copies belong to no target, so they are in no history. */
export async function extract(context: Context, { operands: [directory = "", ...given] }: Arguments): Promise<Report> {
  const { root, dryRun, io } = context;
  if (root === undefined || !isFileRoot(root)) {
    throw new UsageError("extract needs an archive or a disk image as --root");
  }
  if (directory === "") throw new UsageError("extract needs a directory to copy to");
  const { target, diagnostics, disk } = await openAsItIs(context);
  const paths = given.length > 0 ? given : [""];
  const to = dryRun ? undefined : byteNamedVolume(absolute(context, directory));
  using meter = meterOn(io.err);
  const progress = (files: number, bytes: number): void =>
    meter.show(() => `copied ${counted(files, "file")}, ${Math.floor(bytes / 1e6)} MB`);
  const copy = (): Copied =>
    copyOut({ from: committedRoot(target), to, keepsOwners: Deno.uid() === 0, progress }, paths);
  const copied = await read(context, target, () => attempt("make the directory", directory, copy));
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
