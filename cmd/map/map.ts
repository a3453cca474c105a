// `drvkit map`.
import { type ResourceMap, resourceMap } from "../../lib/sco/linkkit/resource_map.ts";
import { loadTunables, sharingLimit } from "../../lib/sco/linkkit/tunables.ts";
import { alignColumns } from "../../lib/text/columns.ts";
import { attempt } from "../../lib/text/errors.ts";
import { type Context, read, type Report, tell } from "../cli/context.ts";
import { type OutputKind, requireWritable } from "../cli/output_file.ts";
import { type Arguments, valueOf } from "../cli/spec.ts";
import { openKit } from "../cli/targets.ts";
import { kitToQuery } from "../configure/queries.ts";
import { hostMap } from "./host_map.ts";
import { hostQueues, queueLines } from "./queues.ts";
import { labelOf, sectionsOf, spanOf } from "./sections.ts";
import { drawMap } from "./svg.ts";

const MARKS = { held: "#", conflict: "!", free: ".", reserved: "-" } as const;

const PICTURE: OutputKind = {
  name: "an SVG picture",
  fits: (start) => /^(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<svg\b/.test(start),
};

function mapLines(map: Partial<ResourceMap>): string[] {
  return sectionsOf(map).flatMap(({ resource, title, stretches }, index) => {
    const rows = stretches.map((stretch) => {
      const places = [...new Set(stretch.holders.map(({ at }) => at))].join(", ");
      return [
        MARKS[stretch.state],
        spanOf(resource, stretch),
        labelOf(stretch),
        stretch.state === "conflict" ? `CONFLICT: ${places}` : places,
      ];
    });
    return [...index > 0 ? [""] : [], title, ...alignColumns(rows).map((row) => `  ${row}`)];
  });
}

export async function map(context: Context, args: Arguments): Promise<Report> {
  const { target, layout, kind } = await openKit(context);
  const isHost = target.host && kind === "linux";
  const data = await read(
    context,
    target,
    (draft) =>
      isHost ? hostMap(draft) : resourceMap(kitToQuery(draft, layout), sharingLimit(loadTunables(draft, layout))),
  );
  const file = valueOf(args, "--svg");
  if (file === undefined && !isHost) return { data, lines: mapLines(data) };
  if (file === undefined) {
    const queues = hostQueues();
    return { data: { ...data, queues }, lines: [...mapLines(data), ...queueLines(queues)] };
  }
  requireWritable(context, file, PICTURE);
  const picture = drawMap(data, isHost ? "the running kernel" : "the link kit");
  if (context.dryRun) tell(context, [{ severity: "note", message: `the picture would be written to ${file}` }]);
  else attempt("write it", file, () => Deno.writeTextFileSync(file, picture));
  return { data };
}
