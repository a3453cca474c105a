// One entry of an archive, as the reader of its format reports it.
import { decodeLeniently } from "../../text/stray_bytes.ts";
import type { Status } from "../volume.ts";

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
}

/** Up to the first NUL. Old systems wrote names in their own code page. */
export function textIn(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return end === 0 ? "" : decodeLeniently(end < 0 ? bytes : bytes.subarray(0, end));
}

/** The longest name, link target or extended header. */
export const LONGEST_HEADING = 1 << 20;
