// The journal: the plan being carried out, written before its first action so that a crash can be rolled back.
import { validate } from "../formats/document.ts";
import { confine } from "../storage/confine.ts";
import { removeIfPresent, replaceFile } from "../storage/entries.ts";
import type { Entry } from "../storage/volume.ts";
import { asWarning, diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { attempt, Refusal, unlessRefused } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { join } from "../text/paths.ts";
import { rollBackFiles, switchedFiles } from "./apply_files.ts";
import { checkSteps, kindOfStep, rollBackSteps } from "./apply_steps.ts";
import { differ, isLarge, restored } from "./bases.ts";
import { Files } from "./files.ts";
import { EMPTY_PLAN, type HostStep } from "./plan.ts";
import { type ChangeRecord, parseRecord, printRecord, type StoredEntry, type StoredStep } from "./record.ts";
import { followed } from "./renames.ts";
import { isSealed } from "./seal.ts";
import type { Target } from "./target.ts";
import { hasJournal, JOURNAL, PENDING } from "./traces.ts";

function journalPath(target: Target): string {
  return join(target.stateDirectory, JOURNAL);
}

export function kindOfTarget(target: Target): ChangeRecord["target"] {
  return target.root === "/" ? "host" : "tree";
}

/** The one place where a stored step of any format becomes a typed one. That of an unknown kind can only be shown. */
function typedStep({ host }: Target, file: string, { guard: _, ...stored }: StoredStep): HostStep {
  const { details, ...step } = stored.details ? stored : host?.upgradeStep(stored) ?? stored;
  const schema = host?.stepKinds.get(step.kind)?.schema;
  const checked = (end: object = {}): object => schema ? validate(file, end, schema) : end;
  return { ...step, details: { from: checked(details?.from), to: checked(details?.to) } };
}

/** Reads a stored plan, refusing one that was not made for this kind of target. */
export function readRecord(target: Target, path: string): ChangeRecord | undefined {
  const state = new Files(target, "state");
  const bytes = state.read(path, LIMITS.recordBytes);
  if (!bytes) return undefined;
  const file = state.name(path);
  const record = parseRecord(file, bytes, (difference) => restored(state, path, difference));
  const kind = kindOfTarget(target);
  if (record.target !== kind) {
    const advice = "give each target its own state directory";
    throw new Refusal(`this change was made to a ${record.target}, not a ${kind}; ${advice}`, { file });
  }
  const typed = (stored: StoredStep): HostStep => typedStep(target, file, stored);
  const steps = record.steps.filter(({ guard }) => !guard).map(typed);
  const guards = [...record.guards, ...record.steps.filter(({ guard }) => guard)].map(typed);
  return { ...record, steps, guards };
}

export function readJournal(target: Target): ChangeRecord | undefined {
  try {
    const record = readRecord(target, JOURNAL);
    for (const step of record ? [...record.steps, ...record.guards] : []) kindOfStep(target, step);
    return record;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const advice = "the journal of an unfinished change cannot be used; inspect it, then move it away to go on";
    throw new Refusal([...error.diagnostics, diagnose("note", advice, { file: journalPath(target) })]);
  }
}

/** A record holds the content of files, so it is no more readable than the least readable of them. */
function modeFor(record: Pick<ChangeRecord, "edits">): number {
  const isPrivate = record.edits.flatMap(({ before, after }) => [before, after])
    .some((entry) => entry?.kind === "file" && entry.mode !== undefined && !(entry.mode & 0o004));
  return isPrivate ? 0o600 : 0o644;
}

function store(target: Target, path: string, record: ChangeRecord, bytes = printRecord(record)): void {
  if (bytes.length > LIMITS.recordBytes) throw new Refusal("the change is too large to be recorded, so it is not made");
  replaceFile(target.volumes.state, confine(target.volumes.state, path), bytes, modeFor(record));
}

function largeBytes({ edits }: ChangeRecord): number {
  return edits.flatMap(({ before, after }) => [before, after]).filter(isLarge).reduce(
    (sum, { bytes }) => sum + bytes.length,
    0,
  );
}

export function storeCompactly(target: Target, path: string, record: ChangeRecord): void {
  const edits = record.edits.map((edit) => {
    let differenceOf: ReturnType<typeof differ> | undefined;
    const compact = (entry: Entry | null): StoredEntry | null => {
      if (!isLarge(entry)) return entry;
      const { bytes, ...ownership } = entry;
      differenceOf ??= differ(target, edit, modeFor({ edits: [edit] }));
      return { ...ownership, kind: "difference" as const, ...differenceOf(bytes) };
    };
    return { ...edit, before: compact(edit.before), after: compact(edit.after) };
  });
  store(target, path, record, printRecord(record, largeBytes(record) > 0 ? edits : undefined));
}

/** A journal has its files whole, so that recovery needs nothing else. If this fails, its entry just stays that way. */
export function shrinkEntry(target: Target, path: string, record: ChangeRecord): void {
  // Beside many steps, the files that save them are not what makes an entry large.
  if (largeBytes(record) >= 2 * JSON.stringify([record.steps, record.guards]).length) {
    unlessRefused(() => attempt("shrink it", path, () => storeCompactly(target, path, record)));
  }
}

export function writeJournal(target: Target, record: ChangeRecord): void {
  attempt("write the journal, so nothing was changed", journalPath(target), () => store(target, JOURNAL, record));
}

export function dropJournal(target: Target): void {
  attempt("remove the journal", journalPath(target), () => {
    for (const path of [PENDING, JOURNAL]) removeIfPresent(target.volumes.state, path);
    target.volumes.state.flush("");
  });
}

/** Rolls back what a crashed command left. Needs the exclusive lock. */
export async function recover(target: Target): Promise<Diagnostic[]> {
  const record = hasJournal(target) ? readJournal(target) : undefined;
  if (!record) return [];
  const diagnostics = [diagnose("note", `rolled back an interrupted change: ${record.summary}`)];
  const scope = target.host?.scope();
  // A reboot has reset the kernel's settings by itself.
  const live = record.scope?.boot === scope?.boot ? record : EMPTY_PLAN;
  if (live.steps.length > 0 && record.scope?.network !== scope?.network) {
    throw new Refusal(
      `"${record.summary}" was interrupted in another network namespace; run drvkit there to roll it back, ` +
        "or remove this journal if that namespace is gone",
      { file: journalPath(target) },
    );
  }
  checkSteps(target, live);
  const sealed = await isSealed(target, record);
  if (!sealed) {
    const name = `unsealed-${Date.now()}.json`;
    const copy = join(target.stateDirectory, name);
    attempt("keep a copy of the journal", copy, () => store(target, name, record));
    const message = `its edits outside the root do not bear your seal; they are left out, and kept in ${copy}`;
    diagnostics.push(diagnose("warning", message));
  }
  const hasRebooted = record.scope !== undefined && live !== record;
  for (const file of hasRebooted ? switchedFiles(target, record) : []) {
    const message = "this boot has read the interrupted change here, so it may be in effect until the next boot";
    diagnostics.push(diagnose("warning", message, { file }));
  }
  const trusted = ({ area }: { area: string }): boolean => sealed || area !== "outside";
  const files = { ...EMPTY_PLAN, edits: record.edits.filter(trusted), patches: record.patches.filter(trusted) };
  diagnostics.push(
    ...rollBackFiles(target, files),
    ...rollBackSteps(target, followed(target, live, record.scope), 0).map(asWarning),
  );
  dropJournal(target);
  return diagnostics;
}
