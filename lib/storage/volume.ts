// A volume of files: all that planners and the executor know of where a system is kept.
//
// A path here starts at the volume's top, which is "", and no symbolic link stands before its last component.
// confine.ts makes such paths. No method follows a link. A failure is an error with the system's `code`, as in ENOENT.

export interface Ownership {
  /** Absent for a new file, which gets the usual defaults. */
  readonly mode?: number;
  readonly uid?: number;
  readonly gid?: number;
}

/** What stands at a path. */
export type Entry =
  | { readonly kind: "file"; readonly bytes: Uint8Array } & Ownership
  | { readonly kind: "directory" } & Ownership
  | { readonly kind: "link"; readonly target: string };

export type Kind = Entry["kind"] | "FIFO" | "socket" | "device node";

export interface Device {
  readonly isBlock: boolean;
  readonly major: number;
  readonly minor: number;
}

export interface Status extends Ownership {
  readonly kind: Kind;
  readonly size: number;
  /** How many names the file has, and the number that they share. */
  readonly links?: number;
  readonly inode?: number;
  /** Of a device node in an archive or a disk image. */
  readonly device?: Device;
  /** In seconds since 1970. */
  readonly modified?: number;
}

/** A regular file that is too large to be read whole. */
export interface OpenFile extends Disposable {
  size(): number;
  /** Up to `length` bytes; fewer at the end of the file. */
  readAt(offset: number, length: number): Uint8Array;
  /** The first offset from this one on that is not known to be in a hole. */
  nextData?(offset: number): number;
  /** This and `resize` are durable when they return. */
  writeAt(offset: number, bytes: Uint8Array): void;
  resize(size: number): void;
}

export interface Volume {
  /** Undefined if nothing is there. */
  stat(path: string): Status | undefined;
  /** In no particular order. */
  list(path: string): Iterable<{ readonly name: string; readonly kind: Kind }>;
  /** The content of a regular file, or undefined if it is longer than `limit`. */
  read(path: string, limit: number): Uint8Array | undefined;
  readLink(path: string): string;
  open(path: string, forWriting: boolean): OpenFile;

  /** Makes the volume itself, if it is not there yet. */
  makeTop(): void;
  /** Fails if something is there. A file's content is durable when it returns; its name is, after `flush`. */
  create(path: string, entry: Entry): void;
  setMode(path: string, mode: number): void;
  setTime?(path: string, modified: number): void;
  /** Replaces what is at `to`, in one step. */
  rename(from: string, to: string): void;
  /** A directory must be empty. */
  remove(path: string): void;
  /** Makes the new, renamed and removed names of a directory durable. */
  flush(directory: string): void;

  /** Forgets what it has remembered, which another drvkit may have changed before the lock was ours. */
  refresh?(): void;
  /** Where another program would find the file; absent if it could not. */
  hostPath?(path: string): string;
}
