// `drvkit vm get DISK OUT [PATH...]`.
import { collectScript, WANTED } from "../../lib/sco/transfer/collect_script.ts";
import { statusOf } from "../../lib/storage/host_files.ts";
import { openScratch } from "../../lib/storage/programs.ts";
import { wordsOf } from "../../lib/text/columns.ts";
import { counted, diagnose } from "../../lib/text/diagnostic.ts";
import { UsageError } from "../../lib/text/errors.ts";
import { basename, dirname } from "../../lib/text/paths.ts";
import { shellWord } from "../../lib/text/quote.ts";
import { fetchByScript, fetchPaths } from "../../lib/vm/fetch.ts";
import { start } from "../../lib/vm/start.ts";
import { type Report, tell } from "../cli/context.ts";
import { meterOn } from "../cli/progress.ts";
import type { Call } from "./call.ts";
import { machineData, preview, requireNew } from "./report.ts";

/** With one disk, OUT may have any name. After several, its ending tells it from them. */
function placeOfOut(operands: readonly string[]): number {
  const at = operands.findIndex((operand, index) =>
    index > 0 && (/\.(cpio|tar)$/i.test(operand) || !statusOf(operand))
  );
  return /\.(cpio|tar)$/i.test(operands[at] ?? "") ? at : 1;
}

function sizeText(bytes: number): string {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export async function get({ context, operands, planFor }: Call): Promise<Report> {
  const at = placeOfOut(operands);
  const [out, ...paths] = operands.slice(at);
  if (!out) throw new UsageError("get needs DISK OUT");
  requireNew(out);
  const plan = await planFor(operands.slice(0, at));
  if (context.dryRun) return preview(plan);
  await using scratch = openScratch(dirname(out) || ".");
  await using running = await start(plan, "maintenance");
  using meter = meterOn(context.io.err, true);
  const progress = (bytes: number): void => meter.show(() => `${sizeText(bytes)} have come out`);
  const destination = { scratch, name: basename(out), progress };
  const { shell } = running;
  const { faults, ...archive } = paths.length > 0 ? await fetchPaths(shell, paths, destination) : await fetchByScript(
    shell,
    `set x -; shift\n${collectScript()}`,
    wordsOf(WANTED).map((path) => `/${path}`),
    destination,
  );
  meter.clear();
  scratch.publish(destination.name, out);
  if (faults.length > 0) tell(context, [...faults, diagnose("error", "lacks what is named above", { file: out })]);
  const what = `a ${archive.format} archive of ${counted(archive.members, "name")} and ${sizeText(archive.size)}`;
  return {
    data: {
      changed: true,
      archive: out,
      ...archive,
      isComplete: faults.length === 0,
      ...machineData(plan, running.vm),
    },
    lines: [`wrote ${out}, ${what}; drvkit --root ${shellWord(out)} opens it`],
    status: faults.length > 0 ? 1 : 0,
  };
}
