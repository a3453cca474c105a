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

/** Named settings. One whose name starts with `~` is written along with the others but never compared or shown. */
export type Values = Readonly<Record<string, string>>;

/** Moves settings of the running kernel from some values to others. */
export interface HostStep {
  /** Selects the step's driver. */
  readonly kind: string;
  /** The interface, device or module. */
  readonly subject: string;
  readonly from: Values;
  readonly to: Values;
  /**
   * It only guards values against the plan's other steps. So it is written only if they have disturbed them, and it is
   * neither shown nor undone.
   */
  readonly guard?: boolean;
}

export interface Plan {
  readonly edits: readonly FileEdit[];
  readonly patches: readonly Patch[];
  readonly steps: readonly HostStep[];
}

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

export function invertStep(step: HostStep): HostStep {
  return { ...step, from: step.to, to: step.from };
}

/** Compares content; mode and owner do not count. */
export function sameEntry(a: Entry | null, b: Entry | null): boolean {
  if (a?.kind === "file") return b?.kind === "file" && sameBytes(a.bytes, b.bytes);
  if (a?.kind === "link") return b?.kind === "link" && a.target === b.target;
  return a?.kind === b?.kind;
}

/** Marks values that the kernel itself has shown, which must come back exactly. */
export const RESTORING = "~restoring";

/** The settings that are compared and shown. */
export function visible(values: Values): [name: string, value: string][] {
  return Object.entries(values).filter(([name]) => !name.startsWith("~"));
}
