// `drvkit history` and `drvkit undo`.
import { note } from "../lib/change/draft.ts";
import { type HistoryEntry, listHistory } from "../lib/change/history.ts";
import { readRecord } from "../lib/change/journal.ts";
import { planData, previewLines } from "../lib/change/preview.ts";
import type { Target } from "../lib/change/target.ts";
import { planUndo } from "../lib/change/undo.ts";
import { alignColumns } from "../lib/text/columns.ts";
import { type Diagnostic, isError } from "../lib/text/diagnostic.ts";
import { collecting, Refusal } from "../lib/text/errors.ts";
import { change } from "./cli/change.ts";
import { type Context, read, type Report } from "./cli/context.ts";
import { type Arguments, given, integer } from "./cli/spec.ts";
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
  const describe = ({ id, path, undoes, undone }: HistoryEntry) => {
    const record = collecting(diagnostics, () => readRecord(target, path));
    return record
      ? [{ id, time: record.time, summary: record.summary, undoes, undone, ...planData(target, record) }]
      : [];
  };
  const changes = listHistory(target).flatMap(describe);
  if (changes.length + diagnostics.length === 0) {
    diagnostics.push({ severity: "note", message: "no change has been made yet" });
  }
  const rows = changes.map(({ id, time, summary, undoes, undone }) => [
    String(id),
    time.replace(/\.\d+Z$/, "Z"),
    summary + (undoes ? ` (of ${undoes})` : undone ? " (undone)" : ""),
  ]);
  return { data: { changes }, lines: alignColumns(rows), status: diagnostics.some(isError) ? 1 : 0 };
}

export async function history(context: Context, { operands: [number] }: Arguments): Promise<Report> {
  const id = number === undefined ? undefined : integer("NUMBER", number, 1, 1e12);
  const target = await openHistory(context);
  return await read(
    context,
    target,
    (draft) => id === undefined ? listAll(target, draft.diagnostics) : showOne(target, id),
  );
}

export async function undo(context: Context, args: Arguments): Promise<Report> {
  return await change(context, await openHistory(context), async (draft) => {
    const undone = await planUndo(draft, given(args, "--force"));
    if (!draft.target.host && draft.root.edits().length + draft.state.edits().length > 0) {
      note(draft, "if the change has reached the target, repeat there the steps that it asked for, such as the relink");
    }
    return { data: { undone }, lines: [`undid ${undone.id}: ${undone.summary}`] };
  }, { undoes: ({ data }) => data.undone.id });
}
