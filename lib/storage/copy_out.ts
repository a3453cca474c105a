// Copies files out of a volume, as far as they can be read. It replaces nothing and follows no link.
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { Refusal, refusalFor, unlessRefused } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { dirname, join, relativePath } from "../text/paths.ts";
import { confine, resolveConfined } from "./confine.ts";
import { PIECE } from "./source.ts";
import type { Status, Volume } from "./volume.ts";

export type Readable = Pick<Volume, "stat" | "list" | "readLink" | "open">;

/** A piece of a file. What no piece covers is zeros. */
export type FilePiece = readonly [position: number, bytes: Uint8Array];

/** What takes the copies. A directory comes before all that is in it, and may come again. */
export interface Sink {
  directory(path: string, status: Status): void;
  /** Nothing stays of a file whose content fails. */
  file(path: string, status: Status, content: Iterable<FilePiece>): void;
  /** `isWay` lets the same link be there already. */
  link(path: string, status: Status, target: string, isWay: boolean): void;
  /** Gives an earlier file another name. False if it cannot. */
  hardLink(path: string, status: Status, first: string): boolean;
  /** Absent if it cannot hold device nodes and FIFOs. */
  special?(path: string, status: Status): void;
  /** Makes all of it durable. Gives the files that have failed only now, each with its error. */
  finish(): ReadonlyMap<string, unknown>;
}

export interface Copying {
  readonly from: Readable;
  /** Absent for a dry run. */
  readonly to?: Sink;
  /** Called before each file, and each piece of a large one. */
  readonly progress?: (files: number, bytes: number) => void;
}

export interface Copied {
  /** The files and links. */
  readonly paths: string[];
  /** Device nodes, FIFOs and sockets that are left out. */
  readonly skipped: string[];
  /**
   * The links on the way to a path that was asked for. Their copies are relative, so that the path leads to the file.
   */
  readonly ways: string[];
  /** Where copied links lead that have not been copied themselves. */
  readonly uncopiedTargets: string[];
  readonly faults: Diagnostic[];
}

/** The copies have the same paths as the originals. */
export function copyOut({ from, to, progress }: Copying, paths: readonly string[]): Copied {
  const result: Copied = { paths: [], skipped: [], ways: [], uncopiedTargets: [], faults: [] };
  const seen = new Set<string>();
  const directories = new Set<number>();
  const links: string[] = [];
  const made = new Set([""]);
  const firstNames = new Map<number | undefined, string>();
  let bytesDone = 0;

  function makeDirectory(path: string): void {
    if (made.has(path)) return;
    makeDirectory(dirname(path));
    to?.directory(path, from.stat(path) as Status);
    made.add(path);
  }

  function* contentOf(path: string, size: number): Generator<FilePiece> {
    using source = from.open(path, false);
    const nextData = (offset: number): number => source.nextData?.(offset) ?? offset;
    if (size <= PIECE) return yield [0, source.readAt(0, size)];
    for (let at = 0; at < size; at = nextData(at + PIECE)) {
      progress?.(result.paths.length, bytesDone + at);
      const piece = source.readAt(at, PIECE);
      if (piece.some(Boolean)) yield [at, piece];
    }
  }

  function copyFile(path: string, status: Status): void {
    const first = firstNames.get(status.inode);
    if (first !== undefined && to?.hardLink(path, status, first)) return;
    to?.file(path, status, contentOf(path, status.size));
    if (status.inode !== undefined) firstNames.set(status.inode, path);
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
      if (status.kind === "file") copyFile(path, status);
      else to?.link(path, status, from.readLink(path), false);
      if (status.kind === "link") links.push(path);
      result.paths.push(path);
      bytesDone += status.size;
    } else if (to?.special && (status.kind === "FIFO" || status.device)) {
      makeDirectory(dirname(path));
      to.special(path, status);
      result.paths.push(path);
    } else result.skipped.push(path);
  }

  function addFault(path: string, error: unknown): void {
    // A refusal that comes from a system call does not say what was being done.
    const isExplained = error instanceof Refusal && !("errno" in error);
    const { diagnostics } = isExplained ? error : refusalFor("copy it", path, error);
    result.faults.push(...diagnostics.map(({ message }) => diagnose("error", message, { file: join("/", path) })));
  }

  function trying<T>(path: string, action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      addFault(path, error);
    }
  }

  function visit(path: string, depth: number): void {
    if (seen.has(path)) return;
    seen.add(path);
    trying(path, () => copy(path, depth));
  }

  function copyWay(link: string): void {
    const target = relativePath(dirname(link), confine(from, link, true));
    makeDirectory(dirname(link));
    to?.link(link, from.stat(link) as Status, target, true);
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

  // All the ways come first, or one path's directory would bring a link on another's way as it is.
  const reals = paths.flatMap((path) => trying(path, () => makeWayTo(path)) ?? []);
  for (const real of reals) visit(real, 0);
  const failed = to?.finish() ?? new Map<string, unknown>();
  for (const [path, error] of failed) addFault(path, error);
  const targets = links.flatMap((link) => unlessRefused(() => confine(from, link, true)) ?? []);
  result.uncopiedTargets.push(
    ...targets.filter((target) => !seen.has(target) && unlessRefused(() => from.stat(target))),
  );
  return { ...result, paths: result.paths.filter((path) => !failed.has(path)) };
}
