// Tells by its content what a file is, and opens the files in it.
import { fromCodeUnits } from "../text/bytes.ts";
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { attempt, Refusal } from "../text/errors.ts";
import { shellWord } from "../text/quote.ts";
import { archiveFormatOf, readArchive, searchForFormat } from "./archive/archive.ts";
import { isPacked, type Progress, unpacked } from "./archive/unpack.ts";
import { openArea } from "./disk/areas.ts";
import { type DiskLayout, readLayout } from "./disk/layout.ts";
import { openFile } from "./host_files.ts";
import type { Bytes, Source } from "./source.ts";

/** By how they start, each with qemu-img's name for it. */
const CONTAINERS = {
  "QFI\xfb": "qcow2",
  KDMV: "vmdk",
  "# Disk Descriptor": "vmdk",
  conectix: "vpc",
  vhdxfile: "vhdx",
  "<<< ": "vdi",
};
const PACKERS = {
  BZh: "bunzip2",
  "\xfd7zXZ": "unxz",
  "\x28\xb5\x2f\xfd": "unzstd",
  "PK\x03\x04": "unzip",
  "\x1f\x1e": "gunzip",
  "\x1f\xa0": "gunzip",
};

export interface Opening {
  /** The real path of the file, which is opened for reading only. */
  readonly file: string;
  /** Where an unpacked copy is kept. */
  readonly stateDirectory: string;
  readonly progress: Progress;
}

export interface Content {
  /** It stays open as long as the process runs. */
  readonly bytes: Bytes;
  /** Of the packing. The bytes are then only those before the damage. */
  readonly faults: readonly Diagnostic[];
}

function refuseOtherForms(bytes: Bytes, file: string): void {
  const head = fromCodeUnits(bytes.readAt(0, 512));
  const named = (table: Readonly<Record<string, string>>): string | undefined =>
    Object.entries(table).find(([magic]) => head.startsWith(magic))?.[1];
  const format = named(CONTAINERS);
  if (format) {
    const command = `qemu-img convert -f ${format} -O raw ${shellWord(file)} disk.img`;
    throw new Refusal(`is a ${format === "vpc" ? "VHD" : format} image; convert it first: ${command}`, { file });
  }
  const packer = named(PACKERS);
  if (packer) throw new Refusal(`is packed with neither gzip nor compress; unpack it first, with ${packer}`, { file });
}

/** The file's content, unpacked if need be. */
export async function openContent({ file, stateDirectory, progress }: Opening): Promise<Content> {
  const open = (path: string): Bytes => attempt("read it", path, () => openFile(path));
  const raw = open(file);
  const copy = isPacked(raw.readAt(0, 2)) ? await unpacked(raw, file, stateDirectory, progress) : undefined;
  const bytes = copy ? open(copy.path) : raw;
  if (!archiveFormatOf(bytes)) refuseOtherForms(bytes, file);
  return { bytes, faults: copy?.faults ?? [] };
}

export function unknownKind(file: string): Diagnostic {
  const message = "is neither a directory, a tar or cpio archive, nor a disk image with a known table or file system";
  return diagnose("error", message, { file });
}

export interface Opened {
  readonly source: Source;
  /** An error names a place where something is lost. The source has all the rest. */
  readonly diagnostics: readonly Diagnostic[];
  /** For a disk, with the number of the area that the source is. */
  readonly disk?: { readonly layout: DiskLayout; readonly number: number; readonly unreadableRoot?: string };
}

/** `number` picks an area, counted as `drvkit disk` lists them. */
export function openSource({ bytes, faults }: Content, file: string, number?: number): Opened {
  let format = archiveFormatOf(bytes);
  const layout = format ? undefined : readLayout(bytes, file);
  if (layout?.areas.size) {
    const { source, warnings, chosen, unreadableRoot } = openArea(bytes, file, layout, number);
    return { source, diagnostics: [...faults, ...warnings], disk: { layout, number: chosen, unreadableRoot } };
  }
  format ??= searchForFormat(bytes);
  if (!format) throw new Refusal(faults.length > 0 ? faults : [unknownKind(file)]);
  if (number !== undefined) throw new Refusal("is an archive, which has no divisions to pick from", { file });
  const { source, diagnostics } = readArchive(bytes, file, format);
  return { source, diagnostics: [...faults, ...diagnostics] };
}
