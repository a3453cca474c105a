// What the image of a VM has lost because one of its files is cut short. QEMU would read zeros there without a word.
import { attempt } from "../../text/errors.ts";
import { openFile } from "../host_files.ts";

/** A stretch of the disk, in bytes, and the file that should hold it. */
export interface Loss {
  readonly start: number;
  readonly end: number;
  readonly file: string;
}

/** As `qemu-img info` gives it. The extents of an image hold its disk one after another. */
export interface ImageExtent {
  readonly filename: string;
  readonly "virtual-size": number;
}

/** As `qemu-img map` gives it. */
interface MappedPart {
  readonly start: number;
  readonly length: number;
  /** 0 for the image itself, and more for its backing files. */
  readonly depth: number;
  readonly data: boolean;
  /** Where it lies in its file. Absent if it is packed. */
  readonly offset?: number;
}

/** The parts of the disk whose data would lie beyond the end of their file. */
export function lostParts(extents: readonly ImageExtent[], parts: readonly MappedPart[]): Loss[] {
  let end = 0;
  const files = extents.map(({ filename: file, "virtual-size": length }) => {
    using opened = attempt("read it", file, () => openFile(file));
    end += length;
    return { file, size: opened.size(), end };
  });
  return parts.flatMap(({ start, length, depth, data, offset }) => {
    const holder = files.find(({ end }) => end > start);
    if (depth > 0 || !data || offset === undefined || !holder || offset + length <= holder.size) return [];
    return { start: start + Math.max(0, holder.size - offset), end: start + length, file: holder.file };
  });
}
