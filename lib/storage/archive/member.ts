// What the reader of an archive format reports.
import type { Bytes } from "../source.ts";
import type { Status } from "../volume.ts";

export interface Extent {
  /** In the file. */
  readonly position: number;
  /** In the archive. */
  readonly offset: number;
  readonly size: number;
}

export interface Member extends Status {
  readonly name: string;
  /** Where its content starts in the archive. */
  readonly offset: number;
  readonly target?: string;
  /** An earlier member that this is another name of. */
  readonly sameAs?: string;
  /** Equal for the names of one file, of which only one may have the content. */
  readonly identity?: string;
  /** The sum of its bytes, if the archive has one. */
  readonly sum?: number;
  /** Why its content cannot be read, if it cannot. */
  readonly obstacle?: string;
  /** It is only a part of a file that is split over volumes. This tells which, in words that fit a file name. */
  readonly piece?: string;
  /** Where the content lies, if not in one stretch. `wholeSize` then tells the size of the file. */
  readonly extents?: readonly Extent[];
  readonly wholeSize?: number;
  /** Equal for the names of one file, in a format that stores the content with each. */
  readonly twinMark?: string;
  /** SCO's tar has marked its content as compressed. */
  readonly isPacked?: boolean;
}

/** A header with what belongs to it. */
export interface ArchiveRecord {
  readonly start: number;
  /** Where the next record should start. */
  readonly next: number;
  /** Absent for the end mark and for a volume's label. */
  readonly member?: Member;
  readonly isEnd?: boolean;
}

export interface ArchiveFormat {
  readonly name: "tar" | "cpio";
  /** Undefined if no sound record starts there. */
  recordAt(bytes: Bytes, at: number): ArchiveRecord | undefined;
  /** A quick first test, for a search through damaged data. */
  mayStartAt(window: Uint8Array, index: number): boolean;
}

/** The longest name, link target or extended header. */
export const LONGEST_HEADING = 1 << 20;

/** The first multiple of `unit` from `offset` on. */
export function roundedUp(offset: number, unit: number): number {
  return Math.ceil(offset / unit) * unit;
}
