// `drvkit move --to TARGET`.
import type { Target } from "../lib/change/target.ts";
import { type MovePlan, type MoveRequest, planMove, PRESETS } from "../lib/sco/boot/move/move.ts";
import { readHardwareFile } from "../lib/sco/boot/record.ts";
import { statusOf } from "../lib/storage/host_files.ts";
import { wrapped } from "../lib/text/columns.ts";
import type { Diagnostic } from "../lib/text/diagnostic.ts";
import { UsageError } from "../lib/text/errors.ts";
import { suggestion } from "../lib/text/suggest.ts";
import { change } from "./cli/change.ts";
import { type Context, type Report, tell } from "./cli/context.ts";
import { namesakeInTree, readInput } from "./cli/input.ts";
import { type Arguments, valueOf } from "./cli/spec.ts";
import { openKit } from "./cli/targets.ts";

const CAVEAT = "This is what the configuration says; only a start can show that the system boots.";

async function targetOf(context: Context, root: Target, to = ""): Promise<MoveRequest["target"]> {
  const preset = PRESETS.find((name) => name === to.toLowerCase());
  if (preset) return preset;
  if (!/[./-]/.test(to) && !(to && statusOf(to)) && !namesakeInTree(root, to)) {
    throw new UsageError(`--to takes ${PRESETS.join(", ")}, or a file that import reads${suggestion(to, PRESETS)}`);
  }
  const warnings: Diagnostic[] = [];
  const { name, bytes } = readInput(context, root, to);
  const file = await readHardwareFile(name, bytes, warnings);
  tell(context, warnings);
  return file;
}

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

export async function move(context: Context, args: Arguments): Promise<Report> {
  const { target: root, layout, disk: image } = await openKit(context);
  const request = {
    target: await targetOf(context, root, valueOf(args, "--to")),
    disk: valueOf(args, "--disk"),
    network: valueOf(args, "--network"),
    image: image && { size: image.size, geometry: image.layout.geometry },
  };
  let plan: MovePlan | undefined;
  const report = await change(context, root, (draft): Report => {
    const { disk, network, steps: actions, ...rest } = plan = planMove(draft, layout, request);
    const named = ({ device: { name, kind, id }, driver }: MovePlan["disk"]): object => ({ name, kind, id, driver });
    return { data: { disk: named(disk), network: network ? named(network) : null, actions, ...rest, caveat: CAVEAT } };
  });
  const steps = plan?.steps.flatMap(({ action, reason }) => [action, `  because ${reason}`]) ?? [];
  const lines = [...report.lines ?? []];
  const preview = lines.length > 0 ? ["", ...lines] : [];
  return { ...report, lines: [...steps, ...preview, ...plan ? remainingLines(plan) : []] };
}
