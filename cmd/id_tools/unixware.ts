// The options that these tools have only on UnixWare.
import { formatOf } from "../../lib/sco/linkkit/install_package.ts";
import type { KitFormat } from "../../lib/packages/components.ts";
import { loadKit } from "../../lib/sco/linkkit/kit.ts";
import { inConf } from "../../lib/sco/linkkit/layout.ts";
import type { System } from "../../lib/system.ts";
import { unknownOption } from "../cli/classic_parser.ts";
import { type Context, read } from "../cli/context.ts";
import { type Arguments, type CommandSpec, given } from "../cli/spec.ts";

/** Which system's tool is meant. It refuses UnixWare's options on any other root. */
export async function formatMeant(
  context: Context,
  system: System,
  commands: readonly CommandSpec[],
  args: Arguments,
): Promise<KitFormat> {
  const { kind, target, layout } = system;
  const format = kind === "linux"
    ? "openServer"
    : await read(context, target, (draft) =>
      draft.root.kind(inConf(layout, "mdevice.d")) ? formatOf(draft, loadKit(draft, layout)) : "openServer");
  const spec = commands.find(({ name }) => name === context.program);
  const foreign = spec?.options.find(({ flag, system }) => system === "UnixWare" && given(args, flag));
  if (spec && foreign && format === "openServer") throw unknownOption(spec, foreign.flag);
  return format;
}
