// Tells by its content what a file is, and opens the files in it.
import { diagnose, type Diagnostic, isError } from "../text/diagnostic.ts";
import { Refusal } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { join } from "../text/paths.ts";
import { archiveFormatOf, readArchive, searchForFormat } from "./archive/archive.ts";
import { CPIO } from "./archive/cpio.ts";
import { isDatastream, scanDatastream } from "./archive/datastream.ts";
import { packageFaults } from "./archive/pkgmap.ts";
import { swappedView, unswapped } from "./archive/swapped.ts";
import { type ArchiveVolume, readVolumes } from "./archive/volumes.ts";
import type { Content } from "./content.ts";
import { openArea, type OpenDisk } from "./disk/choice.ts";
import { fileSystemAt } from "./disk/file_systems.ts";
import { readLayout } from "./disk/layout.ts";
import { type Bytes, joined, type Source } from "./source.ts";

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
  const straight = unswapped(bytes);
  if (straight) {
    const { source, diagnostics } = openSource({ bytes: straight, faults }, file, number);
    return {
      source,
      diagnostics: [
        diagnose("note", "its bytes are swapped in pairs, and are read in their right order", { file }),
        ...diagnostics,
      ],
    };
  }
  let format = archiveFormatOf(bytes);
  const layout = format ? undefined : readLayout(bytes, file);
  if (layout?.areas.size) {
    const { source, warnings, chosen, unreadableRoot, mounted } = openArea(bytes, file, layout, number);
    return {
      source,
      diagnostics: [...faults, ...warnings],
      disk: { layout, number: chosen, size: Math.max(bytes.size(), layout.end), unreadableRoot, mounted },
    };
  }
  format ??= searchForFormat(bytes);
  if (!format) throw new Refusal(faults.length > 0 ? faults : [unknownKind(file)]);
  if (number !== undefined) throw new Refusal("is an archive, which has no divisions to pick from", { file });
  const { source, diagnostics } = readArchive(bytes, file, format);
  return { source, diagnostics: [...faults, ...diagnostics] };
}

/** Volumes that are no archive are the pieces of an image. */
export function openVolumeSet(volumes: readonly (Content & ArchiveVolume)[], file: string): Opened {
  const faults = volumes.flatMap(({ faults }) => faults);
  const [first] = volumes;
  const isSwapped = first !== undefined && unswapped(first.bytes) !== undefined;
  const straight = isSwapped ? volumes.map((volume) => ({ ...volume, bytes: swappedView(volume.bytes) })) : volumes;
  const isDisk = first !== undefined && !archiveFormatOf(first.bytes) && readLayout(first.bytes, file).areas.size > 0;
  const format = isDisk ? undefined : straight.values().map(({ bytes }) => archiveFormatOf(bytes)).find(Boolean);
  if (!format) {
    const other = volumes.slice(1).find(({ bytes }) => isDisk && fileSystemAt(bytes, 0));
    if (other) {
      throw new Refusal("has a file system of its own, and is no volume of a set; open each by itself", {
        file: other.file,
      });
    }
    const bytes = joined(volumes.map(({ bytes }) => bytes));
    const lack = isDisk ? readLayout(bytes, file).end - bytes.size() : 0;
    const message =
      `its pieces are ${lack} bytes short of the disk; if a piece before the last is missing, files will be wrong`;
    return openSource({ bytes, faults: lack > 0 ? [...faults, diagnose("error", message, { file })] : faults }, file);
  }
  const { source, diagnostics } = readVolumes(straight, format);
  return { source, diagnostics: [...faults, ...diagnostics] };
}
