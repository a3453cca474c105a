// The files of one area as a planner sees them: the disk, with the edits made so far laid over it.
import { resolveConfined } from "../storage/confine.ts";
import { readEntry, readRegular, requireRegular, STAGED_SUFFIX } from "../storage/entries.ts";
import type { Entry, Kind, OpenFile, Status, Volume } from "../storage/volume.ts";
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { attempt, isInputOutputError, Refusal } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { basename, dirname, join } from "../text/paths.ts";
import { decodeText, encodeText, type TextFile } from "../text/text_file.ts";
import { type Area, type FileEdit, sameEntry } from "./plan.ts";
import { baseOf, nameOf, type Target } from "./target.ts";

function watched(volume: Volume, onFailure: (path: string, reason: string) => void): Volume {
  const watch = <T>(path: string, read: () => T): T => {
    try {
      return read();
    } catch (error) {
      if (isInputOutputError(error)) onFailure(path, "cannot read it: input/output error");
      throw error;
    }
  };
  return {
    ...volume,
    stat: (path) => watch(path, () => volume.stat(path)),
    list: (path) => watch(path, () => [...Iterator.from(volume.list(path)).take(2 * LIMITS.files)]),
    read: (path, limit) => watch(path, () => volume.read(path, limit)),
  };
}

/** Nothing here writes to the disk: changes collect as edits for the executor. */
export class Files {
  readonly #target: Target;
  readonly #area: Area;
  readonly #volume: Volume;
  /** What a half-done change replaced, which a reader sees in place of the disk. */
  readonly #committed: ReadonlyMap<string, Entry | null>;
  readonly #edits = new Map<string, FileEdit>();
  readonly #rewritten = new Set<string>();
  readonly #statuses = new Map<string, Status | undefined>();
  readonly #listedKinds = new Map<string, Kind>();

  /**
   * Reads that the disk itself has failed. A planner may have passed over them, as over a file that it cannot parse.
   */
  readonly failedReads: Diagnostic[] = [];

  constructor(target: Target, area: Area, unfinished: readonly FileEdit[] = []) {
    this.#target = target;
    this.#area = area;
    this.#volume = watched(
      target.volumes[area],
      (path, reason) => this.failedReads.push(diagnose("error", reason, { file: this.name(path) })),
    );
    this.#committed = new Map(unfinished.filter((edit) => edit.area === area).map((edit) => [edit.path, edit.before]));
  }

  /** What messages call `path`. */
  name(path: string): string {
    return nameOf(this.#target, { area: this.#area, path });
  }

  resolve(path: string, followLast = true): string {
    return resolveConfined(path, followLast, (inside) => {
      const entry = this.#kindAt(inside) === "link" ? this.#entryAt(inside) : null;
      return entry?.kind === "link" ? entry.target : undefined;
    });
  }

  /** Where another program would find the file; failing that, its name. */
  hostPath(path: string): string {
    return this.#volume.hostPath?.(this.resolve(path)) ?? this.name(path);
  }

  /** Opens a file that is too large to be read whole, and so is never among the edits. */
  open(path: string): OpenFile {
    const real = this.resolve(path);
    const name = this.name(path);
    const status = this.#status(real);
    if (!status) throw new Refusal("no such file", { file: name });
    requireRegular(status.kind, name);
    return attempt("read it", name, () => this.#volume.open(real, false));
  }

  kind(path: string, followLast = true): Kind | undefined {
    return this.#kindAt(this.resolve(path, followLast));
  }

  /** In seconds since 1970. A file that this plan changes is newer than any. */
  modified(path: string): number | undefined {
    const real = this.resolve(path);
    return this.#edits.has(real) ? Infinity : this.#status(real)?.modified;
  }

  entry(path: string, followLast = true): Entry | null {
    return this.#entryAt(this.resolve(path, followLast));
  }

  read(path: string, limit: number = LIMITS.fileBytes): Uint8Array | undefined {
    const real = this.resolve(path);
    const planned = this.#overlaid(real);
    if (planned === null) return undefined;
    if (planned?.kind === "file") return planned.bytes;
    const kind = this.#kindOnDisk(real);
    return kind && readRegular(this.#volume, real, kind, this.name(path), limit);
  }

  /** A missing file reads as an empty one. */
  text(path: string): TextFile {
    return decodeText(this.name(path), this.read(path) ?? new Uint8Array());
  }

  /** The sorted names in a directory; none if it is missing. */
  list(path: string): string[] {
    const real = this.resolve(path);
    if (this.#kindAt(real) !== "directory") return [];
    const names = new Set<string>();
    attempt("list it", this.name(path), () => {
      for (const entry of this.#kindOnDisk(real) === "directory" ? this.#volume.list(real) : []) {
        if (names.size === LIMITS.files) throw new Error(`it has more than the limit of ${LIMITS.files} entries`);
        if (!entry.name.endsWith(STAGED_SUFFIX)) names.add(entry.name);
        this.#listedKinds.set(join(real, entry.name), entry.kind);
      }
    });
    for (const changed of [...this.#committed.keys(), ...this.#edits.keys()]) {
      if (changed === "" || dirname(changed) !== real) continue;
      if (this.#overlaid(changed)) names.add(basename(changed));
      else names.delete(basename(changed));
    }
    return [...names].sort();
  }

  /** Everything but directories below `path`, sorted. Links to directories are followed, each directory once. */
  walk(path: string, skip: (name: string) => boolean = () => false): string[] {
    const found: string[] = [];
    const seen = new Set<string>();
    const visit = (directory: string, depth: number): void => {
      const real = this.resolve(directory);
      if (seen.has(real)) return;
      if (depth > LIMITS.nesting || found.length + seen.add(real).size > LIMITS.files) {
        const limits = `${LIMITS.nesting} levels of directories or ${LIMITS.files} files`;
        throw new Refusal(`holds more than the limit of ${limits}`, { file: this.name(path) });
      }
      for (const name of this.list(real).filter((name) => !skip(name))) {
        if (this.#leadsToDirectory(join(real, name))) visit(join(directory, name), depth + 1);
        else found.push(join(directory, name));
      }
    };
    visit(path, 0);
    return found.sort();
  }

  /** Writes through links, keeping them, and keeps the mode and owner of a file that is there. */
  write(path: string, bytes: Uint8Array, newMode?: number): void {
    const real = this.resolve(path);
    const old = this.#entryAt(real);
    if (old && old.kind !== "file") {
      throw new Refusal("is a directory, where a file is needed", { file: this.name(path) });
    }
    if (bytes.length > LIMITS.fileBytes) {
      const limit = `${LIMITS.fileBytes / 1024 / 1024} MiB`;
      throw new Refusal(`would grow past the limit of ${limit}, and could not be read again`, {
        file: this.name(path),
      });
    }
    this.put(real, { mode: newMode, ...old, kind: "file", bytes });
  }

  writeText(path: string, file: TextFile): void {
    const bytes = encodeText(file);
    if (bytes.length > 0 || this.kind(path)) this.write(path, bytes);
  }

  /** Has an existing file written again even if its content is the same. */
  rewrite(path: string): void {
    const bytes = this.read(path);
    if (!bytes) return;
    this.write(path, bytes);
    this.#rewritten.add(this.resolve(path));
  }

  makeDirectory(path: string): void {
    const real = this.resolve(path);
    const kind = real === "" ? "directory" : this.#kindAt(real);
    if (kind === undefined) this.put(real, { kind: "directory" });
    else if (kind !== "directory") throw new Refusal("is not a directory", { file: this.name(path) });
  }

  /** Removes a file, a link (not its target) or a directory with all in it. */
  remove(path: string, depth = 0): void {
    const real = this.resolve(path, false);
    if (depth > LIMITS.nesting) {
      throw new Refusal(`lies past the limit of ${LIMITS.nesting} levels of directories`, { file: this.name(path) });
    }
    if (this.#kindAt(real) === "directory") {
      for (const name of this.list(real)) this.remove(join(real, name), depth + 1);
    }
    if (this.#kindAt(real)) this.put(real, null);
  }

  /** Sets what stands at `path` itself, making the directories above it. */
  put(path: string, entry: Entry | null): void {
    const real = this.resolve(path, false);
    if (real === "") {
      throw new Refusal("the top directory cannot be replaced", { file: baseOf(this.#target, this.#area) });
    }
    if (entry) this.makeDirectory(dirname(real));
    const earlier = this.#edits.get(real);
    const before = earlier ? earlier.before : this.#entryAt(real);
    if (before && entry && (before.kind === "directory") !== (entry.kind === "directory")) {
      throw new Refusal(`is a ${before.kind}, where a ${entry.kind} is needed`, { file: this.name(path) });
    }
    this.#edits.set(real, { area: this.#area, path: real, before, after: entry });
  }

  /** The edits that change something, parents before their children. */
  edits(): FileEdit[] {
    return [...this.#edits.values()]
      .filter((edit) => !sameEntry(edit.before, edit.after) || this.#rewritten.has(edit.path))
      .sort((a, b) => a.path < b.path ? -1 : 1);
  }

  #leadsToDirectory(real: string): boolean {
    if (this.#kindAt(real) !== "link") return this.#kindAt(real) === "directory";
    try {
      return this.kind(real) === "directory";
    } catch {
      // A link that loops is listed, and whoever reads it gets the reason.
      return false;
    }
  }

  #overlaid(real: string): Entry | null | undefined {
    const edit = this.#edits.get(real);
    return edit ? edit.after : this.#committed.get(real);
  }

  #status(real: string): Status | undefined {
    if (!this.#statuses.has(real)) this.#statuses.set(real, this.#volume.stat(real));
    return this.#statuses.get(real);
  }

  #kindAt(real: string): Kind | undefined {
    const planned = this.#overlaid(real);
    return planned === undefined ? this.#kindOnDisk(real) : planned?.kind;
  }

  #kindOnDisk(real: string): Kind | undefined {
    return this.#listedKinds.get(real) ?? this.#status(real)?.kind;
  }

  #entryAt(real: string): Entry | null {
    const planned = this.#overlaid(real);
    if (planned !== undefined) return planned;
    return this.#status(real) ? readEntry(this.#volume, real, this.name(real), this.#status(real)) : null;
  }
}
