// Tells which of the paths that a user asks for lie on another file system than the one that is open.
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { unlessRefused } from "../../text/errors.ts";
import { shellWord } from "../../text/quote.ts";
import { confine } from "../confine.ts";
import type { Volume } from "../volume.ts";
import { obstacleOf, type OpenDisk } from "./choice.ts";
import { areaOf, type Mount, mountsOf } from "./mounts.ts";

type Root = Pick<Volume, "stat" | "list" | "read" | "readLink">;

function isEmptyOrAbsent(root: Root, path: string): boolean {
  const kind = root.stat(path)?.kind;
  return kind === undefined || (kind === "directory" && [...root.list(path)].length === 0);
}

function isAtOrBelow(path: string, directory: string): boolean {
  return directory === "" || `${path}/`.startsWith(`${directory}/`);
}

/** An error for each path that lies elsewhere, and a warning for each that has other file systems below it. */
export function pathsElsewhere(
  root: Root,
  file: string,
  disk: OpenDisk | undefined,
  paths: readonly string[],
): Diagnostic[] {
  const allMounts = mountsOf(root);
  const inUse = disk ? [disk.number, ...allMounts.map((mount) => areaOf(root, disk.layout, mount))] : [];
  const others = [...disk?.layout.areas ?? []]
    .filter(([number, { purpose }]) => !inUse.includes(number) && !purpose)
    .map(([number]) => number);
  const opening = (number: number): string => `--root ${shellWord(`${file}:${number}`)}`;
  const anyOther = others[0] === undefined
    ? undefined
    : `the disk also has area ${others.join(", ")}; ${opening(others[0])} opens one`;
  const whereIs = (mount: Mount): string => {
    const number = disk && areaOf(root, disk.layout, mount);
    const what = `/${mount.directory} is the file system ${mount.device}`;
    if (!disk) return `${what}, which is not in this archive`;
    const area = number === undefined ? undefined : disk.layout.areas.get(number);
    if (number === undefined || !area) {
      return `${what}, which drvkit does not find on this disk${anyOther ? `; ${anyOther}` : ""}`;
    }
    const obstacle = obstacleOf(area, file);
    const where = `${what}, which is area ${number} of this disk`;
    return obstacle ? `${where}, and cannot be read: ${obstacle}` : `${where}; ${opening(number)} opens it`;
  };
  // A backup may well have been made with the other file systems mounted.
  const mounts = allMounts.filter(({ directory }) =>
    disk ? !disk.mounted.includes(directory) : isEmptyOrAbsent(root, directory)
  );
  const judge = (path: string): Diagnostic[] => {
    const real = confine(root, path, true);
    const place = { file: `/${real}` };
    const above = mounts.findLast(({ directory }) => isAtOrBelow(real, directory));
    if (above) return [diagnose("error", whereIs(above), place)];
    if (mounts.length + (disk?.mounted.length ?? 0) === 0 && anyOther && real !== "" && isEmptyOrAbsent(root, real)) {
      return [diagnose("error", `this area has no files there; ${anyOther}`, place)];
    }
    const below = mounts.filter(({ directory }) => isAtOrBelow(directory, real));
    return below.map((mount) => diagnose("warning", `not copied: ${whereIs(mount)}`, { file }));
  };
  // Whoever copies a path reports why it cannot be read.
  return paths.flatMap((path) => unlessRefused(() => judge(path)) ?? []);
}
