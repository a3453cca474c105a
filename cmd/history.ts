// `drvkit history` and `drvkit undo`.
import { note } from "../lib/change/draft.ts";
import { type HistoryEntry, listHistory, newestEntry, wholeHistory } from "../lib/change/history.ts";
import { readRecord } from "../lib/change/journal.ts";
import { planData, previewLines } from "../lib/change/preview.ts";
import { entriesToPrune, type Kept, prune } from "../lib/change/prune.ts";
import type { Target } from "../lib/change/target.ts";
import { planUndo } from "../lib/change/undo.ts";
import { alignColumns } from "../lib/text/columns.ts";
import { counted, type Diagnostic, isError, quoted } from "../lib/text/diagnostic.ts";
import { collecting, Refusal, UsageError } from "../lib/text/errors.ts";
import { change } from "./cli/change.ts";
import { type Context, read, type Report, tell } from "./cli/context.ts";
import { type Arguments, given, integer, integerOption, valueOf } from "./cli/spec.ts";
import { openHistory } from "./cli/targets.ts";

function showOne(target: Target, id: number): Report {
  const entry = listHistory(target).find((entry) => entry.id === id);
  const record = entry && readRecord(target, entry.path);
  if (!record) throw new Refusal(`the history has no change ${id}`);
  const { time, summary } = record;
  return {
    data: { id, time, summary, ...planData(target, record) },
    lines: [`# ${id} ${time} ${summary}`, ...previewLines(target, record)],
  };
}

function listAll(target: Target, diagnostics: Diagnostic[]): Report {
  const describe = ({ id, path, undoes, through, undone }: HistoryEntry) => {
    const record = collecting(diagnostics, () => readRecord(target, path));
    return record
      ? [{
        id,
        time: record.time,
        summary: record.summary,
        undoes,
        through: through === undoes ? undefined : through,
        undone,
        ...planData(target, record),
      }]
      : [];
  };
  const entries = wholeHistory(target);
  const changes = entries.filter(({ isRemnant }) => !isRemnant).flatMap(describe);
  if (entries[0]?.isRemnant) {
    diagnostics.push({ severity: "note", message: `the changes up to ${entries[0].id} have been pruned` });
  }
  if (changes.length + diagnostics.length === 0) {
    diagnostics.push({ severity: "note", message: "no change has been made yet" });
  }
  const rows = changes.map(({ id, time, summary, undoes, through, undone }) => [
    String(id),
    time.replace(/\.\d+Z$/, "Z"),
    summary + (undoes ? ` (of ${undoes}${through ? ` to ${through}` : ""})` : undone ? " (undone)" : ""),
  ]);
  return { data: { changes }, lines: alignColumns(rows), status: diagnostics.some(isError) ? 1 : 0 };
}

const HOURS: Readonly<Record<string, number>> = { h: 1, d: 24, w: 7 * 24 };

function keptBy(word: string): Kept {
  const [, digits, unit = ""] = /^(\d{1,9})([hdw]?)$/.exec(word) ?? [];
  if (!digits) throw new UsageError(`--prune takes a count, or an age such as 36h, 90d or 8w, not ${quoted(word)}`);
  return unit ? { since: Date.now() - Number(digits) * (HOURS[unit] ?? 0) * 3_600_000 } : { count: Number(digits) };
}

async function pruneHistory(context: Context, kept: Kept): Promise<Report> {
  const target = await openHistory(context);
  const { dryRun } = context;
  const { remnantOfEntries } = await import("../lib/sco/resmgr/past.ts");
  const pruned = dryRun || !newestEntry(target)
    ? await read(context, target, () => entriesToPrune(target, kept))
    : await prune(target, kept, remnantOfEntries, (found) => tell(context, found));
  const last = pruned.at(-1)?.id;
  return {
    data: { changed: pruned.length > 0, dryRun, pruned: pruned.map(({ id }) => id) },
    lines: [
      last
        ? `${dryRun ? "would prune" : "pruned"} ${counted(pruned.length, "change")}, up to ${last}`
        : "there is nothing to prune",
    ],
  };
}

export async function history(context: Context, args: Arguments): Promise<Report> {
  const [number] = args.operands;
  const limit = valueOf(args, "--prune");
  if (limit !== undefined && number !== undefined) throw new UsageError("--prune takes no NUMBER beside its limit");
  if (limit !== undefined) return pruneHistory(context, keptBy(limit));
  const id = number === undefined ? undefined : integer("NUMBER", number, 1, 1e12);
  const target = await openHistory(context);
  return await read(
    context,
    target,
    (draft) => id === undefined ? listAll(target, draft.diagnostics) : showOne(target, id),
  );
}

export async function undo(context: Context, args: Arguments): Promise<Report> {
  const to = integerOption(args, "--to", 0, 1e12);
  return await change(context, await openHistory(context), async (draft) => {
    const all = await planUndo(draft, given(args, "--force"), to);
    if (!draft.target.host && draft.root.edits().length + draft.state.edits().length > 0) {
      note(draft, "if the change has reached the target, repeat there the steps that it asked for, such as the relink");
    }
    if (draft.target.host && draft.root.edits().length > 0) {
      const { modulesOfFiles, warnOfNextLoad } = await import("../lib/host/modules/options.ts");
      for (const module of modulesOfFiles(draft.root.edits().map(({ path }) => path))) warnOfNextLoad(draft, module);
    }
    return { data: { undone: all.at(-1), all }, lines: all.map(({ id, summary }) => `undid ${id}: ${summary}`) };
  }, { undoes: ({ data }) => data.all.map(({ id }) => id) });
}
