// A plan in the making: what planners read from and write to.
import type { Diagnostic } from "../text/diagnostic.ts";
import { join } from "../text/paths.ts";
import { Files } from "./files.ts";
import type { Area, FileEdit, HostStep, Patch, Plan } from "./plan.ts";
import { STATE_PATH, type Target } from "./target.ts";

export interface Draft extends Readonly<Record<Area, Files>> {
  readonly target: Target;
  readonly patches: Patch[];
  readonly steps: HostStep[];
  readonly guards: HostStep[];
  /** Faults that do not stop the command, and notes on what the user still has to do. */
  readonly diagnostics: Diagnostic[];
}

/** `unfinished` holds the edits of a change that has not been committed; the draft sees what they replaced. */
export function newDraft(target: Target, unfinished: readonly FileEdit[] = []): Draft {
  return {
    target,
    root: new Files(target, "root", unfinished),
    state: new Files(target, "state", unfinished),
    outside: new Files(target, "outside"),
    patches: [],
    steps: [],
    guards: [],
    diagnostics: [],
  };
}

/** A draft that sees the root as this one does now, whatever is planned in this one later. */
export function draftAsOfNow({ target, root }: Draft): Draft {
  return newDraft(target, root.edits().map((edit) => ({ ...edit, before: edit.after })));
}

export function note(draft: Draft, message: string): void {
  draft.diagnostics.push({ severity: "note", message });
}

export function warn(draft: Draft, message: string): void {
  draft.diagnostics.push({ severity: "warning", message });
}

export function planOf(draft: Draft): Plan {
  const edits = [...draft.root.edits(), ...draft.state.edits(), ...draft.outside.edits()];
  return { edits, patches: draft.patches, steps: draft.steps, guards: draft.steps.length > 0 ? draft.guards : [] };
}

/** One of drvkit's state files. An archive or image may bring its own, which counts until it has been changed. */
export function readState({ target, root, state }: Draft, name: string): Uint8Array | undefined {
  return state.read(name) ?? (target.volumes.root.hostPath ? undefined : root.read(join(STATE_PATH, name)));
}
