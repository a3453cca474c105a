// The history: one file for each committed plan, named by its number and, for an undo, the number it undoes.
import { confine } from "../storage/confine.ts";
import { attempt } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { Files } from "./files.ts";
import { JOURNAL } from "./journal.ts";
import type { Target } from "./target.ts";

export interface HistoryEntry {
  readonly id: number;
  /** Below the state directory. */
  readonly path: string;
  readonly undoes?: number;
  readonly undone: boolean;
}

/** Oldest first. The names alone tell all this, so no record is opened. */
export function listHistory(target: Target): HistoryEntry[] {
  const entries = new Files(target, "state").list("history").flatMap((name) => {
    const [, id, undoes] = /^(\d{1,12})(?:-undoes-(\d{1,12}))?\.json$/.exec(name) ?? [];
    return id ? [{ id: Number(id), path: join("history", name), undoes: undoes ? Number(undoes) : undefined }] : [];
  });
  const undone = new Set(entries.map((entry) => entry.undoes));
  return entries.map((entry) => ({ ...entry, undone: undone.has(entry.id) })).sort((a, b) => a.id - b.id);
}

/** The commit: one rename turns the journal into the next entry. Returns its number. */
export function commitJournal(target: Target, undoes?: number): number {
  const id = (listHistory(target).at(-1)?.id ?? 0) + 1;
  const name = `${String(id).padStart(6, "0")}${undoes === undefined ? "" : `-undoes-${undoes}`}.json`;
  const { state } = target.volumes;
  const directory = confine(state, "history", true);
  attempt("add to the history", join(target.stateDirectory, directory), () => {
    if (!state.stat(directory)) state.create(directory, { kind: "directory" });
    state.rename(JOURNAL, join(directory, name));
    try {
      for (const path of [directory, ""]) state.flush(path);
    } catch (error) {
      // The caller rolls back, and the history must not say otherwise.
      state.rename(join(directory, name), JOURNAL);
      throw error;
    }
  });
  return id;
}
