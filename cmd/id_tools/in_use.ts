// `majorsinuse` and `vectorsinuse`. The manuals give no layout; ours is one row for each number and holder.
import { MAJOR_KINDS } from "../../lib/formats/mdevice.ts";
import { interruptClaims, majorClaims } from "../../lib/linux/system/resources.ts";
import { majorHolders, vectorHolders } from "../../lib/sco/linkkit/holders.ts";
import type { LinkKit } from "../../lib/sco/linkkit/kit.ts";
import { alignColumns } from "../../lib/text/columns.ts";
import { type Context, read, type Report } from "../cli/context.ts";
import { openKit } from "../cli/targets.ts";
import { kitToQuery } from "../configure/queries.ts";

/** Undefined on a running Linux. */
async function readKit(context: Context): Promise<LinkKit | undefined> {
  const kit = await openKit(context);
  if (kit.target.host && kit.kind === "linux") return undefined;
  return await read(context, kit.target, (draft) => kitToQuery(draft, kit.layout));
}

export async function majorsInUse(context: Context): Promise<Report> {
  const kit = await readKit(context);
  const majors = MAJOR_KINDS.flatMap((kind) =>
    kit
      ? [...majorHolders(kit, kind)].flatMap(([major, rows]) => rows.map(({ name }) => ({ major, kind, name })))
      : majorClaims(kind).map(({ start, name }) => ({ major: start, kind, name }))
  ).sort((a, b) => a.major - b.major);
  return { data: { majors }, lines: alignColumns(majors.map(({ major, kind, name }) => [String(major), kind, name])) };
}

export async function vectorsInUse(context: Context): Promise<Report> {
  const kit = await readKit(context);
  const vectors = kit
    ? [...vectorHolders(kit)].sort(([a], [b]) => a - b)
      .flatMap(([vector, rows]) => rows.map(({ name, scheme, ipl }) => ({ vector, name, scheme, ipl })))
    : interruptClaims().map(({ start, name }) => ({ vector: start, name }));
  return { data: { vectors }, lines: alignColumns(vectors.map(({ vector, name }) => [String(vector), name])) };
}
