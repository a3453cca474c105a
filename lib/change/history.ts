// The history: one file for each committed plan, named by its number and, for an undo, the numbers it undoes.
import { confine } from "../storage/confine.ts";
import { replaceFile } from "../storage/entries.ts";
import { fromUtf8, utf8 } from "../text/bytes.ts";
import { attempt, unlessRefused } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import { Files } from "./files.ts";
import type { Target } from "./target.ts";
import { JOURNAL } from "./traces.ts";

export const HISTORY = "history";
/** Names the newest entry, so that a long history need not be listed. It is checked before it is believed. */
const NEWEST = join(HISTORY, "newest");
/** A shorter history is listed faster than that file is written. */
const LONG = 100;

export interface NamedEntry {
  readonly id: number;
  /** Below the state directory. */
  readonly path: string;
  /** The oldest and the newest change that it takes back. */
  readonly undoes?: number;
  readonly through?: number;
  /** It stands for all the changes up to its number, and has only what `diff` and `export` need of them. */
  readonly isRemnant?: boolean;
}

export interface HistoryEntry extends NamedEntry {
  readonly undone: boolean;
}

export function entryName(id: number, suffix = ""): string {
  return `${String(id).padStart(6, "0")}${suffix}.json`;
}

function entryNamed(name: string): NamedEntry | undefined {
  const [, id, undoes, through = undoes, pruned] =
    /^(\d{1,12})(?:-undoes-(\d{1,12})(?:-to-(\d{1,12}))?|(-pruned))?\.json$/.exec(name) ?? [];
  const range = undoes ? { undoes: Number(undoes), through: Number(through) } : {};
  return id ? { id: Number(id), path: join(HISTORY, name), ...range, isRemnant: pruned !== undefined } : undefined;
}

/** Oldest first, with those that an interrupted pruning has left. */
export function entryFiles(target: Target): NamedEntry[] {
  return new Files(target, "state").list(HISTORY).flatMap((name) => entryNamed(name) ?? [])
    .sort((a, b) => a.id - b.id || Number(a.isRemnant) - Number(b.isRemnant));
}

/** Oldest first, after the remnant if there is one. The names alone tell all this, so no record is opened. */
export function wholeHistory(target: Target): HistoryEntry[] {
  const files = entryFiles(target);
  let oldestUndone = Infinity;
  const undone = new Set(files.map(({ undoes }) => undoes));
  for (const { id, undoes, through } of files.toReversed()) {
    if (undoes === undefined && id >= oldestUndone) undone.add(id);
    if (undoes !== undefined && through !== undoes) oldestUndone = Math.min(oldestUndone, undoes);
  }
  return files.slice(Math.max(0, files.findLastIndex(({ isRemnant }) => isRemnant))).map((entry) => ({
    ...entry,
    undone: undone.has(entry.id),
  }));
}

export function listHistory(target: Target): HistoryEntry[] {
  return wholeHistory(target).filter(({ isRemnant }) => !isRemnant);
}

/** The entry of a number, if it has one of the two likely names. */
function guessed(state: Files, id: number): NamedEntry | undefined {
  const name = [entryName(id), entryName(id, `-undoes-${id - 1}`)].find((name) => state.kind(join(HISTORY, name)));
  return name === undefined ? undefined : entryNamed(name);
}

export function newestEntry(target: Target): NamedEntry | undefined {
  const state = new Files(target, "state");
  const named = entryNamed(fromUtf8(unlessRefused(() => state.read(NEWEST, 100)) ?? new Uint8Array())?.trim() ?? "");
  const isStanding = named && state.kind(named.path) && !state.kind(join(HISTORY, entryName(named.id, "-pruned")));
  return isStanding && !guessed(state, named.id + 1) ? named : entryFiles(target).at(-1);
}

/** The changes that have not been undone, newest first. An undo has taken back all from its oldest on. */
export function* standingChanges(target: Target): Generator<NamedEntry> {
  const state = new Files(target, "state");
  let listed: NamedEntry[] | undefined;
  for (let entry = newestEntry(target); entry && !entry.isRemnant;) {
    if (entry.undoes === undefined) yield entry;
    const wanted: number = Math.min(entry.undoes ?? entry.id, entry.id) - 1;
    const isPruned = state.kind(join(HISTORY, entryName(wanted, "-pruned")));
    entry = isPruned
      ? undefined
      : guessed(state, wanted) ?? (listed ??= wholeHistory(target)).findLast(({ id }) => id <= wanted);
  }
}

/** The commit: one rename turns the journal into the next entry. */
export function commitJournal(target: Target, undone: readonly number[] = []): NamedEntry {
  const id = (newestEntry(target)?.id ?? 0) + 1;
  const range = [...new Set([Math.min(...undone), Math.max(...undone)])].join("-to-");
  const name = entryName(id, undone.length === 0 ? "" : `-undoes-${range}`);
  const { state } = target.volumes;
  const directory = confine(state, HISTORY, true);
  attempt("add to the history", join(target.stateDirectory, directory), () => {
    if (!state.stat(directory)) state.create(directory, { kind: "directory" });
    // First, so that after a crash it names no entry at all, and never an older one.
    if (id >= LONG) replaceFile(state, confine(state, NEWEST), utf8(`${name}\n`));
    state.rename(JOURNAL, join(directory, name));
    try {
      for (const path of [directory, ""]) state.flush(path);
    } catch (error) {
      // The caller rolls back, and the history must not say otherwise.
      state.rename(join(directory, name), JOURNAL);
      throw error;
    }
  });
  return { id, path: join(directory, name) };
}
