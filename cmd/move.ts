// `drvkit move --to TARGET`.
import { type MovePlan, planMove } from "../lib/sco/boot/move/move.ts";
import { wrapped } from "../lib/text/columns.ts";
import { diagnose } from "../lib/text/diagnostic.ts";
import { change } from "./cli/change.ts";
import { type Context, type Report, tell } from "./cli/context.ts";
import { targetOf } from "./cli/move_target.ts";
import { allValuesOf, type Arguments, valueOf } from "./cli/spec.ts";
import { openKit } from "./cli/targets.ts";

const CAVEAT = "This is what the configuration says; only a start can show that the system boots.";

function remainingLines({ remaining }: MovePlan): string[] {
  return [
    "",
    "What remains, in order:",
    ...remaining.flatMap(({ text, lines }, index) => [
      ...wrapped(text, 100).map((line, at) => `${at === 0 ? `${index + 1}.` : "  "} ${line}`),
      ...lines.map((line) => `     ${line}`),
    ]),
    CAVEAT,
  ];
}

function sentenceOf({ action, reason }: MovePlan["steps"][number]): string {
  return `${action.replace(/^./, (letter) => letter.toUpperCase())}, because ${reason}.`;
}

export async function move(context: Context, args: Arguments): Promise<Report> {
  const { target: root, layout, disk: image } = await openKit(context);
  const request = {
    target: await targetOf(context, root, valueOf(args, "--to")),
    disk: valueOf(args, "--disk"),
    network: valueOf(args, "--network"),
    media: await Promise.all(
      allValuesOf(args, "--driver").map(async (file) => (await import("../lib/packages/medium.ts")).openMedium(file)),
    ),
    image: image && { size: image.size, geometry: image.layout.geometry },
  };
  let plan: MovePlan | undefined;
  const report = await change(context, root, (draft): Report => {
    const { disk, network, steps: actions, ...rest } = plan = planMove(draft, layout, request);
    const named = ({ device: { name, kind, id }, driver }: MovePlan["disk"]): object => ({ name, kind, id, driver });
    return { data: { disk: named(disk), network: network ? named(network) : null, actions, ...rest, caveat: CAVEAT } };
  }, { reasons: () => plan?.steps.map(sentenceOf) ?? [] });
  if (plan?.release && !context.json) tell(context, [diagnose("note", `this system is ${plan.release}`)]);
  const steps = plan?.steps.flatMap(({ action, reason }) => [action, `  because ${reason}`]) ?? [];
  const lines = [...report.lines ?? []];
  const preview = lines.length > 0 ? ["", ...lines] : [];
  return { ...report, lines: [...steps, ...preview, ...plan ? remainingLines(plan) : []] };
}
