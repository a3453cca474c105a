// `drvkit diff`: a root's own change, or how it differs from another root.
import { committedRoot } from "../lib/change/committed.ts";
import { type Draft, newDraft } from "../lib/change/draft.ts";
import { wholeHistory } from "../lib/change/history.ts";
import { readRecord } from "../lib/change/journal.ts";
import { netChange } from "../lib/change/net_change.ts";
import { EMPTY_PLAN } from "../lib/change/plan.ts";
import { planData, previewLines } from "../lib/change/preview.ts";
import type { Target } from "../lib/change/target.ts";
import { compareFiles, type FileDifference } from "../lib/sco/compare/files.ts";
import { type Side, summarise, type Topic } from "../lib/sco/compare/summary.ts";
import { publicPathOf } from "../lib/sco/public_paths.ts";
import { loadDatabase } from "../lib/sco/resmgr/load.ts";
import type { System } from "../lib/system.ts";
import { counted, diagnose, type Diagnostic, isError } from "../lib/text/diagnostic.ts";
import { UsageError } from "../lib/text/errors.ts";
import { type Context, read, type Report, tell } from "./cli/context.ts";
import { type Arguments, given } from "./cli/spec.ts";
import { openRoot } from "./cli/targets.ts";

type FileChange = Pick<FileDifference, "path" | "action">;

const VERBS = { create: "added", delete: "removed", modify: "changed" };
const MOST_FILES_NAMED = 40;

/** Those of the changes that stand. */
function reasonsOf(target: Target): string[] {
  const standing = wholeHistory(target).filter(({ undone, undoes }) => !undone && undoes === undefined);
  return [...new Set(standing.flatMap(({ path }) => readRecord(target, path)?.reasons ?? []))];
}

/** `unread` counts the files and directories that could not be compared. */
function summaryReport(
  topics: readonly Topic[],
  reasons: readonly string[],
  files: readonly FileChange[],
  unread = 0,
): Report {
  const named = files.slice(0, MOST_FILES_NAMED).map(({ path, action }) => `/${path} is ${VERBS[action]}.`);
  const more = files.length > named.length ? [`${files.length - named.length} more files differ.`] : [];
  if (unread > 0) more.push(`${counted(unread, "path")} could not be compared.`);
  const all = [...topics, { title: "Reasons", lines: reasons }, { title: "Files", lines: [...named, ...more] }]
    .filter(({ lines }) => lines.length > 0);
  const lines = all.flatMap((
    { title, lines },
    index,
  ) => [...index > 0 ? [""] : [], title, ...lines.map((line) => `  ${line}`)]);
  return {
    data: { summary: all, files: files.map(({ path, action }) => ({ path: `/${path}`, action })) },
    lines: lines.length > 0 ? lines : ["Nothing differs."],
  };
}

function sideOf({ layout }: System, draft: Draft): Side {
  return { draft, layout, boards: loadDatabase(draft).entries };
}

/** A card that has an installation has got it from drvkit. */
function ownSummary(system: System, draft: Draft): Report {
  const { target, layout } = system;
  const edits = netChange(draft);
  const topics = summarise({ draft: newDraft(target, edits), layout, boards: [] }, sideOf(system, draft));
  const root = committedRoot(target);
  const files = edits.filter(({ before, after }) => (after ?? before)?.kind !== "directory").map((
    { path, before, after },
  ): FileChange => ({
    path: publicPathOf(root, path),
    action: !before ? "create" : !after ? "delete" : "modify",
  }));
  return summaryReport(topics, reasonsOf(target), files.sort((a, b) => a.path < b.path ? -1 : 1));
}

function patchReport(context: Context, files: readonly object[], lines: readonly string[], nothing: string): Report {
  if (lines.length === 0) tell(context, [diagnose("note", nothing)]);
  return { data: { files, diff: context.json ? lines.map((line) => `${line}\n`).join("") : undefined }, lines };
}

function linesOf(target: Target, { path, action, remark, edit }: FileDifference): string[] {
  const own = edit();
  const shown = own ? previewLines(target, { ...EMPTY_PLAN, edits: [own] }) : [];
  return remark || !own ? [`# ${action} file ${path}${remark ? ` (${remark})` : ""}`, ...shown] : shown;
}

async function between(context: Context, from: System, name: string, isSummary: boolean): Promise<Report> {
  const to = await openRoot({ ...context, root: name });
  return await read(context, from.target, (before) =>
    read(context, to.target, (after) => {
      const faults: Diagnostic[] = [];
      const files = compareFiles(committedRoot(from.target), committedRoot(to.target), faults);
      tell(context, faults);
      const status = faults.some(isError) ? 1 : 0;
      if (isSummary) {
        const known = reasonsOf(from.target);
        const reasons = reasonsOf(to.target).filter((reason) => !known.includes(reason));
        const topics = summarise(sideOf(from, before), sideOf(to, after));
        return { ...summaryReport(topics, reasons, files, faults.length), status };
      }
      const lines = files.flatMap((file) => linesOf(from.target, file));
      return {
        ...patchReport(
          context,
          files.map(({ path, action }) => ({ path, action })),
          lines,
          faults.length > 0 ? "none of the files that could be read differs" : "no file differs",
        ),
        status,
      };
    }));
}

export async function diff(context: Context, args: Arguments): Promise<Report> {
  if (context.root === undefined) throw new UsageError("--root is needed, to name the system that was changed");
  const system = await openRoot(context);
  const { target } = system;
  const [other] = args.operands;
  if (other !== undefined) return await between(context, system, other, given(args, "--summary"));
  if (given(args, "--summary")) return await read(context, target, (draft) => ownSummary(system, draft));
  const plan = { ...EMPTY_PLAN, edits: await read(context, target, netChange) };
  return patchReport(
    context,
    planData(target, plan).files,
    previewLines(target, plan),
    "no file differs from the original",
  );
}
