// The parts of a disk.
import { viewOf } from "../../text/bytes.ts";
import type { Bytes, Source } from "../source.ts";

export const SECTOR = 512;

export interface Geometry {
  readonly cylinders: number;
  readonly heads: number;
  readonly sectors: number;
}

export interface Partition {
  /** Its place in the table, from 1. */
  readonly slot: number;
  readonly type: number;
  readonly isActive: boolean;
  /** In bytes, as below. */
  readonly start: number;
  readonly size: number;
}

/** A place that may hold a file system. */
export interface DiskArea {
  readonly kind: "division" | "slice" | "partition" | "image";
  /** Its number in its own table. */
  readonly index: number;
  readonly slot?: number;
  /** Unknown for a division, if no file system confirms where the divisions start. */
  readonly start?: number;
  readonly size: number;
  /** Absent if it is not recognised. */
  readonly fileSystem?: FileSystem;
  /** What it is for, if that is not to hold files. */
  readonly purpose?: string;
}

export interface FileSystem {
  readonly type: string;
  /** In bytes, where it tells that. */
  readonly size?: number;
  readonly isClean?: boolean;
  /** Absent if drvkit knows it only by its magic. */
  open?(file: string): Source;
}

/** Zeros past the end of the image. */
export function viewAt(image: Bytes, offset: number, length: number): DataView {
  const bytes = new Uint8Array(length);
  bytes.set(image.readAt(offset, length));
  return viewOf(bytes);
}
