// A history belongs to its root. A state directory that the user names may serve several roots, so it records whose it
// is, and each further root gets a directory of its own inside it.
import { directoryVolume } from "../storage/directory.ts";
import { replaceFile } from "../storage/entries.ts";
import { namesIn, readNamedFile, statusOf } from "../storage/host_files.ts";
import { fromUtf8, utf8 } from "../text/bytes.ts";
import { unlessRefused } from "../text/errors.ts";
import { hashOf } from "../text/hash.ts";
import { join } from "../text/paths.ts";
import { Files } from "./files.ts";
import { standingChanges } from "./history.ts";
import { readRecord } from "./journal.ts";
import { sameEntry } from "./plan.ts";
import type { Target } from "./target.ts";

/** Two lines, each a JSON string: the root, and the state directory as the user had named it. */
const OWNER = "owner";
const FURTHER_ROOTS = "roots";
const CHANGES_TO_COMPARE = 20;

function ownerText(root: string, named: string): string {
  return `${JSON.stringify(root)}\n${JSON.stringify(named)}\n`;
}

function ownerOf(directory: string): { root: string; named: string } | undefined {
  const path = join(directory, OWNER);
  try {
    const [root, named] = fromUtf8(readNamedFile(path))?.split("\n", 2).map((line) => JSON.parse(line)) ?? [];
    return typeof root === "string" && typeof named === "string" ? { root, named } : undefined;
  } catch {
    // It is absent or damaged, and is written again with the next change.
    return undefined;
  }
}

/** Whether the root has a file as one of the last changes left it. True also if those changed none of its files. */
function bearsTraces(target: Target): boolean {
  const root = new Files(target, "root");
  const compare = (): boolean => {
    const edits = [...standingChanges(target).take(CHANGES_TO_COMPARE)]
      .flatMap(({ path }) => readRecord(target, path)?.edits ?? [])
      .filter(({ area, before, after }) => area === "root" && (after ?? before)?.kind !== "directory");
    return edits.length === 0 || edits.some(({ path, after }) => sameEntry(root.entry(path, false), after));
  };
  return unlessRefused(compare) ?? false;
}

/** `targetIn` gives the root's target with that directory for its state. */
export function targetWithOwnState(root: string, named: string, targetIn: (directory: string) => Target): Target {
  const further = join(named, FURTHER_ROOTS);
  const directories = [named, ...statusOf(further) ? namesIn(further).map((name) => join(further, name)) : []];
  const owned = directories.map((directory) => ({ directory, owner: ownerOf(directory) }));
  const claiming = (directory: string): Target => {
    const claimState = (): void => {
      const owner = ownerOf(directory);
      if (owner?.root === root && owner.named === named) return;
      replaceFile(directoryVolume(directory), OWNER, utf8(ownerText(root, named)));
    };
    return { ...targetIn(directory), claimState };
  };

  const own = owned.find(({ owner }) => owner?.root === root);
  if (own) return claiming(own.directory);
  // The root has been moved, or copied along with its state.
  const inherited = owned.find(({ directory, owner }) =>
    owner && (!statusOf(owner.root) || owner.named !== named) && bearsTraces(targetIn(directory))
  );
  if (inherited) return claiming(inherited.directory);
  if (owned[0]?.owner) return claiming(join(further, hashOf(root)));
  // The state is new, or comes from a release that recorded no owner.
  return bearsTraces(targetIn(named)) ? claiming(named) : { ...targetIn(named), isStateDoubtful: true };
}
