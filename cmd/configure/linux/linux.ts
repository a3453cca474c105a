// `configure` on Linux, where the tunables are the kernel's parameters.
import { note } from "../../../lib/change/draft.ts";
import type { Target } from "../../../lib/change/target.ts";
import { keyMeant, parseSysctl } from "../../../lib/formats/sysctl.ts";
import type { KeysRequest, Wish } from "../../../lib/host/tunables/plan.ts";
import { Refusal, refuseErrors, UsageError } from "../../../lib/text/errors.ts";
import { unwrapPaste } from "../../../lib/text/paste.ts";
import { choices } from "../../../lib/text/suggest.ts";
import { decodeText } from "../../../lib/text/text_file.ts";
import { type Context, read, type Report } from "../../cli/context.ts";
import { readInput } from "../../cli/input.ts";
import { allValuesOf, type Arguments, given } from "../../cli/spec.ts";
import { settingOf } from "../request.ts";
import { CHANGE_OPTIONS, NO_DRIVER_TABLES } from "./options.ts";
import { QUERIES } from "./queries.ts";

function loaded(context: Context, target: Target, path: string): Wish[] {
  const { name, bytes } = readInput(context, target, path);
  const { lines, diagnostics } = parseSysctl(unwrapPaste(decodeText(name, bytes)).whole);
  refuseErrors(diagnostics);
  if (lines.length === 0) throw new Refusal("has no key = value line", { file: name });
  return lines.map((line) => ({ ...line, key: keyMeant(line.key) }));
}

function requestOf(context: Context, target: Target, args: Arguments): KeysRequest {
  const isLive = given(args, "--temporary");
  const isSaved = given(args, "--at-boot");
  if (isLive && (isSaved || given(args, "--unset"))) {
    throw new UsageError("--temporary leaves the saved settings alone, so it cannot go with --at-boot or --unset");
  }
  return {
    wishes: [
      ...allValuesOf(args, "--load").flatMap((path) => loaded(context, target, path)),
      ...args.operands.map(settingOf).map(({ name, value }) => ({ key: keyMeant(name), value })),
    ],
    unset: allValuesOf(args, "--unset").map(keyMeant),
    only: isLive ? "live" : isSaved ? "saved" : undefined,
    force: given(args, "--force"),
  };
}

export async function tune(context: Context, target: Target, request: KeysRequest): Promise<Report> {
  const [{ change }, { planTunables }] = await Promise.all([
    import("../../cli/change.ts"),
    import("../../../lib/host/tunables/plan.ts"),
  ]);
  return await change(context, target, (draft) => {
    const tunables = planTunables(draft, request).map(({ key, value }) => ({ name: key, value }));
    const relatives = draft.steps.flatMap(({ from, to }) => Object.keys(from).filter((key) => !(key in to)));
    if (context.dryRun && relatives.length > 0) note(draft, `this may also move ${choices(relatives, 8)}`);
    return { data: { tunables } };
  });
}

export async function configureLinux(context: Context, target: Target, args: Arguments): Promise<Report> {
  const flags = args.options.map(({ flag }) => flag);
  const asked = flags.find((flag) => flag in QUERIES);
  const query = QUERIES[asked ?? ""];
  if (query) {
    const stranger = flags.find((flag, index) =>
      index !== flags.indexOf(asked ?? "") && !query.companions?.includes(flag)
    ) ??
      (asked === "-x" ? args.operands.find((word) => word.includes("=")) : args.operands[0]);
    if (stranger !== undefined) throw new UsageError(`${asked} only asks, and cannot be given with ${stranger}`);
    return await read(context, target, (draft) => query.answer(draft, args));
  }
  // The kernel publishes no ranges, so -o and -w have nothing to override.
  const stranger = flags.find((flag) =>
    ![...CHANGE_OPTIONS.map(({ flag }) => flag), "--force", "-o", "-w"].includes(flag)
  );
  if (stranger) throw new Refusal(`${stranger} cannot be used here: ${NO_DRIVER_TABLES}`);
  const request = requestOf(context, target, args);
  if (request.wishes.length > 0 || request.unset?.length) return await tune(context, target, request);
  const wishes = await (await import("./menu.ts")).menu(context, target);
  if (wishes.length === 0) return { data: {}, lines: ["Nothing was changed."] };
  const summary = ["configure", ...wishes.map(({ key, value }) => `${key}=${value}`)].join(" ");
  return await tune({ ...context, summary }, target, { ...request, wishes });
}
