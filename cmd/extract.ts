// `drvkit --root FILE extract DIR [PATH...]`.
import { copyOut } from "../lib/storage/copy_out.ts";
import { directoryVolume } from "../lib/storage/directory.ts";
import { counted, diagnose } from "../lib/text/diagnostic.ts";
import { attempt, UsageError } from "../lib/text/errors.ts";
import { choices } from "../lib/text/suggest.ts";
import { type Context, read, type Report, tell } from "./cli/context.ts";
import { openFileRoot } from "./cli/file_root.ts";
import { meterOn } from "./cli/progress.ts";
import type { Arguments } from "./cli/spec.ts";
import { absolute, isFileRoot, movedState } from "./cli/targets.ts";

/** The copies belong to no target, so they are in no history. */
export async function extract(context: Context, { operands: [directory = "", ...paths] }: Arguments): Promise<Report> {
  const { root, dryRun, io } = context;
  if (root === undefined || !isFileRoot(root)) {
    throw new UsageError("extract needs an archive or a disk image as --root");
  }
  if (directory === "") throw new UsageError("extract needs a directory to copy to");
  const { target, warnings, fault } = await openFileRoot(root, movedState(), io.err);
  const to = dryRun ? undefined : directoryVolume(absolute(directory));
  using meter = meterOn(io.err);
  const progress = (files: number, bytes: number): void =>
    meter.show(() => `copied ${counted(files, "file")}, ${Math.floor(bytes / 1e6)} MB`);
  const copying = { from: target.volumes.root, to, keepsOwners: Deno.uid() === 0, progress };
  const { paths: copied, skipped, faults } = await read(
    context,
    target,
    () => attempt("make the directory", directory, () => copyOut(copying, paths.length > 0 ? paths : [""])),
  );
  meter.clear();
  const leftOut = skipped.length > 0
    ? [diagnose("note", `device nodes and pipes are left out: ${choices(skipped, 4)}`)]
    : [];
  tell(context, [...warnings, ...fault?.diagnostics ?? [], ...faults, ...leftOut]);
  return {
    data: { changed: copied.length > 0, dryRun, files: copied, skipped },
    lines: dryRun
      ? copied.map((path) => `# copy ${path}`)
      : [`copied ${counted(copied.length, "file")} to ${directory}`],
    status: fault || faults.length > 0 ? 1 : 0,
  };
}
