// Shows a plan: as a unified diff for people, and as data for scripts.
import { structuredPatch } from "diff";
import type { Entry } from "../storage/volume.ts";
import { decodeText, plainText } from "../text/text_file.ts";
import type { FileEdit, HostStep, Plan } from "./plan.ts";
import { nameOf, type Target } from "./target.ts";

/** The text of an entry, or undefined if it is binary. */
function textOf(entry: Entry | null): string | undefined {
  if (entry?.kind !== "file") return entry?.kind === "link" ? `symbolic link to ${entry.target}\n` : "";
  try {
    const text = plainText(decodeText("", entry.bytes));
    return text.includes("\0") ? undefined : text;
  } catch {
    return undefined;
  }
}

function actionOf({ before, after }: FileEdit): "create" | "delete" | "modify" {
  return !before ? "create" : !after ? "delete" : "modify";
}

/** Past this many differing lines, finding the shortest diff takes too long to be worth it. */
const MOST_DIFFERING_LINES = 5000;

function diffLines(name: string, edit: FileEdit): string[] {
  const kind = (edit.after ?? edit.before)?.kind;
  const before = textOf(edit.before);
  const after = textOf(edit.after);
  const patch = before === undefined || after === undefined
    ? undefined
    : structuredPatch("", "", before, after, "", "", { context: 3, maxEditLength: MOST_DIFFERING_LINES });
  if (!patch?.hunks.length) {
    const size = edit.after?.kind === "file" ? ` (${edit.after.bytes.length} bytes)` : "";
    return [`# ${actionOf(edit)} ${kind} ${name}${size}`];
  }
  const label = (side: string, entry: Entry | null): string =>
    entry ? `${side}/${name.replace(/^\//, "")}` : "/dev/null";
  const span = (start: number, count: number): string => `${count === 0 ? start - 1 : start},${count}`;
  return [
    `--- ${label("a", edit.before)}`,
    `+++ ${label("b", edit.after)}`,
    ...patch.hunks.flatMap((hunk) => [
      `@@ -${span(hunk.oldStart, hunk.oldLines)} +${span(hunk.newStart, hunk.newLines)} @@`,
      ...hunk.lines,
    ]),
  ];
}

function isShown({ from, to }: HostStep): boolean {
  return Object.keys({ ...from, ...to }).length > 0;
}

export function describeStep({ subject, from, to }: HostStep): string[] {
  return Object.entries(to).filter(([name, value]) => from[name] !== value)
    .map(([name, value]) =>
      `${subject}: ${name}: ${from[name] === undefined ? "" : `${from[name] || "none"} -> `}${value || "none"}`
    );
}

/** Lines that are not part of the diff start with `#`, so that `patch` passes over them. */
export function previewLines(target: Target, plan: Plan): string[] {
  return [
    ...plan.steps.filter(isShown).flatMap(describeStep).map((line) => `# ${line}`),
    ...plan.patches.map((patch) =>
      `# patch ${nameOf(target, patch)} in place (${patch.sizeBefore} -> ${patch.sizeAfter} bytes)`
    ),
    ...plan.edits.flatMap((edit) => diffLines(nameOf(target, edit), edit)),
  ];
}

/** The preview for a person: drvkit's own record, which can run to hundreds of lines, is only named. */
export function briefPreviewLines(target: Target, plan: Plan): string[] {
  const isRecord = ({ area }: FileEdit): boolean => area === "state";
  const records = plan.edits.filter((edit) => isRecord(edit) && (edit.after ?? edit.before)?.kind === "file");
  return [
    ...previewLines(target, { ...plan, edits: plan.edits.filter((edit) => !isRecord(edit)) }),
    ...records.map((edit) => `# drvkit records this in ${nameOf(target, edit)}; --json has the lines`),
  ];
}

/** Whether all that the plan changes is drvkit's own record. */
export function onlyRecords({ steps, patches, edits }: Plan): boolean {
  const changesSetting = steps.some((step) => describeStep(step).length > 0);
  return !changesSetting && patches.length === 0 && edits.length > 0 && edits.every(({ area }) => area === "state");
}

export interface PlanData {
  readonly files: readonly { path: string; action: string }[];
  readonly steps: readonly Pick<HostStep, "kind" | "subject" | "from" | "to">[];
}

export function planData(target: Target, plan: Plan): PlanData {
  return {
    files: [
      ...plan.edits.map((edit) => ({ path: nameOf(target, edit), action: actionOf(edit) })),
      ...plan.patches.map((patch) => ({ path: nameOf(target, patch), action: "modify" })),
    ],
    steps: plan.steps.filter(isShown).map(({ kind, subject, from, to }) => ({ kind, subject, from, to })),
  };
}
