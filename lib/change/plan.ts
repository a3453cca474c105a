// A plan: every part of one change as plain data, each with its inverse.
import type { Entry } from "../storage/volume.ts";
import { sameBytes } from "../text/bytes.ts";

/** Where a path starts: the target's root, its state directory, or (for files named by the user) the host's `/`. */
export type Area = "root" | "state" | "outside";

export interface Located {
  readonly area: Area;
  /** Free of symbolic links when it was planned, but for its last component. */
  readonly path: string;
}

/** Replaces a whole entry; null means that nothing stands there. */
export interface FileEdit extends Located {
  readonly before: Entry | null;
  readonly after: Entry | null;
}

export interface Hunk {
  readonly offset: number;
  readonly before: Uint8Array;
  readonly after: Uint8Array;
}

/** Changes a large file in place. The hunks are ordered so that the file is usable after each of them. */
export interface Patch extends Located {
  readonly sizeBefore: number;
  readonly sizeAfter: number;
  readonly hunks: readonly Hunk[];
}

/** Named settings, as they are compared and shown. */
export type Values = Readonly<Record<string, string>>;

/** Moves settings of the running kernel from some values to others. */
export interface HostStep<Details extends object = object> {
  /** The name of its StepKind. */
  readonly kind: string;
  /** The interface, device or module. */
  readonly subject: string;
  readonly from: Values;
  readonly to: Values;
  /** What else it takes to reach each end. Its kind has the type and the schema. */
  readonly details: { readonly from: Details; readonly to: Details };
  /** The user insists, so what cannot be brought back is only warned of. */
  readonly isForced?: boolean;
  /** It takes back a step of a change that has failed. */
  readonly isRollback?: boolean;
}

export interface Plan {
  readonly edits: readonly FileEdit[];
  readonly patches: readonly Patch[];
  readonly steps: readonly HostStep[];
  /**
   * What must still hold after the steps, and after their rollback. A guard is written only if the steps have disturbed
   * it, and is neither shown nor undone.
   */
  readonly guards: readonly HostStep[];
}

export const EMPTY_PLAN: Plan = { edits: [], patches: [], steps: [], guards: [] };

export function isEmpty(plan: Plan): boolean {
  return plan.edits.length + plan.patches.length + plan.steps.length === 0;
}

export function invertEdit(edit: FileEdit): FileEdit {
  return { ...edit, before: edit.after, after: edit.before };
}

export function invertPatch(patch: Patch): Patch {
  const hunks = patch.hunks.map(({ offset, before, after }) => ({ offset, before: after, after: before })).reverse();
  return { ...patch, sizeBefore: patch.sizeAfter, sizeAfter: patch.sizeBefore, hunks };
}

export function invertStep({ kind, subject, from, to, details }: HostStep): HostStep {
  return { kind, subject, from: to, to: from, details: { from: details.to, to: details.from } };
}

/** Compares content; mode and owner do not count. */
export function sameEntry(a: Entry | null, b: Entry | null): boolean {
  if (a?.kind === "file") return b?.kind === "file" && sameBytes(a.bytes, b.bytes);
  if (a?.kind === "link") return b?.kind === "link" && a.target === b.target;
  return a?.kind === b?.kind;
}
