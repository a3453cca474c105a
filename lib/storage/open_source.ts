// Tells by its content what a file is, and opens the files in it.
import { diagnose, type Diagnostic, quoted } from "../text/diagnostic.ts";
import { attempt, collecting, Refusal } from "../text/errors.ts";
import { shellWord } from "../text/quote.ts";
import { isArchive, readArchive } from "./archive/archive.ts";
import { isPacked, type Progress, unpacked } from "./archive/unpack.ts";
import { confine } from "./confine.ts";
import { type Area, type DiskLayout, readLayout } from "./disk/layout.ts";
import { readFileSystem } from "./disk/sysv.ts";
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

/** The file's content, unpacked if need be. It stays open as long as the process runs. */
export async function openBytes({ file, stateDirectory, progress }: Opening): Promise<Bytes> {
  const open = (path: string): Bytes => attempt("read it", path, () => openFile(path));
  const raw = open(file);
  const bytes = isPacked(raw.readAt(0, 2)) ? open(await unpacked(raw, file, stateDirectory, progress)) : raw;
  const head = bytes.readAt(0, 512);
  const [format, packer] = [CONTAINERS, PACKERS].map((table) =>
    isArchive(head)
      ? undefined
      : Object.entries(table).find(([magic]) => String.fromCharCode(...head).startsWith(magic))?.[1]
  );
  if (format) {
    const name = format === "vpc" ? "VHD" : format;
    throw new Refusal(
      `is a ${name} image; convert it first: qemu-img convert -f ${format} -O raw ${shellWord(file)} disk.img`,
      { file },
    );
  }
  if (packer) throw new Refusal(`is packed with neither gzip nor compress; unpack it first, with ${packer}`, { file });
  return bytes;
}

export function requireLayout(bytes: Bytes, file: string): DiskLayout {
  const layout = readLayout(bytes, file);
  if (layout.areas.size > 0) return layout;
  throw new Refusal(
    "is neither a directory, a tar or cpio archive, nor a disk image with a known table or file system",
    { file },
  );
}

/** Why an area cannot be read, and what to do instead. */
export function obstacleOf({ fileSystem, start, superblock }: Area, file: string): string | undefined {
  if (superblock) return undefined;
  if (!fileSystem) {
    return "its file system, if it has one, is not known; OpenServer 5's HTFS and DTFS have no published layout, so use drvkit collect on the running system";
  }
  const options = `ro,loop,offset=${start}${fileSystem === "ufs" ? ",ufstype=sunx86" : ""}`;
  return `it is ${fileSystem}, which Linux may read: mount -t ${fileSystem} -o ${options} ${shellWord(file)} /mnt`;
}

export interface Opened {
  readonly source: Source;
  /** Of the area, for a disk. */
  readonly number?: number;
  readonly warnings: readonly Diagnostic[];
  /** An archive is damaged, and the source has only what stands before that place. */
  readonly fault?: Refusal;
}

function hasKit(source: Source): boolean {
  return collecting([], () => source.stat(confine(source, "etc/conf", true))?.kind) === "directory";
}

/** `number` picks an area, counted as `drvkit disk` lists them. */
export function openSource(bytes: Bytes, file: string, number?: number): Opened {
  if (isArchive(bytes.readAt(0, 512))) {
    if (number !== undefined) throw new Refusal("is an archive, which has no divisions to pick from", { file });
    const { folder, ...opened } = readArchive(bytes, file);
    return {
      ...opened,
      warnings: folder
        ? [diagnose("note", `all of it lies in ${quoted(folder)}, which is taken as the root`, { file })]
        : [],
    };
  }
  const all = [...requireLayout(bytes, file).areas].map(([number, area]) => ({ area, number }));
  const named = all.filter((one) => number === undefined || one.number === number);
  if (named.length === 0) {
    throw new Refusal(
      `has the areas ${all.map((one) => one.number).join(", ")}, and no ${number}; drvkit disk lists them`,
      { file },
    );
  }
  const faults: Diagnostic[] = [];
  const readable = named.flatMap(({ area: { superblock }, number }) => {
    const source = superblock && collecting(faults, () => readFileSystem(bytes, file, superblock));
    return superblock && source ? [{ superblock, source, number }] : [];
  });
  const kits = readable.filter(({ source }) => hasKit(source));
  const [chosen, ...others] = kits.length > 0 ? kits : readable;
  const obstacles = named.flatMap(({ area, number }) =>
    area.superblock ? [] : [`${number} (${area.kind} ${area.index}) cannot be read: ${obstacleOf(area, file)}`]
  );
  if (!chosen) throw new Refusal([...faults, ...obstacles.map((text) => diagnose("error", `area ${text}`, { file }))]);
  if (others.length > 0) {
    const numbers = [chosen, ...others].map(({ number }) => number).join(", ");
    throw new Refusal(
      `the areas ${numbers} could each be meant; pick one, as in --root ${shellWord(`${file}:${chosen.number}`)}`,
      { file },
    );
  }
  const warnings = [
    ...chosen.superblock.isClean
      ? []
      : ["the file system was not cleanly unmounted, so recent changes may be missing or half made"],
    // The root may well be the one that cannot be read.
    ...kits.length > 0
      ? []
      : obstacles.map((text) => `area ${chosen.number} is used, though it has no etc/conf; area ${text}`),
  ];
  return {
    source: chosen.source,
    number: chosen.number,
    warnings: warnings.map((text) => diagnose("warning", text, { file })),
  };
}
