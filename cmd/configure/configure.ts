// `configure`: decides between a query, a change and the dialogue.
import { inConf, type Layout } from "../../lib/sco/linkkit/layout.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { type Context, read, type Report } from "../cli/context.ts";
import { CONFIRM_WITHIN } from "../cli/global_options.ts";
import { allValuesOf, type Arguments, given, valuesOf } from "../cli/spec.ts";
import { openKit } from "../cli/targets.ts";
import { LINUX_OPTIONS } from "./linux/options.ts";
import { QUERIES } from "./queries.ts";
import { configurationOf } from "./request.ts";

const FOR_EITHER = [CONFIRM_WITHIN.flag, "--load", "--unset"];

/** The names after -f are relative to cf.d, where the manual has the user stand. */
function withAlternates(layout: Layout, args: Arguments): Layout {
  const [mdevice = layout.mdevice, mtune = layout.mtune] =
    valuesOf(args, "-f")?.map((name) => name.startsWith("/") ? name : inConf(layout, "cf.d", name)) ?? [];
  return { ...layout, mdevice, mtune };
}

export async function configure(context: Context, args: Arguments): Promise<Report> {
  const kit = await openKit(context);
  const { target } = kit;
  if (kit.kind === "linux" && !given(args, "-f")) {
    return await (await import("./linux/linux.ts")).configureLinux(context, target, args);
  }
  const forLinux = LINUX_OPTIONS.find(({ flag }) => !FOR_EITHER.includes(flag) && given(args, flag));
  if (forLinux) {
    const reason = kit.kind === "linux" ? "-f names the files of a link kit" : "this is a link kit";
    throw new UsageError(`${forLinux.flag} is for the tunables of Linux, and ${reason}`);
  }
  const layout = withAlternates(kit.layout, args);
  if (
    kit.kind === "linux" &&
    !await read(
      context,
      target,
      ({ root }) => root.kind(layout.mtune) ?? (args.options.length > 1 && root.kind(layout.mdevice)),
    )
  ) {
    throw new Refusal(
      "-f names the mdevice file of a link kit, and there is none here; --load FILE takes Linux settings",
    );
  }
  const flags = args.options.map(({ flag }) => flag).filter((flag) => flag !== "-f");

  const asked = flags.find((flag) => flag in QUERIES);
  const query = QUERIES[asked ?? ""];
  if (query) {
    const stranger = flags.find((flag, index) =>
      index !== flags.indexOf(asked ?? "") && !query.companions?.includes(flag)
    ) ?? args.operands[0];
    if (stranger !== undefined) throw new UsageError(`${asked} only asks, and cannot be given with ${stranger}`);
    return await read(context, target, (draft) => query.answer(draft, layout, args));
  }
  if (args.operands.length === 0 && flags.every((flag) => flag === "-o" || flag === "-w")) {
    return await (await import("./interactive.ts")).interactive(context, { ...kit, layout });
  }
  const [{ change }, { planConfiguration }, { warnOfRelations }, { settingsIn }] = await Promise.all([
    import("../cli/change.ts"),
    import("../../lib/sco/linkkit/configure.ts"),
    import("../../lib/sco/boot/memory.ts"),
    import("./load.ts"),
  ]);
  const asGiven = configurationOf(args);
  const settings = [
    ...allValuesOf(args, "--load").flatMap((file) => settingsIn(context, target, file)),
    ...asGiven.settings,
  ];
  const unset = allValuesOf(args, "--unset");
  return await change(context, target, (draft) => {
    const driver = planConfiguration(draft, layout, { ...asGiven, settings, unset });
    if (settings.length + unset.length > 0) {
      warnOfRelations(draft, layout, [...settings.map(({ name }) => name), ...unset]);
    }
    return { data: { driver } };
  });
}
