// The journal: the plan being carried out, written before its first action so that a crash can be rolled back.
import { confine } from "../storage/confine.ts";
import { removeIfPresent, replaceFile } from "../storage/entries.ts";
import type { Entry } from "../storage/volume.ts";
import { asWarning, diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { attempt, Refusal, unlessRefused } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { join } from "../text/paths.ts";
import { rollBackFiles } from "./apply_files.ts";
import { driverOf, rollBackSteps } from "./apply_steps.ts";
import { differ, isLarge, restored } from "./bases.ts";
import { Files } from "./files.ts";
import { type ChangeRecord, parseRecord, printRecord } from "./record.ts";
import { isSealed } from "./seal.ts";
import type { Target } from "./target.ts";
import { hasJournal, JOURNAL, PENDING } from "./traces.ts";

function journalPath(target: Target): string {
  return join(target.stateDirectory, JOURNAL);
}

export function kindOfTarget(target: Target): ChangeRecord["target"] {
  return target.root === "/" ? "host" : "tree";
}

/** Reads a stored plan, refusing one that was not made for this kind of target. */
export function readRecord(target: Target, path: string): ChangeRecord | undefined {
  const state = new Files(target, "state");
  const bytes = state.read(path, LIMITS.recordBytes);
  const record = bytes && parseRecord(state.name(path), bytes, (difference) => restored(state, path, difference));
  if (record && record.target !== kindOfTarget(target)) {
    throw new Refusal(
      `this change was made to a ${record.target}, not a ${
        kindOfTarget(target)
      }; give each target its own state directory`,
      { file: state.name(path) },
    );
  }
  return record;
}

export function readJournal(target: Target): ChangeRecord | undefined {
  try {
    const record = readRecord(target, JOURNAL);
    for (const step of record?.steps ?? []) driverOf(target, step);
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
    const [before = null, after = null] = [edit.before, edit.after].map((entry: Entry | null) => {
      if (!isLarge(entry)) return entry;
      const { bytes, ...ownership } = entry;
      differenceOf ??= differ(target, edit, modeFor({ edits: [edit] }));
      return { ...ownership, kind: "difference" as const, ...differenceOf(bytes) };
    });
    return { ...edit, before, after };
  });
  store(target, path, record, printRecord(record, largeBytes(record) > 0 ? edits : undefined));
}

/** A journal has its files whole, so that recovery needs nothing else. If this fails, its entry just stays that way. */
export function shrinkEntry(target: Target, path: string, record: ChangeRecord): void {
  // Beside many steps, the files that save them are not what makes an entry large.
  if (largeBytes(record) >= 2 * JSON.stringify(record.steps).length) {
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
  const steps = record.scope?.boot === scope?.boot ? record.steps : [];
  if (steps.length > 0 && record.scope?.network !== scope?.network) {
    throw new Refusal(
      `"${record.summary}" was interrupted in another network namespace; run drvkit there to roll it back, ` +
        "or remove this journal if that namespace is gone",
      { file: journalPath(target) },
    );
  }
  for (const step of steps) driverOf(target, step).check(step);
  const sealed = await isSealed(record);
  if (!sealed) {
    const name = `unsealed-${Date.now()}.json`;
    const copy = join(target.stateDirectory, name);
    attempt("keep a copy of the journal", copy, () => store(target, name, record));
    const message = `its edits outside the tree do not bear your seal; they are left out, and kept in ${copy}`;
    diagnostics.push(diagnose("warning", message));
  }
  const trusted = ({ area }: { area: string }): boolean => sealed || area !== "outside";
  const files = { edits: record.edits.filter(trusted), patches: record.patches.filter(trusted), steps: [] };
  diagnostics.push(...rollBackFiles(target, files), ...rollBackSteps(target, steps, 0).map(asWarning));
  dropJournal(target);
  return diagnostics;
}
