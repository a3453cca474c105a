// Copies files from one volume to another, as far as they can be read. It replaces nothing and follows no link.
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { attempt, collecting, Refusal, unlessRefused } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { dirname, join, relativePath } from "../text/paths.ts";
import { confine, resolveConfined } from "./confine.ts";
import { addFile } from "./entries.ts";
import type { Ownership, Status, Volume } from "./volume.ts";

const PIECE = 1 << 22;

export interface Copying {
  readonly from: Pick<Volume, "stat" | "list" | "readLink" | "open">;
  /** Absent for a dry run. */
  readonly to?: Volume;
  /** Without this the copies are the user's own, and lose their set-ID bits. */
  readonly keepsOwners: boolean;
  /** Called before each file, and each piece of a large one. */
  readonly progress?: (files: number, bytes: number) => void;
}

export interface Copied {
  /** The files and links. */
  readonly paths: string[];
  /** Device nodes, FIFOs and sockets, which are left out. */
  readonly skipped: string[];
  /** The links on the way to a path that was asked for. Their copies are relative, so that the path leads to the file. */
  readonly ways: string[];
  /** Where copied links lead that have not been copied themselves. */
  readonly uncopiedTargets: string[];
  readonly faults: Diagnostic[];
}

/** The copies have the same paths as the originals. */
export function copyOut({ from, to, keepsOwners, progress }: Copying, paths: readonly string[]): Copied {
  const result: Copied = { paths: [], skipped: [], ways: [], uncopiedTargets: [], faults: [] };
  const seen = new Set<string>();
  const directories = new Set<number>();
  const links: string[] = [];
  const ownership = ({ mode = 0o644, uid, gid }: Status): Ownership =>
    keepsOwners ? { mode, uid, gid } : { mode: mode & 0o1777 };

  let bytesDone = 0;

  function makeDirectory(path: string): void {
    if (!to || path === "") return;
    makeDirectory(dirname(path));
    if (to.stat(path)?.kind === "directory") return;
    const { mode = 0, ...owner } = ownership(from.stat(path) as Status);
    to.create(path, { kind: "directory", ...owner, mode: mode | 0o700 });
  }

  function copyFile(path: string, status: Status, target: Volume, staged: string): void {
    using source = from.open(path, false);
    const owner = ownership(status);
    const isSmall = status.size <= PIECE;
    target.create(staged, {
      kind: "file",
      ...owner,
      ...isSmall ? { bytes: source.readAt(0, status.size) } : { bytes: new Uint8Array(), mode: 0o600 },
    });
    if (!isSmall) {
      using copy = target.open(staged, true);
      for (let at = 0; at < status.size; at += PIECE) {
        progress?.(result.paths.length, bytesDone + at);
        const piece = source.readAt(at, PIECE);
        if (piece.some(Boolean)) copy.writeAt(at, piece);
      }
      copy.resize(status.size);
      target.setMode(staged, owner.mode ?? 0o644);
    }
    if (status.modified !== undefined) target.setTime?.(staged, status.modified);
  }

  function copy(path: string, depth: number): void {
    const status = from.stat(path);
    if (!status) throw new Refusal("there is no such file");
    if (status.kind === "directory") {
      // In a damaged file system, a few directories that name each other would make an endless tree.
      if (depth > LIMITS.memberDepth || directories.has(status.inode ?? NaN)) {
        throw new Refusal("this directory is part of a loop, or has another name too");
      }
      if (status.inode !== undefined) directories.add(status.inode);
      makeDirectory(path);
      for (const name of [...from.list(path)].map(({ name }) => name).sort()) visit(join(path, name), depth + 1);
    } else if (status.kind === "file" || status.kind === "link") {
      progress?.(result.paths.length, bytesDone);
      if (depth === 0) makeDirectory(dirname(path));
      if (to && status.kind === "file") addFile(to, path, (staged) => copyFile(path, status, to, staged));
      else to?.create(path, { kind: "link", target: from.readLink(path) });
      if (status.kind === "link") links.push(path);
      result.paths.push(path);
      bytesDone += status.size;
    } else result.skipped.push(path);
  }

  function trying<T>(path: string, action: () => T): T | undefined {
    const faults: Diagnostic[] = [];
    const value = collecting(faults, () => attempt("copy it", path, action));
    result.faults.push(...faults.map(({ message }) => diagnose("error", message, { file: join("/", path) })));
    return value;
  }

  function visit(path: string, depth: number): void {
    if (seen.has(path)) return;
    seen.add(path);
    trying(path, () => copy(path, depth));
  }

  function copyWay(link: string): void {
    const target = relativePath(dirname(link), confine(from, link, true));
    makeDirectory(dirname(link));
    const isThere = to?.stat(link)?.kind === "link" && to.readLink(link) === target;
    if (!isThere) to?.create(link, { kind: "link", target });
    result.ways.push(link);
    seen.add(link);
  }

  /** Returns the real path. */
  function makeWayTo(path: string): string {
    const passed = new Set<string>();
    const real = resolveConfined(path, true, (inside) => {
      if (from.stat(inside)?.kind !== "link") return undefined;
      passed.add(inside);
      return from.readLink(inside);
    });
    if (!from.stat(real) && passed.size > 0) throw new Refusal(`it leads to /${real}, and there is no such file`);
    for (const link of passed) if (!seen.has(link)) copyWay(link);
    return real;
  }

  to?.makeTop();
  // All the ways come first, or one path's directory would bring a link on another's way as it is.
  const reals = paths.flatMap((path) => trying(path, () => makeWayTo(path)) ?? []);
  for (const real of reals) visit(real, 0);
  const targets = links.flatMap((link) => unlessRefused(() => confine(from, link, true)) ?? []);
  result.uncopiedTargets.push(
    ...targets.filter((target) => !seen.has(target) && unlessRefused(() => from.stat(target))),
  );
  return result;
}
