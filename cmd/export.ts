// `drvkit export`: a root's net change, to carry to the old machine.
import { EMPTY_PLAN } from "../lib/change/plan.ts";
import { planData } from "../lib/change/preview.ts";
import { CARRIERS } from "../lib/sco/transfer/carriers.ts";
import { planUpdate } from "../lib/sco/transfer/update.ts";
import { directoryVolume } from "../lib/storage/directory.ts";
import { addFile } from "../lib/storage/entries.ts";
import { statusOf } from "../lib/storage/host_files.ts";
import type { Volume } from "../lib/storage/volume.ts";
import { counted } from "../lib/text/diagnostic.ts";
import { attempt, Refusal, UsageError } from "../lib/text/errors.ts";
import { basename, dirname } from "../lib/text/paths.ts";
import { shellWord } from "../lib/text/quote.ts";
import { type Context, read, type Report } from "./cli/context.ts";
import type { Arguments } from "./cli/spec.ts";
import { absolute, openRoot } from "./cli/targets.ts";

/** A backup or an image, which may be the only copy, has such a name too. */
function requireNew(file: string): void {
  if (statusOf(file)) throw new Refusal("is there already, and export replaces nothing", { file });
}

function writeAllOrNone(directory: Volume, files: readonly { name: string; bytes: Uint8Array }[]): void {
  using written = new DisposableStack();
  for (const { name, bytes } of files) {
    const make = (staged: string): void => directory.create(staged, { kind: "file", bytes });
    attempt("write it", name, () => addFile(directory, basename(name), make));
    written.defer(() => directory.remove(basename(name)));
  }
  written.move();
}

export async function exportUpdate(context: Context, { operands: [out = ""] }: Arguments): Promise<Report> {
  const carrier = CARRIERS[/\.\w+$/.exec(out)?.[0].toLowerCase() ?? ""];
  if (!carrier) throw new UsageError(`the name of the update must end in one of ${Object.keys(CARRIERS).join(", ")}`);
  requireNew(out);
  if (context.root === undefined) throw new UsageError("--root is needed, to name the system that was changed");
  const { target } = await openRoot(context);
  const { edits, parcel, isUnixWare } = await read(context, target, (draft) => planUpdate(draft, carrier));
  const volumes = carrier.pack(parcel).map((bytes, index) => ({
    name: index === 0 ? out : out.replace(/\.\w+$/, `-${index + 1}$&`),
    bytes,
  }));
  const names = volumes.map(({ name }) => name);
  names.forEach(requireNew);
  const commands = carrier.commands({ name: shellWord(basename(out)), count: volumes.length, isUnixWare });
  const { dryRun } = context;
  if (!dryRun) writeAllOrNone(directoryVolume(absolute(context, dirname(out))), volumes);
  return {
    data: {
      changed: true,
      dryRun,
      update: out,
      volumes: names,
      size: volumes.reduce((sum, { bytes }) => sum + bytes.length, 0),
      files: planData(target, { ...EMPTY_PLAN, edits }).files,
      commands,
    },
    lines: [
      `${dryRun ? "would write" : "wrote"} ${names.join(", ")}, with ${
        counted(edits.length, "change")
      }. On the old machine, as root and in /tmp:`,
      ...commands.map((command) => `  ${command}`),
    ],
  };
}
