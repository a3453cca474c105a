// Chooses the area of a disk that is to be the root, and says why others cannot be read.
import { asWarning, diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { collecting, Refusal, unlessRefused } from "../../text/errors.ts";
import { shellWord } from "../../text/quote.ts";
import { confine } from "../confine.ts";
import type { Bytes, Source } from "../source.ts";
import type { DiskArea } from "./area.ts";
import type { DiskLayout } from "./layout.ts";
import { areaOf, mountsOf, withMounted } from "./mounts.ts";

/** The system's own kernel reads what drvkit cannot. */
function throughVm(file: string): string {
  return `use drvkit collect on the running system, or drvkit vm get ${shellWord(file)} kit.cpio`;
}

/** Why an area cannot be read, and what to do instead. */
export function obstacleOf(
  { fileSystem, start, purpose, kind }: DiskArea,
  file: string,
): string | undefined {
  if (fileSystem?.open) return undefined;
  if (fileSystem) {
    const { type } = fileSystem;
    const mount = `mount -t ${type} -o ro,loop,offset=${start} ${shellWord(file)} /mnt`;
    return `it is ${type}, which Linux may read: ${mount}; or ${throughVm(file)}`;
  }
  const unpublished = "OpenServer 5's HTFS and DTFS have no published layout";
  if (!purpose) return `its file system, if it has one, is not known; ${unpublished}, so ${throughVm(file)}`;
  const use = kind === "division" ? `a division of this number is for ${purpose}` : `it is for ${purpose}`;
  return `${use}, and drvkit finds no files in it`;
}

export function truncationWarning(bytes: Bytes, { end }: DiskLayout, file?: string): Diagnostic[] {
  const message = `the image ends at byte ${bytes.size()}, but its partitions at ${end}; it is truncated`;
  return end > bytes.size() ? [diagnose("warning", message, { file })] : [];
}

/** What only the root file system has: the link kit, or XENIX's kernel. */
const SIGNS_OF_ROOT = ["etc/conf", "xenix"];

function isRoot(source: Source): boolean {
  return SIGNS_OF_ROOT.some((path) => unlessRefused(() => source.stat(confine(source, path, true))));
}

export interface OpenDisk {
  readonly layout: DiskLayout;
  /** Of the area that is open. */
  readonly number: number;
  readonly size: number;
  readonly unreadableRoot?: string;
  /** The directories that show other areas of the disk. */
  readonly mounted: readonly string[];
}

export interface OpenArea {
  readonly source: Source;
  /** Its number. */
  readonly chosen: number;
  readonly warnings: readonly Diagnostic[];
  /** If it is not the root file system: why the area that may be cannot be read. */
  readonly unreadableRoot?: string;
  readonly mounted: readonly string[];
}

/** The other areas that the root's own table mounts, as far as they can be read. */
function mountedOn(
  root: Source,
  own: number,
  layout: DiskLayout,
  file: string,
  faults: Diagnostic[],
): Map<string, Source> {
  const mounted = new Map<string, Source>();
  for (const mount of mountsOf(root).sort((a, b) => a.directory.length - b.directory.length)) {
    const number = areaOf(root, layout, mount);
    if (number === undefined || number === own) continue;
    const hasPlace = unlessRefused(() => withMounted(root, mounted).stat(mount.directory)?.kind) === "directory";
    const source = hasPlace ? collecting(faults, () => layout.areas.get(number)?.fileSystem?.open?.(file)) : undefined;
    if (source) mounted.set(mount.directory, source);
  }
  return mounted;
}

/** Without a number it takes the root file system, or else the only one that can be read. */
export function openArea(bytes: Bytes, file: string, layout: DiskLayout, wanted?: number): OpenArea {
  const named = [...layout.areas].filter(([number]) => wanted === undefined || number === wanted);
  if (named.length === 0) {
    const numbers = [...layout.areas.keys()].join(", ");
    throw new Refusal(`has the areas ${numbers}, and no ${wanted}; drvkit disk lists them`, { file });
  }
  const faults: Diagnostic[] = [];
  const readable = named.flatMap(([number, { fileSystem }]) => {
    const source = collecting(faults, () => fileSystem?.open?.(file));
    return source ? [{ isClean: fileSystem?.isClean, source, number }] : [];
  });
  const roots = readable.filter(({ source }) => isRoot(source));
  const likely = roots.length > 0 ? roots : readable;
  // An area of System V comes first, as it did when drvkit read no other.
  const ofSystemV = likely.filter(({ number }) =>
    !/^(ufs|bfs|iso9660)$/.test(layout.areas.get(number)?.fileSystem?.type ?? "")
  );
  const candidates = ofSystemV.length > 0 ? ofSystemV : likely;
  const forFiles = named.filter(([, area]) => !area.purpose);
  const obstacles = (forFiles.length > 0 ? forFiles : named).filter(([, area]) => !area.fileSystem?.open)
    .map(([number, area]) => `area ${number} (${area.kind} ${area.index}) cannot be read: ${obstacleOf(area, file)}`);
  const [chosen] = candidates;
  if (!chosen) {
    const cut = truncationWarning(bytes, layout, file);
    throw new Refusal([...cut, ...faults, ...obstacles.map((text) => diagnose("error", text, { file }))]);
  }
  if (candidates.length > 1) {
    const numbers = candidates.map(({ number }) => number).join(", ");
    const example = shellWord(`${file}:${chosen.number}`);
    throw new Refusal(`the areas ${numbers} could each be meant; pick one, as in --root ${example}`, { file });
  }
  const doubts: string[] = [];
  if (chosen.isClean === false) {
    doubts.push("the file system was not cleanly unmounted, so recent changes may be missing or half made");
  }
  // The root may well be the one that cannot be read.
  if (roots.length === 0) {
    doubts.push(...obstacles.map((text) => `area ${chosen.number} is used, though it has no etc/conf; ${text}`));
  }
  const mountFaults: Diagnostic[] = [];
  const mounted = mountedOn(chosen.source, chosen.number, layout, file, mountFaults);
  const warnings = [
    ...mountFaults.map(asWarning),
    ...truncationWarning(bytes, layout, file),
    ...doubts.map((text) => diagnose("warning", text, { file })),
  ];
  return {
    source: mounted.size > 0 ? withMounted(chosen.source, mounted) : chosen.source,
    mounted: [...mounted.keys()],
    chosen: chosen.number,
    warnings,
    unreadableRoot: roots.length > 0 ? undefined : obstacles[0],
  };
}
