// `drvkit diff` and `drvkit export`: a root's net change, to read and to carry to the old machine.
import { netChange } from "../lib/change/net_change.ts";
import { EMPTY_PLAN, type FileEdit, type Plan } from "../lib/change/plan.ts";
import { planData, previewLines } from "../lib/change/preview.ts";
import type { Target } from "../lib/change/target.ts";
import { CARRIERS } from "../lib/sco/transfer/carriers.ts";
import { planUpdate } from "../lib/sco/transfer/update.ts";
import { directoryVolume } from "../lib/storage/directory.ts";
import { addFile } from "../lib/storage/entries.ts";
import { statusOf } from "../lib/storage/host_files.ts";
import { counted, diagnose } from "../lib/text/diagnostic.ts";
import { attempt, Refusal, UsageError } from "../lib/text/errors.ts";
import { basename, dirname } from "../lib/text/paths.ts";
import { shellWord } from "../lib/text/quote.ts";
import { type Context, read, type Report, tell } from "./cli/context.ts";
import type { Arguments } from "./cli/spec.ts";
import { absolute, openRoot } from "./cli/targets.ts";

async function openChanged(context: Context): Promise<Target> {
  if (context.root === undefined) throw new UsageError("--root is needed, to name the system that was changed");
  return (await openRoot(context)).target;
}

function planOf(edits: readonly FileEdit[]): Plan {
  return { ...EMPTY_PLAN, edits };
}

export async function diff(context: Context): Promise<Report> {
  const target = await openChanged(context);
  const plan = planOf(await read(context, target, netChange));
  const lines = previewLines(target, plan);
  if (lines.length === 0) tell(context, [diagnose("note", "no file differs from the original")]);
  return { data: { files: planData(target, plan).files, diff: lines.map((line) => `${line}\n`).join("") }, lines };
}

export async function exportUpdate(context: Context, { operands: [out = ""] }: Arguments): Promise<Report> {
  const carrier = CARRIERS[/\.\w+$/.exec(out)?.[0].toLowerCase() ?? ""];
  if (!carrier) throw new UsageError(`the name of the update must end in one of ${Object.keys(CARRIERS).join(", ")}`);
  // A backup or an image, which may be the only copy, has such a name too.
  if (statusOf(out)) throw new Refusal("is there already, and export replaces nothing", { file: out });
  const target = await openChanged(context);
  const { edits, parcel } = await read(context, target, (draft) => planUpdate(draft, carrier));
  const bytes = carrier.pack(parcel);
  const commands = carrier.commands(shellWord(basename(out)));
  const { dryRun } = context;
  if (!dryRun) {
    const volume = directoryVolume(absolute(context, dirname(out)));
    attempt(
      "write it",
      out,
      () => addFile(volume, basename(out), (staged) => volume.create(staged, { kind: "file", bytes })),
    );
  }
  return {
    data: {
      changed: true,
      dryRun,
      update: out,
      size: bytes.length,
      files: planData(target, planOf(edits)).files,
      commands,
    },
    lines: [
      `${dryRun ? "would write" : "wrote"} ${out}, with ${
        counted(edits.length, "change")
      }. On the old machine, as root and in /tmp:`,
      ...commands.map((command) => `  ${command}`),
    ],
  };
}
