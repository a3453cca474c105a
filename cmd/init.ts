// `drvkit init DIR`.
import { EMPTY_TREE, type TreeContent } from "../data/empty_tree.ts";
import type { Draft } from "../lib/change/draft.ts";
import { realRoot, STATE_PATH } from "../lib/change/target.ts";
import { saveDatabase } from "../lib/inventory/database.ts";
import { importRecording } from "../lib/inventory/import.ts";
import { readRecording } from "../lib/inventory/recording.ts";
import { loadDatabase } from "../lib/sco/resmgr/load.ts";
import { statusOf } from "../lib/storage/host_files.ts";
import { openDirectory } from "../lib/system.ts";
import { utf8 } from "../lib/text/bytes.ts";
import { Refusal } from "../lib/text/errors.ts";
import { basename, dirname, join } from "../lib/text/paths.ts";
import { change } from "./cli/change.ts";
import type { Context, Report } from "./cli/context.ts";
import type { Arguments } from "./cli/spec.ts";
import { absolute, environmentOf } from "./cli/targets.ts";

/** The real path of a directory that may not be there yet. */
function futureRoot(path: string): string {
  return statusOf(path) ? realRoot(path) : join(futureRoot(dirname(path.replace(/\/+$/, ""))), basename(path));
}

function planTree(draft: Draft, { directories, files, links = {}, hardware }: TreeContent): void {
  const { root } = draft;
  // The state directory is there by the time of the second planning, and after an undo.
  const stranger = root.list("").find((name) =>
    name !== "lost+found" && (name !== "var" || root.walk(name).some((path) => !path.startsWith(STATE_PATH)))
  );
  if (stranger) {
    throw new Refusal(`is not empty (it has ${stranger}); init only fills a new or empty directory`, {
      file: draft.target.root,
    });
  }
  for (const path of directories) root.makeDirectory(path);
  for (const [path, content] of Object.entries(files)) {
    root.write(path, typeof content === "string" ? utf8(content) : content);
  }
  for (const [path, target] of Object.entries(links)) root.put(path, { kind: "link", target });
  saveDatabase(
    draft,
    hardware.reduce(
      (database, text) => importRecording(database, readRecording("sample", utf8(text))).database,
      loadDatabase(draft),
    ),
  );
}

const SAMPLES: Readonly<Record<string, readonly [string, () => Promise<TreeContent>]>> = {
  "--sample": ["the sample system", async () => (await import("../data/sample/sample.ts")).SAMPLE_TREE],
  "--sample=openserver": [
    "a sample of OpenServer",
    async () => (await import("../data/sample/openserver.ts")).OPENSERVER_TREE,
  ],
  "--sample=unixware": ["a sample of UnixWare", async () => (await import("../data/sample/unixware.ts")).UNIXWARE_TREE],
};

const KERNEL = "stand/unix";

export async function init(context: Context, args: Arguments): Promise<Report> {
  const [directory = ""] = args.operands;
  const { target } = await openDirectory(futureRoot(absolute(context, directory)), environmentOf(context));
  const [name, load] = SAMPLES[args.options.at(-1)?.flag ?? ""] ?? ["an empty system tree"];
  const content = await load?.() ?? EMPTY_TREE;
  const report = await change(context, target, (draft) => {
    planTree(draft, content);
    return { data: { root: target.root }, lines: [`made ${name} in ${directory}`] };
  }, { origin: true });
  // Files are written in the order of their names, but a kernel is newer than its link kit.
  if (load && !context.dryRun) target.volumes.root.setTime?.(KERNEL, Date.now() / 1000);
  return report;
}
