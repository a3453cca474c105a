// `drvkit stamp` and `drvkit getstamp`, which take an ordinary path.
import type { Located } from "../lib/change/plan.ts";
import type { Target } from "../lib/change/target.ts";
import { planStamp, requireStamp } from "../lib/objects/stamp.ts";
import { diagnose } from "../lib/text/diagnostic.ts";
import { attempt } from "../lib/text/errors.ts";
import { basename, dirname, join, within } from "../lib/text/paths.ts";
import { change } from "./cli/change.ts";
import { type Context, read, type Report, tell } from "./cli/context.ts";
import { namesakeInTree } from "./cli/input.ts";
import type { Arguments } from "./cli/spec.ts";
import { absolute, openRoot, personalTarget } from "./cli/targets.ts";

/** The change is recorded in the tree of --root, if there is one; and a path into that tree stays inside it. */
async function locate(context: Context, given: string): Promise<{ target: Target; file: Located }> {
  const target = context.root === undefined ? await personalTarget(context) : (await openRoot(context)).target;
  const own = namesakeInTree(target, given);
  if (own) tell(context, [diagnose("note", `is a path on this host; the tree's own is ${own}`, { file: given })]);
  const spelt = within(target.root, absolute(context, given));
  const isPlainlyInside = spelt !== undefined && !target.host && !given.split("/").includes("..");
  const path = isPlainlyInside
    ? absolute(context, given)
    : join(attempt("open it", given, () => Deno.realPathSync(dirname(given) || ".")), basename(given));
  const inside = within(target.root, path);
  return { target, file: inside === undefined ? { area: "outside", path } : { area: "root", path: inside } };
}

export async function stamp(context: Context, { operands: [path = "", text = ""] }: Arguments): Promise<Report> {
  const { target, file } = await locate(context, path);
  return await change(context, target, (draft) => {
    planStamp(draft, file, text);
    return { data: { stamp: text } };
  });
}

export async function getStamp(context: Context, { operands: [path = ""] }: Arguments): Promise<Report> {
  const { target, file } = await locate(context, path);
  const stamp = await read(context, target, (draft) => requireStamp(draft, file));
  return { data: { stamp }, lines: stamp.split("\n") };
}
