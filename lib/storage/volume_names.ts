// The files that a list or a glob of volumes stands for.
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { globMatcher, isGlob } from "../text/glob.ts";
import { basename, dirname, join } from "../text/paths.ts";
import { namesIn, statusOf } from "./host_files.ts";

/** disk2 comes before disk10. */
function inOrder(names: readonly string[]): string[] {
  const keyOf = (name: string): string => name.replace(/\d+/g, (digits) => digits.padStart(20, "0"));
  return names.toSorted((a, b) => keyOf(a) < keyOf(b) ? -1 : 1);
}

function matching(word: string): string[] {
  const directory = dirname(word);
  if (statusOf(word) || !isGlob(basename(word)) || !statusOf(join(directory || ".", "."))) return [word];
  const names = namesIn(directory || ".").filter(globMatcher(basename(word))).filter((name) =>
    !/^\.|\.drvkit$/.test(name)
  );
  return names.length > 0 ? inOrder(names).map((name) => join(directory, name)) : [word];
}

/** A file that has the very name is meant by it. Otherwise commas part a list. */
export function volumePaths(given: string): string[] {
  if (statusOf(given) || statusOf(given.replace(/:\d+$/, ""))) return [given];
  const listed = given.split(/,(?![^{]*})/).filter(Boolean).flatMap(matching);
  return listed.some(statusOf) ? listed : [given];
}

const MOST_VOLUMES = 999;

/** If each volume ends with a whole file, only their names can show that one is missing. */
export function gapsInNames(paths: readonly string[]): Diagnostic[] {
  return paths.slice(1).flatMap((path, index) => {
    const [before = [], own = []] = [paths[index] ?? "", path].map((name) => basename(name).split(/(\d+)/));
    const [at, another] = own.keys().filter((place) => own[place] !== before[place]);
    const due = Number(before[at ?? -1]) + 1;
    const isGap = at !== undefined && another === undefined && Number(own[at]) > due && due <= MOST_VOLUMES;
    const name = isGap && before.with(at, String(due).padStart(before[at]?.length ?? 0, "0")).join("");
    const isElsewhere = paths.some((other) => basename(other) === name);
    return name
      ? diagnose(
        "error",
        `${name} should come before this volume, and ${isElsewhere ? "is out of order" : "is missing"}`,
        { file: path },
      )
      : [];
  });
}
