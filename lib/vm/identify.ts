// Tells from what can be read of a disk which system it holds, and what its geometry is.
import { parseBootFile } from "../formats/boot_file.ts";
import { confine } from "../storage/confine.ts";
import type { Geometry } from "../storage/disk/area.ts";
import { type DiskLayout, readLayout } from "../storage/disk/layout.ts";
import { geometryByAddresses, partitionTable } from "../storage/disk/mbr.ts";
import type { Bytes, Source } from "../storage/source.ts";
import { unlessRefused } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { decodeText } from "../text/text_file.ts";
import type { SystemName } from "./dialogues.ts";

export interface DiskIdentity {
  /** Undefined if nothing shows it. */
  readonly system?: SystemName;
  readonly geometry?: Geometry;
  readonly wasOnScsi: boolean;
}

const XENIX_PARTITIONS = [0x02, 0x03];
const UNIX_PARTITION = 0x63;

function readableIn(layout: DiskLayout | undefined, name: string): Source[] {
  return [...layout?.areas.values() ?? []].flatMap(({ fileSystem }) =>
    unlessRefused(() => fileSystem?.open?.(name)) ?? []
  );
}

function has(source: Source, path: string): boolean {
  return unlessRefused(() => source.stat(confine(source, path, true))) !== undefined;
}

function asksForScsi(source: Source): boolean {
  const path = "etc/default/boot";
  const words = unlessRefused(() => {
    const bytes = has(source, path) ? source.read(confine(source, path, true), LIMITS.fileBytes) : undefined;
    return bytes && parseBootFile(decodeText(path, bytes)).words;
  });
  return words?.some(({ text }) => /^(hd=Sdsk|Sdsk=)/.test(text)) ?? false;
}

function systemOn(bytes: Bytes, layout: DiskLayout | undefined, sources: readonly Source[]): SystemName | undefined {
  const { partitions } = partitionTable(bytes);
  const { type = 0 } = partitions.find(({ isActive }) => isActive) ?? partitions[0] ?? {};
  const areas = [...layout?.areas.values() ?? []];
  if (areas.some(({ kind }) => kind === "slice")) return "unixware";
  // OpenServer 5 keeps its link kit below /opt/K, if its root can be read at all.
  if (sources.some((source) => has(source, "etc/conf/cf.d") && !has(source, "opt/K"))) return "sco-unix";
  if (XENIX_PARTITIONS.includes(type)) return "xenix";
  if (type === UNIX_PARTITION) return "openserver";
  const isXenix = sources.some((source) => has(source, "xenix")) ||
    areas.some(({ fileSystem }) => /xenix/i.test(fileSystem?.type ?? ""));
  return isXenix ? "xenix" : undefined;
}

/** A disk whose inner tables drvkit cannot read may still start. */
export function identify(bytes: Bytes, name: string): DiskIdentity {
  const layout = unlessRefused(() => readLayout(bytes, name));
  const sources = readableIn(layout, name);
  const geometry = geometryByAddresses(bytes) ?? partitionTable(bytes).geometry;
  // Only the BIOS of a SCSI adapter gives a disk this shape.
  const hasScsiShape = geometry?.heads === 64 && geometry.sectors === 32;
  return { system: systemOn(bytes, layout, sources), geometry, wasOnScsi: hasScsiShape || sources.some(asksForScsi) };
}

/** The packages of a boot-time driver floppy. Empty if it cannot be read. */
export function packagesOn(bytes: Bytes, name: string): string[] {
  return readableIn(unlessRefused(() => readLayout(bytes, name)), name).flatMap((source) =>
    [...unlessRefused(() => source.list("")) ?? []].map(({ name }) => name)
      .filter((name) => has(source, `${name}/install/btld`))
  );
}
