// `majorsinuse` and `vectorsinuse`. The manuals give no layout; ours is one row for each number and holder.
import { MAJOR_KINDS } from "../../lib/formats/mdevice.ts";
import { majorHolders, vectorHolders } from "../../lib/linkkit/holders.ts";
import type { LinkKit } from "../../lib/linkkit/kit.ts";
import { alignColumns } from "../../lib/text/columns.ts";
import { type Context, read, type Report } from "../cli/context.ts";
import { openKit } from "../cli/targets.ts";
import { kitToQuery } from "../configure/queries.ts";

async function readKit(context: Context): Promise<LinkKit> {
  const { target, layout } = await openKit(context);
  return await read(context, target, (draft) => kitToQuery(draft, layout));
}

export async function majorsInUse(context: Context): Promise<Report> {
  const kit = await readKit(context);
  const majors = MAJOR_KINDS
    .flatMap((kind) =>
      [...majorHolders(kit, kind)].flatMap(([major, rows]) => rows.map(({ name }) => ({ major, kind, name })))
    )
    .sort((a, b) => a.major - b.major);
  return { data: { majors }, lines: alignColumns(majors.map(({ major, kind, name }) => [String(major), kind, name])) };
}

export async function vectorsInUse(context: Context): Promise<Report> {
  const vectors = [...vectorHolders(await readKit(context))].sort(([a], [b]) => a - b)
    .flatMap(([vector, rows]) => rows.map(({ name, scheme, ipl }) => ({ vector, name, scheme, ipl })));
  return { data: { vectors }, lines: alignColumns(vectors.map(({ vector, name }) => [String(vector), name])) };
}
