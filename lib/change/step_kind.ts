// What the executor needs to know of one kind of host step.
import type { GenericSchema } from "valibot";
import type { Volume } from "../storage/volume.ts";
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { refuseErrors } from "../text/errors.ts";
import type { HostStep, Values } from "./plan.ts";

/** A value that cannot be known just now, such as the speed of a link that is down, is null. */
export type PresentValues = Readonly<Record<string, string | null>>;

export interface Verified<Details extends object = object> {
  /** The step as the history is to have it, where only the kernel could tell its result. */
  readonly step: HostStep<Details>;
  /** An error here is reported with a change that stands. */
  readonly diagnostics: readonly Diagnostic[];
  /** Keeps in drvkit's state what the step has taught about the kernel. It must not fail. */
  onCommit?(state: Volume): void;
}

export interface Forecast {
  /** A step to go before it, which records what it destroys, so that taking both back restores that. */
  readonly record?: HostStep;
  /** Reasons to refuse it, unless the user insists. */
  readonly hazards: readonly string[];
  /** What goes, but can be brought back. */
  readonly losses: readonly string[];
  /** The details that it would take to come back to the present. */
  readonly wayBack?: object;
}

export const HARMLESS: Forecast = { hazards: [], losses: [] };

export interface StepKind<Details extends object = object> {
  readonly name: string;
  /** Of the details of one end. A stored step is untrusted input. */
  readonly schema: GenericSchema<unknown, Details>;
  /** Its steps make or remove what other steps act on, so those of an earlier change cannot be planned beside them. */
  readonly reshapes: boolean;
  /** Refuses, before anything changes, if a privilege or facility is missing. */
  check(step: HostStep<Details>): void;
  /** Undefined if the subject is gone. */
  read(step: HostStep<Details>): PresentValues | undefined;
  /** Brings the subject to the step's `to`. */
  write(step: HostStep<Details>): void;
  /** Reads back, once all the steps of the plan are written. It refuses if the change has to be rolled back. */
  verify(step: HostStep<Details>): Verified<Details>;
  /** What it would cost to take the step now, after the `earlier` ones of its plan. */
  forecast(step: HostStep<Details>, earlier: readonly HostStep[]): Forecast;
  /** The same step, with another name for each interface that it refers to. Absent if it goes by no such name. */
  withNames?(step: HostStep<Details>, nameOf: (name: string) => string): HostStep<Details>;
}

export interface Mismatch {
  readonly name: string;
  readonly wanted: string;
  /** Null if the kernel cannot tell just now. */
  readonly found: string | null;
}

export function mismatchesWith(present: PresentValues | undefined, values: Values): Mismatch[] {
  return Object.entries(values)
    .map(([name, wanted]) => ({ name, wanted, found: present?.[name] === undefined ? "(gone)" : present[name] }))
    .filter(({ wanted, found }) => wanted !== found);
}

export function describeMismatch({ subject }: HostStep, { name, wanted, found }: Mismatch): string {
  return `${subject}: ${name}: wanted ${wanted || "none"}, found ${found || "none"}`;
}

/** The usual way to verify: each value must read back as it was written. */
export function verifyValues<D extends object>(step: HostStep<D>, present: PresentValues | undefined): Verified<D> {
  const diagnostics = mismatchesWith(present, step.to).flatMap((mismatch): Diagnostic[] => {
    if (mismatch.found !== null) {
      return [diagnose("error", `${step.isRollback ? "could not restore " : ""}${describeMismatch(step, mismatch)}`)];
    }
    const message = `${step.subject}: ${mismatch.name}=${mismatch.wanted} is not yet verified: the link is down`;
    return step.isRollback ? [] : [diagnose("note", message)];
  });
  if (!step.isRollback) refuseErrors(diagnostics);
  return { step, diagnostics };
}

type Essentials = "name" | "schema" | "check" | "read" | "write";

/** Unless it says otherwise, a kind reshapes nothing, costs nothing, and is verified by its values. */
export function stepKind<D extends object>(own: Pick<StepKind<D>, Essentials> & Partial<StepKind<D>>): StepKind<D> {
  return { reshapes: false, verify: (step) => verifyValues(step, own.read(step)), forecast: () => HARMLESS, ...own };
}

interface Ends<D> {
  readonly from: Values;
  readonly to: Values;
  readonly details?: { readonly from?: D; readonly to?: D };
}

/** Every member of a kind's details is optional. */
export function newStep<D extends object>(
  kind: StepKind<D>,
  subject: string,
  { from, to, details }: Ends<D>,
): HostStep<D> {
  const none = {} as D;
  return { kind: kind.name, subject, from, to, details: { from: details?.from ?? none, to: details?.to ?? none } };
}

/**
 * A step without values, which does nothing on the way there. It stands before a step that has side effects, and so is
 * taken back after that one. It then restores `before`.
 */
export function recordStep<D extends object>(kind: StepKind<D>, subject: string, before: D): HostStep<D> {
  return newStep(kind, subject, { from: {}, to: {}, details: { from: before } });
}

export function isOfKind<D extends object>(step: HostStep, kind: StepKind<D>): step is HostStep<D> {
  return step.kind === kind.name;
}
