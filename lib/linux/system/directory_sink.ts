// A directory of this host that takes copies. It calls libc itself, since the runtime takes no name that is not UTF-8,
// and cannot make many files durable at once.
import type { FilePiece, Sink } from "../../storage/copy_out.ts";
import { shortStagedPath } from "../../storage/entries.ts";
import type { Status } from "../../storage/volume.ts";
import { sameBytes } from "../../text/bytes.ts";
import { nameBytes } from "../../text/names.ts";
import { dirname } from "../../text/paths.ts";
import { call, CLOSE_ON_EXEC, DIRECTORY, ERRNO, NO_FOLLOW, pathBytes, PLACE_ONLY, SystemError } from "./libc.ts";

const SYMBOLS = {
  openat: { parameters: ["i32", "buffer", "i32", "u32"], result: "i32" },
  mkdirat: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  symlinkat: { parameters: ["buffer", "i32", "buffer"], result: "i32" },
  readlinkat: { parameters: ["i32", "buffer", "buffer", "usize"], result: "isize" },
  linkat: { parameters: ["i32", "buffer", "i32", "buffer", "i32"], result: "i32" },
  unlinkat: { parameters: ["i32", "buffer", "i32"], result: "i32" },
  renameat2: { parameters: ["i32", "buffer", "i32", "buffer", "u32"], result: "i32" },
  pwrite64: { parameters: ["i32", "buffer", "usize", "i64"], result: "isize" },
  fchown: { parameters: ["i32", "u32", "u32"], result: "i32" },
  fchmod: { parameters: ["i32", "u32"], result: "i32" },
  futimens: { parameters: ["i32", "buffer"], result: "i32" },
  ftruncate: { parameters: ["i32", "i64"], result: "i32" },
  syncfs: { parameters: ["i32"], result: "i32" },
} as const;

/** For writing, and only if nothing is there. */
const NEW_FILE = 0xc1 | CLOSE_ON_EXEC;
const NO_REPLACE = 1;

/** So much is written before it is made durable and gets its names. An interrupted copy loses no more. */
const BATCH = { files: 8192, bytes: 1 << 27 };

/** False if the call fails in one of these ways. */
function succeeds(make: () => number | bigint, ...errors: readonly number[]): boolean {
  try {
    call(make);
    return true;
  } catch (error) {
    if (error instanceof SystemError && (errors.length === 0 || errors.includes(error.errno))) return false;
    throw error;
  }
}

/** A file has its name only once it is whole and durable. Until then it is hidden beside its place. */
export class DirectorySink implements Sink, Disposable {
  private readonly libc = Deno.dlopen("libc.so.6", SYMBOLS).symbols;
  private readonly top: number;
  /** The path that each staged file is meant for. */
  private readonly staged = new Map<string, string>();
  /** The same, the other way round. */
  private readonly stagedNames = new Map<string, string>();
  private stagedBytes = 0;
  /** Nothing can be in the way in these. */
  private readonly fresh = new Set<string>();
  private readonly failed = new Map<string, unknown>();

  /** Without `keepsOwners` the copies are the user's own, and lose their set-ID bits. */
  constructor(directory: string, private readonly keepsOwners: boolean) {
    this.top = call(({ open }) => open(pathBytes(directory), DIRECTORY));
  }

  [Symbol.dispose](): void {
    for (const name of this.staged.keys()) this.remove(name);
    call(({ close }) => close(this.top));
  }

  private within(path: string, flags: number, use: (descriptor: number) => void): void {
    const descriptor = call(() => this.libc.openat(this.top, pathBytes(path), flags, 0o600));
    try {
      use(descriptor);
    } finally {
      call(({ close }) => close(descriptor));
    }
  }

  private remove(path: string): void {
    succeeds(() => this.libc.unlinkat(this.top, pathBytes(path), 0));
  }

  private requireAbsent(path: string): void {
    try {
      this.within(path, PLACE_ONLY, () => {});
    } catch (error) {
      if (error instanceof SystemError && error.errno === ERRNO.ENOENT) return;
      throw error;
    }
    throw new SystemError(ERRNO.EEXIST);
  }

  /** The owner comes first, since a new one clears the set-ID bits. */
  private setOwnership(descriptor: number, { mode = 0o644, uid, gid }: Status, added = 0): void {
    if (this.keepsOwners && uid !== undefined && gid !== undefined && (uid !== 0 || gid !== 0)) {
      call(() => this.libc.fchown(descriptor, uid, gid));
    }
    call(() => this.libc.fchmod(descriptor, mode & (this.keepsOwners ? 0o7777 : 0o1777) | added));
  }

  directory(path: string, status: Status): void {
    const isNew = succeeds(() => this.libc.mkdirat(this.top, pathBytes(path), 0o700), ERRNO.EEXIST);
    if (isNew) this.fresh.add(path);
    // What is in the way may be a link, which must not be followed.
    else if (!succeeds(() => this.opensAsDirectory(path))) throw new SystemError(ERRNO.EEXIST);
    if (isNew) this.within(path, DIRECTORY | NO_FOLLOW, (descriptor) => this.setOwnership(descriptor, status, 0o700));
  }

  private opensAsDirectory(path: string): number {
    this.within(path, PLACE_ONLY | DIRECTORY, () => {});
    return 0;
  }

  /** Gives the name under which the file for `path` is to be made. */
  private stage(path: string): string {
    const name = shortStagedPath(path);
    if (this.staged.has(name) || this.staged.size >= BATCH.files || this.stagedBytes >= BATCH.bytes) this.publish();
    if (!this.fresh.has(dirname(path))) {
      this.requireAbsent(path);
      this.remove(name);
    }
    return name;
  }

  private fill(descriptor: number, status: Status, content: Iterable<FilePiece>): void {
    let end = 0;
    for (const [position, bytes] of content) {
      for (let done = 0; done < bytes.length;) {
        const rest = bytes.subarray(done) as Uint8Array<ArrayBuffer>;
        done += call(() => this.libc.pwrite64(descriptor, rest, BigInt(rest.length), BigInt(position + done)));
      }
      end = position + bytes.length;
      this.stagedBytes += bytes.length;
    }
    if (end !== status.size) call(() => this.libc.ftruncate(descriptor, BigInt(status.size)));
    this.setOwnership(descriptor, status);
    const time = status.modified === undefined ? undefined : BigInt(Math.floor(status.modified));
    if (time !== undefined) call(() => this.libc.futimens(descriptor, BigInt64Array.of(time, 0n, time, 0n)));
  }

  file(path: string, status: Status, content: Iterable<FilePiece>): void {
    const name = this.stage(path);
    try {
      this.within(name, NEW_FILE, (descriptor) => this.fill(descriptor, status, content));
    } catch (error) {
      this.remove(name);
      throw error;
    }
    this.staged.set(name, path);
    this.stagedNames.set(path, name);
  }

  hardLink(path: string, _: Status, first: string): boolean {
    const name = this.stage(path);
    const from = pathBytes(this.stagedNames.get(first) ?? first);
    const isLinked = !this.failed.has(first) &&
      succeeds(() => this.libc.linkat(this.top, from, this.top, pathBytes(name), 0));
    if (isLinked) this.staged.set(name, path);
    return isLinked;
  }

  link(path: string, _: Status, target: string, isWay: boolean): void {
    const found = new Uint8Array(4096);
    const length = isWay ? Number(this.libc.readlinkat(this.top, pathBytes(path), found, BigInt(found.length))) : -1;
    if (length >= 0 && sameBytes(found.subarray(0, length), nameBytes(target))) return;
    call(() => this.libc.symlinkat(pathBytes(target), this.top, pathBytes(path)));
  }

  private rename(from: string, to: string): void {
    const rename = (flags: number): number =>
      this.libc.renameat2(this.top, pathBytes(from), this.top, pathBytes(to), flags);
    if (succeeds(() => rename(NO_REPLACE), ERRNO.EINVAL)) return;
    // Some network file systems cannot refuse by themselves.
    this.requireAbsent(to);
    call(() => rename(0));
  }

  private publish(): void {
    let unsynced: unknown;
    try {
      if (this.staged.size > 0) call(() => this.libc.syncfs(this.top));
    } catch (error) {
      unsynced = error;
    }
    for (const [name, path] of this.staged) {
      try {
        if (unsynced) throw unsynced;
        this.rename(name, path);
      } catch (error) {
        this.remove(name);
        this.failed.set(path, error);
      }
    }
    this.staged.clear();
    this.stagedNames.clear();
    this.stagedBytes = 0;
  }

  finish(): ReadonlyMap<string, unknown> {
    this.publish();
    call(() => this.libc.syncfs(this.top));
    return this.failed;
  }
}
