// `drvkit disk FILE`.
import { archiveFormatOf } from "../lib/storage/archive/archive.ts";
import { SECTOR } from "../lib/storage/disk/area.ts";
import { obstacleOf, truncationWarning } from "../lib/storage/disk/choice.ts";
import { readLayout } from "../lib/storage/disk/layout.ts";
import { openContent } from "../lib/storage/content.ts";
import { unknownKind } from "../lib/storage/open_source.ts";
import { alignColumns } from "../lib/text/columns.ts";
import { asWarning, diagnose } from "../lib/text/diagnostic.ts";
import { Refusal } from "../lib/text/errors.ts";
import { hex } from "../lib/text/numbers.ts";
import { type Context, type Report, tell } from "./cli/context.ts";
import { openingProgress } from "./cli/progress.ts";
import type { Arguments } from "./cli/spec.ts";
import { environmentOf } from "./cli/targets.ts";

export async function disk(context: Context, { operands: [given = ""] }: Arguments): Promise<Report> {
  using progress = openingProgress(context.io.err);
  using content = await openContent(given, { ...environmentOf(context), onProgress: progress.show });
  const { bytes, faults } = content;
  if (archiveFormatOf(bytes)) {
    throw new Refusal("is an archive and no disk; --root opens it", { file: given });
  }
  const layout = readLayout(bytes, given);
  const { geometry, partitions, areas: found } = layout;
  if (found.size === 0) throw new Refusal([...faults, unknownKind(given)]);
  const areas = [...found].map(([number, area]) => {
    const { kind, index, slot = null, start = null, size, fileSystem } = area;
    return {
      number,
      kind,
      index,
      slot,
      start,
      size,
      fileSystem: fileSystem?.type ?? null,
      clean: fileSystem?.isClean ?? null,
      obstacle: obstacleOf(area, given) ?? null,
    };
  });
  tell(context, [
    ...faults.map(asWarning),
    ...truncationWarning(bytes, layout),
    ...[...Map.groupBy(areas, ({ obstacle }) => obstacle)].flatMap(([obstacle, own]) =>
      obstacle ? [diagnose("note", `area ${own.map(({ number }) => number).join(", ")}: ${obstacle}`)] : []
    ),
  ]);
  const sectors = (count: number | null): string => count === null ? "?" : String(count / SECTOR);
  return {
    data: { size: bytes.size(), geometry: geometry ?? null, partitions, areas },
    lines: [
      geometry
        ? `A VM must keep the geometry: ${geometry.cylinders} cylinders, ${geometry.heads} heads, ${geometry.sectors} sectors`
        : "The image does not tell its geometry",
      ...partitions.length === 0 ? [] : [
        "",
        ...alignColumns([
          ["SLOT", "TYPE", "ACTIVE", "START", "SECTORS"],
          ...partitions.map((
            { slot, type, isActive, start, size },
          ) => [String(slot), `0x${hex(type, 2)}`, isActive ? "yes" : "no", sectors(start), sectors(size)]),
        ]),
      ],
      "",
      ...alignColumns([
        ["AREA", "SLOT", "WHAT", "START", "SECTORS", "FILE SYSTEM"],
        ...areas.map(({ number, slot, kind, index, start, size, fileSystem, clean }) => [
          String(number),
          String(slot ?? "-"),
          kind === "image" ? "whole image" : `${kind} ${index}`,
          sectors(start),
          sectors(size),
          `${fileSystem ?? "unknown"}${clean === false ? ", not clean" : ""}`,
        ]),
      ]),
    ],
  };
}
