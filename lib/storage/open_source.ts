// Tells by its content what a file is, and opens the files in it.
import { diagnose, type Diagnostic, isError } from "../text/diagnostic.ts";
import { attempt, Refusal } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { join } from "../text/paths.ts";
import { archiveFormatOf, readArchive, searchForFormat } from "./archive/archive.ts";
import { CPIO } from "./archive/cpio.ts";
import { isDatastream, scanDatastream } from "./archive/datastream.ts";
import { packageFaults } from "./archive/pkgmap.ts";
import { openArea, type OpenDisk } from "./disk/choice.ts";
import { readLayout } from "./disk/layout.ts";
import { openFile, realPath, statusOf } from "./host_files.ts";
import type { Bytes, Source } from "./source.ts";
import { unpacked } from "./unpack.ts";
import { wrapperOf } from "./wrappers.ts";

export interface Opening {
  /** Where an unpacked copy is kept, if not beside the file. */
  readonly stateDirectory?: string;
  readonly onProgress?: (work: "unpacking" | "reading", file: string, share: number) => void;
}

/** Where the state of an archive or image is, unless the user names a place. */
export function stateBeside(file: string): string {
  return `${file}.drvkit`;
}

export interface Content {
  readonly bytes: Bytes;
  /** Of the packing. The bytes are then only those before the damage. */
  readonly faults: readonly Diagnostic[];
}

export interface OpenContent extends Content, Disposable {
  /** The real path of the file, which is opened for reading only. */
  readonly file: string;
  readonly isDevice: boolean;
}

function withProgress(bytes: Bytes, tell: (share: number) => void): Bytes {
  const size = bytes.size();
  return {
    size: () => size,
    readAt(offset, length) {
      tell(offset / size);
      return bytes.readAt(offset, length);
    },
  };
}

/** Only one wrapper is taken off. */
function refuseWrapped(bytes: Bytes, file: string): void {
  const inner = wrapperOf(bytes);
  if (!inner) return;
  inner.unwrap(bytes, file);
  throw new Refusal(`is packed twice, the second time with ${inner.name}; unpack it once first`, { file });
}

/** The file's content, with every wrapper taken off. */
export async function openContent(given: string, { stateDirectory, onProgress }: Opening): Promise<OpenContent> {
  const file = realPath(given, "open it");
  const { kind } = statusOf(file) ?? {};
  if (kind !== "file" && !Deno.statSync(file).isBlockDevice) {
    const advice = "copy a tape or a pipe to a file first";
    throw new Refusal(`is a ${kind}, and not an archive or disk image; ${advice}`, { file: given });
  }
  using files = new DisposableStack();
  const open = (path: string): Bytes => files.use(attempt("read it", path, () => openFile(path)));
  let bytes = open(file);
  let faults: readonly Diagnostic[] = [];
  const wrapper = wrapperOf(bytes);
  if (wrapper) {
    const pieces = wrapper.unwrap(withProgress(bytes, (share) => onProgress?.("unpacking", file, share)), file);
    const copy = await unpacked(pieces, bytes.size(), file, stateDirectory ?? stateBeside(file));
    bytes = open(copy.path);
    faults = copy.faults;
    refuseWrapped(bytes, file);
  }
  const kept = files.move();
  return { file, isDevice: kind !== "file", bytes, faults, [Symbol.dispose]: () => kept.dispose() };
}

export function unknownKind(file: string): Diagnostic {
  const message = "is neither a directory, a tar or cpio archive, nor a disk image with a known table or file system";
  return diagnose("error", message, { file });
}

export interface Opened {
  readonly source: Source;
  /** An error names a place where something is lost. The source has all the rest. */
  readonly diagnostics: readonly Diagnostic[];
  readonly disk?: OpenDisk;
}

function openDatastream(bytes: Bytes, file: string): Opened {
  const { source, diagnostics } = readArchive(bytes, file, CPIO, scanDatastream(bytes));
  if (diagnostics.some(isError)) return { source, diagnostics };
  const wrongSums = [...source.list("")].flatMap(({ name }) => {
    const read = (path: string): Uint8Array | undefined =>
      source.stat(join(name, path))?.kind === "file" ? source.read(join(name, path), LIMITS.fileBytes) : undefined;
    return packageFaults(read, (path) => join(file, name, path));
  });
  return { source, diagnostics: [...diagnostics, ...wrongSums] };
}

/** `number` picks an area, counted as `drvkit disk` lists them. */
export function openSource({ bytes, faults }: Content, file: string, number?: number): Opened {
  if (isDatastream(bytes) && number === undefined) {
    const { source, diagnostics } = openDatastream(bytes, file);
    return { source, diagnostics: [...faults, ...diagnostics] };
  }
  let format = archiveFormatOf(bytes);
  const layout = format ? undefined : readLayout(bytes, file);
  if (layout?.areas.size) {
    const { source, warnings, chosen, unreadableRoot } = openArea(bytes, file, layout, number);
    return {
      source,
      diagnostics: [...faults, ...warnings],
      disk: { layout, number: chosen, size: Math.max(bytes.size(), layout.end), unreadableRoot },
    };
  }
  format ??= searchForFormat(bytes);
  if (!format) throw new Refusal(faults.length > 0 ? faults : [unknownKind(file)]);
  if (number !== undefined) throw new Refusal("is an archive, which has no divisions to pick from", { file });
  const { source, diagnostics } = readArchive(bytes, file, format);
  return { source, diagnostics: [...faults, ...diagnostics] };
}
