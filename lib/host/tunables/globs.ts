// A glob is saved as a glob, so that it also covers the interfaces that come later.
import { type Draft, note } from "../../change/draft.ts";
import { matchesKey } from "../../linux/sysctl/keys.ts";
import { isSameValue } from "../../linux/sysctl/values.ts";
import { isGlob } from "../../text/glob.ts";
import { choices } from "../../text/suggest.ts";
import { readBootFiles, winnerOf } from "./boot_files.ts";
import { spelling } from "./judge.ts";
import { editOwnFile, exclude, ownLines } from "./own_file.ts";

interface Line {
  readonly key: string;
  /** Absent in `-key`. */
  readonly value?: string;
}

/** The keys of our file that a glob covers. */
export function ownKeysBelow(draft: Draft, glob: string): string[] {
  return ownLines(draft).map(({ key }) => key).filter((key) => !isGlob(key) && matchesKey(glob)(key));
}

/** The keys that our file keeps every glob off. */
export function ownExclusions(draft: Draft): string[] {
  return ownLines(draft).filter(({ value }) => value === undefined).map(({ key }) => key);
}

/**
 * Saves the lines that a user gave. `values` has every key that these come to now. At boot, any line for a single key
 * beats a glob. So ours go where a new glob covers them, and a key that another file names gets a line of its own.
 */
export function saveLines(draft: Draft, lines: readonly Line[], values: ReadonlyMap<string, string>): void {
  const globs = new Map(
    lines.flatMap(({ key, value }) => isGlob(key) && value !== undefined ? [[key, spelling(key, value)]] : []),
  );
  if (globs.size === 0) return editOwnFile(draft, values);
  const named = new Set(lines.map(({ key }) => key));
  const excluded = ownExclusions(draft);
  const covered = [...globs.keys()].flatMap((glob) => ownKeysBelow(draft, glob)).filter((key) => !named.has(key));
  const passedOver = covered.filter((key) => excluded.includes(key));
  if (passedOver.length > 0) note(draft, `a saved -key line keeps the glob off ${choices(passedOver, 4)}`);
  const replaced = covered.filter((key) => !excluded.includes(key));
  editOwnFile(
    draft,
    new Map<string, string | undefined>([
      ...replaced.map((key) => [key, undefined] as const),
      ...globs,
      ...[...values].filter(([key]) => named.has(key)),
    ]),
  );
  const isCovered = (key: string): boolean => [...globs.keys()].some((glob) => matchesKey(glob)(key));
  exclude(
    draft,
    [...named].filter((key) =>
      !isGlob(key) && isCovered(key) && lines.findLast((line) => line.key === key)?.value === undefined
    ),
  );

  const files = readBootFiles(draft);
  const holdsAtBoot = (key: string, value: string): boolean => {
    const winner = winnerOf(files, key);
    return winner?.value !== undefined && isSameValue(key, winner.value, value);
  };
  editOwnFile(draft, new Map([...values].filter(([key, value]) => !named.has(key) && !holdsAtBoot(key, value))));
}
