// Shell patterns over the paths of a volume.
import { unlessRefused } from "../text/errors.ts";
import { globMatcher, isGlob } from "../text/glob.ts";
import { join } from "../text/paths.ts";
import { confine } from "./confine.ts";
import type { Volume } from "./volume.ts";

type Listable = Pick<Volume, "stat" | "list" | "readLink">;

/** In the spelling of the pattern. A path that is there is no pattern, and one that matches nothing stays as it is. */
export function expandGlob(volume: Listable, pattern: string): string[] {
  const isThere = (path: string): boolean => unlessRefused(() => volume.stat(confine(volume, path))) !== undefined;
  if (!isGlob(pattern) || isThere(pattern)) return [pattern];
  const namesIn = (directory: string): string[] =>
    unlessRefused(() => {
      const real = confine(volume, directory, true);
      return volume.stat(real)?.kind === "directory" ? [...volume.list(real)].map(({ name }) => name).sort() : [];
    }) ?? [];
  const paths = pattern.split("/").filter(Boolean).reduce(
    (directories, part) =>
      directories.flatMap((directory) =>
        (isGlob(part) ? namesIn(directory).filter(globMatcher(part)) : [part]).map((name) => join(directory, name))
      ),
    [pattern.startsWith("/") ? "/" : ""],
  ).filter(isThere);
  return paths.length > 0 ? paths : [pattern];
}
