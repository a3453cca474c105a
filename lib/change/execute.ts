// The one executor: plan, lock, journal, apply, read back, and then commit or roll back.
import type { LockFile } from "../storage/lock_file.ts";
import { diagnose, type Diagnostic, isError } from "../text/diagnostic.ts";
import { attempt, diagnosticsOf, Refusal, refuseErrors } from "../text/errors.ts";
import {
  applyPatch,
  type Checkpoint,
  prepareEdits,
  requireUntouched,
  rollBackFiles,
  switchEdits,
  verifyFiles,
} from "./apply_files.ts";
import { checkSteps, keepGuard, kindOfStep, rollBackSteps, verifySteps } from "./apply_steps.ts";
import { type Draft, newDraft, planOf } from "./draft.ts";
import { commitJournal } from "./history.ts";
import { inspect, type Notify } from "./inspect.ts";
import { dropJournal, kindOfTarget, recover, shrinkEntry, writeJournal } from "./journal.ts";
import { lockIfFree, openForWriting, waitFor } from "./lock.ts";
import { isEmpty, type Plan } from "./plan.ts";
import { followed, scopeOf } from "./renames.ts";
import { sealOf } from "./seal.ts";
import { guardSignals, type SignalGuard } from "./signals.ts";
import type { Target } from "./target.ts";
import { hasJournal, takeNotice } from "./traces.ts";

export interface Confirmation {
  /** Runs before the first write, and starts what will roll back if this process cannot. */
  watch(): Promise<Disposable>;
  /** Runs between the read-back and the commit; a refusal rolls the change back. */
  ask(signals: SignalGuard): Promise<void>;
}

export interface Change<T> {
  /** What the history calls it. */
  readonly summary: string;
  /** For the history, once the plan is made. */
  reasons?(): readonly string[];
  /** It may run before the lock is taken, and again under it; so it must not prompt or print. */
  readonly plan: (draft: Draft) => T | Promise<T>;
  readonly dryRun?: boolean;
  /** The history entries that the plan takes back, given the planner's value. */
  readonly undoes?: (value: T) => readonly number[];
  readonly confirmation?: Confirmation;
  /** It makes the target, so the history starts after it: no run of undos ends in an empty directory. */
  readonly origin?: boolean;
  /** It only sets again what earlier changes have saved. */
  readonly isRepetition?: boolean;
  /** Gives what else there is to say about a plan. */
  readonly review?: (plan: Plan) => readonly Diagnostic[];
  readonly notify?: Notify;
  readonly checkpoint?: Checkpoint;
}

export type ChangeOptions = Pick<Change<unknown>, "dryRun" | "review" | "notify" | "confirmation">;

export interface Outcome<T> {
  readonly value: T;
  readonly plan: Plan;
  readonly diagnostics: readonly Diagnostic[];
  /** The number in the history, if anything was changed. */
  readonly id?: number;
  /** The change stands, but something that it was to bring back has not come back. */
  readonly isIncomplete?: boolean;
}

/** Undoes a failed attempt, and says how that went. */
function rollBack(target: Target, plan: Plan, written: number): Diagnostic[] {
  // The step after the last written one may have failed half way.
  const unrestored = rollBackSteps(target, { ...plan, steps: plan.steps.slice(0, written + 1) }, written);
  try {
    const foreign = rollBackFiles(target, plan);
    dropJournal(target);
    const whole = unrestored.length + foreign.length === 0;
    const verdict = whole
      ? "the change was rolled back; everything is as it was"
      : "the rest of the change was rolled back";
    return [...unrestored, ...foreign, diagnose("note", verdict)];
  } catch (error) {
    const verdict = "the rollback is not finished; the journal is kept, and the next drvkit command will finish it";
    return [...unrestored, ...diagnosticsOf(error), diagnose("error", verdict)];
  }
}

async function carryOut<T>(
  target: Target,
  lock: LockFile,
  change: Change<T>,
  planned: Outcome<T>,
): Promise<Outcome<T>> {
  const { plan } = planned;
  const checkpoint = change.checkpoint ?? (() => {});
  const scope = scopeOf(target, plan);
  const heading = {
    summary: change.summary,
    reasons: change.reasons?.(),
    time: new Date().toISOString(),
    target: kindOfTarget(target),
    scope,
    isRepetition: change.isRepetition,
  };
  const seal = await sealOf(target, plan);
  using _watchdog = await change.confirmation?.watch();
  using signals = guardSignals();
  checkpoint("journal");
  writeJournal(target, { ...heading, seal, ...plan });
  let written = 0;
  try {
    if (change.origin) attempt("make it", target.root, () => target.volumes.root.makeTop());
    prepareEdits(target, plan.edits, checkpoint);
    for (const step of plan.steps) {
      await signals.check();
      checkpoint(`${step.kind} ${step.subject}`);
      kindOfStep(target, step).write(step);
      written++;
    }
    for (const guard of plan.guards) {
      checkpoint(`${guard.kind} ${guard.subject}`);
      keepGuard(target, guard);
    }
    // Read back only now, since a later step can disturb an earlier one.
    const verified = verifySteps(target, plan);
    const steps = verified.map(({ step }) => step);
    const readBack = verified.flatMap(({ diagnostics }) => diagnostics);
    const diagnostics = [...readBack, ...planned.diagnostics];
    if (steps.some((step, index) => step !== plan.steps[index])) {
      checkpoint("journal the outcome");
      writeJournal(target, { ...heading, seal, ...plan, steps });
    }
    const writeFiles = (): void => {
      switchEdits(target, plan.edits, checkpoint);
      for (const patch of plan.patches) applyPatch(target, patch, checkpoint);
      checkpoint("read back");
      verifyFiles(target, plan);
    };
    // A host reads its files at boot, perhaps with no drvkit there to roll back. So they wait for the confirmation.
    const filesWait = change.confirmation !== undefined && target.host !== undefined;
    if (!filesWait) writeFiles();
    if (change.confirmation) {
      // Readers may come in while the user makes up their mind; they see the journal, and so the old files.
      lock.lock(false);
      // The user decides with all that there is to say before them.
      change.notify?.(diagnostics.splice(0));
      await change.confirmation.ask(signals);
    }
    if (filesWait) {
      requireUntouched(target, plan);
      writeFiles();
    }
    await signals.check(true);
    checkpoint("commit");
    if (change.origin) dropJournal(target);
    const entry = change.origin ? undefined : commitJournal(target, change.undoes?.(planned.value));
    if (entry) shrinkEntry(target, entry.path, { ...heading, seal, ...plan, steps });
    for (const { onCommit } of verified) onCommit?.(target.volumes.state);
    return { ...planned, plan: { ...plan, steps }, id: entry?.id, isIncomplete: readBack.some(isError), diagnostics };
  } catch (error) {
    throw new Refusal([
      ...diagnosticsOf(error),
      ...rollBack(target, { ...plan, ...followed(target, plan, scope) }, written),
    ]);
  }
}

function outcomeOf<T>({ review }: Change<T>, value: T, draft: Draft): Outcome<T> {
  // What was planned without a file that is there would be another change than the one asked for.
  refuseErrors([draft.root, draft.state, draft.outside].flatMap(({ failedReads }) => failedReads));
  const plan = planOf(draft);
  return { value, plan, diagnostics: [...draft.diagnostics, ...review?.(plan) ?? []] };
}

/** An undo is recorded even if someone has already put everything back, so that the next undo goes further. */
function isIdle<T>(change: Change<T>, plan: Plan): boolean {
  return isEmpty(plan) && !change.undoes;
}

async function underLock<T>(target: Target, lock: LockFile, change: Change<T>): Promise<Outcome<T>> {
  const recovered = await recover(target);
  change.notify?.([...recovered, ...takeNotice(target)]);
  const draft = newDraft(target);
  const planned = outcomeOf(change, await change.plan(draft), draft);
  if (isIdle(change, planned.plan)) return planned;
  checkSteps(target, planned.plan);
  return await carryOut(target, lock, change, planned);
}

/** Makes a change whole or not at all. A dry run, a refusal and an empty plan write nothing. */
export async function execute<T>(target: Target, change: Change<T>): Promise<Outcome<T>> {
  using atOnce = change.dryRun || hasJournal(target) ? undefined : lockIfFree(target);
  if (atOnce) return await underLock(target, atOnce, change);

  // Only a plan that has something to do may make the lock, wait for it, or need the right to write.
  const first = await inspect(target, change.plan, change.notify, !change.dryRun);
  const preview = outcomeOf(change, first.value, first.draft);
  if (change.dryRun || (isIdle(change, preview.plan) && !hasJournal(target))) return preview;
  checkSteps(target, preview.plan);
  using lock = openForWriting(target);
  await waitFor(target, lock, true);
  // Files and devices may have changed before the lock was ours, so the plan is made again.
  return await underLock(target, lock, change);
}
