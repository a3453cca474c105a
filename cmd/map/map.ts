// `drvkit map`.
import { type ResourceMap, resourceMap } from "../../lib/linkkit/resource_map.ts";
import { loadTunables, sharingLimit } from "../../lib/linkkit/tunables.ts";
import { alignColumns } from "../../lib/text/columns.ts";
import { attempt } from "../../lib/text/errors.ts";
import { type Context, read, type Report, tell } from "../cli/context.ts";
import { type Arguments, valueOf } from "../cli/spec.ts";
import { openKit } from "../cli/targets.ts";
import { kitToQuery } from "../configure/queries.ts";
import { labelOf, SECTIONS, spanOf } from "./sections.ts";
import { drawMap } from "./svg.ts";

const MARKS = { held: "#", conflict: "!", free: ".", reserved: "-" } as const;

function mapLines(map: ResourceMap): string[] {
  return SECTIONS.flatMap(({ resource, title }, index) => {
    const rows = map[resource].map((stretch) => {
      const places = stretch.holders.map(({ at }) => at).join(", ");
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
  const { target, layout } = await openKit(context);
  const data = await read(
    context,
    target,
    (draft) => resourceMap(kitToQuery(draft, layout), sharingLimit(loadTunables(draft, layout))),
  );
  const file = valueOf(args, "--svg");
  if (file === undefined) return { data, lines: mapLines(data) };
  if (context.dryRun) tell(context, [{ severity: "note", message: `the picture would be written to ${file}` }]);
  else attempt("write it", file, () => Deno.writeTextFileSync(file, drawMap(data)));
  return { data };
}
