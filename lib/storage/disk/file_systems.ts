// The file systems that an area may hold.
import type { Bytes } from "../source.ts";
import { type DiskArea, type FileSystem, viewAt } from "./area.ts";
import { bfsAt } from "./bfs.ts";
import { iso9660At } from "./iso9660.ts";
import { systemVAt } from "./sysv.ts";
import { ufsAt } from "./ufs.ts";

type Probe = (image: Bytes, start: number) => FileSystem | undefined;

function byMagic(type: string, offset: number, magic: number): Probe {
  return (image, start) => viewAt(image, start + offset, 4).getUint32(0, true) === magic ? { type } : undefined;
}

const PROBES: readonly Probe[] = [
  systemVAt,
  byMagic("vxfs", 1024, 0xa501fcf5),
  ufsAt,
  bfsAt,
  iso9660At,
];

export function fileSystemAt(image: Bytes, start: number): FileSystem | undefined {
  return PROBES.values().map((probe) => probe(image, start)).find(Boolean);
}

export function contentAt(image: Bytes, start: number): Pick<DiskArea, "start" | "fileSystem"> {
  return { start, fileSystem: fileSystemAt(image, start) };
}
