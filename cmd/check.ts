// `drvkit check`.
import type { Draft } from "../lib/change/draft.ts";
import { describeCard } from "../lib/sco/adapters/cards.ts";
import { describeRelease } from "../lib/sco/boot/demands.ts";
import { checkKit, type KitSurvey } from "../lib/sco/check.ts";
import { planFixes } from "../lib/sco/linkkit/audit.ts";
import { diagnosticOf } from "../lib/sco/linkkit/finding.ts";
import { loadKit } from "../lib/sco/linkkit/kit.ts";
import { requireEitherKit } from "../lib/sco/linkkit/layout.ts";
import { predictLink } from "../lib/sco/linkkit/link_check.ts";
import type { KitKind } from "../lib/sco/linkkit/system.ts";
import type { System } from "../lib/system.ts";
import { capped } from "../lib/text/cap.ts";
import { counted, diagnose, formatDiagnostic, isError } from "../lib/text/diagnostic.ts";
import { UsageError } from "../lib/text/errors.ts";
import { decodeText } from "../lib/text/text_file.ts";
import { type Context, diagnosticData, printDiagnostics, read, type Report, tell } from "./cli/context.ts";
import { readInput } from "./cli/input.ts";
import { type Arguments, given, valueOf } from "./cli/spec.ts";
import { openKit } from "./cli/targets.ts";

const CAVEAT = "This checks the configuration; it cannot promise that the kernel links.";

const SYSTEMS: Readonly<Record<KitKind, string>> = {
  OpenServer: "this root holds OpenServer, and is checked by its rules",
  UnixWare: "this root holds UnixWare, and is checked by its rules",
  mixed: "this root has parts of both OpenServer and UnixWare, and is checked by the rules of both",
  unknown: "this root has no driver, so which system it holds is unknown",
};

async function explainRelink(context: Context, { target, layout }: System, file: string): Promise<Report> {
  const { explainLog } = await import("../lib/sco/linkkit/link_log.ts");
  const { name, bytes } = readInput(context, target, file);
  const findings = await read(context, target, (draft) => {
    requireEitherKit(draft, layout);
    const kit = loadKit(draft, layout);
    return explainLog(kit, predictLink(draft, kit), decodeText(name, bytes));
  });
  if (!context.json) printDiagnostics(context, context.io.out, capped(findings));
  const errors = findings.filter(isError).length;
  return { data: { errors, warnings: 0, findings: capped(findings).map(diagnosticData) }, status: errors > 0 ? 1 : 0 };
}

export async function check(context: Context, args: Arguments): Promise<Report> {
  if (given(args, "--log") && given(args, "--fix")) {
    throw new UsageError("--log only explains, and cannot be given with --fix");
  }
  const root = await openKit(context);
  const { target, layout } = root;
  if (root.kind === "linux" && !given(args, "--log")) {
    return await (await import("./check_linux.ts")).reportOnLinux(context, root, given(args, "--fix"));
  }
  const log = valueOf(args, "--log");
  if (log !== undefined) return await explainRelink(context, root, log);
  let found: KitSurvey | undefined;
  const repair = (draft: Draft): Report => {
    const fixed = capped(planFixes(draft, layout).map(diagnosticOf));
    found = checkKit(draft, layout, root.disk?.size);
    return {
      data: { fixed: fixed.map(diagnosticData) },
      lines: fixed.map((finding) => `fixed: ${formatDiagnostic(finding, "check", false)[0]}`),
    };
  };
  const repaired = given(args, "--fix")
    ? await (await import("./cli/change.ts")).change(context, target, repair)
    : undefined;
  const { system, boot, link, findings, cards, fixable } = found ??
    await read(context, target, (draft) => checkKit(draft, layout, root.disk?.size));

  // The findings are this command's result, so they go to the standard output.
  if (!context.json) printDiagnostics(context, context.io.out, capped(findings));
  const errors = findings.filter(isError).length;
  const warnings = findings.filter(({ severity }) => severity === "warning").length;
  const tally = `${counted(errors, "error")}, ${counted(warnings, "warning")}${
    fixable > 0 ? `; --fix repairs ${fixable} of them` : ""
  }. ${CAVEAT}`;
  const told = new Set(findings.filter(({ rule }) => rule === "card").map(({ message }) => message));
  // A tree that is no real system is not expected to boot, so all this is only an aside there.
  const isReal = system === "UnixWare" || (system === "OpenServer" && boot?.hasDiskDriver);
  const heading = [SYSTEMS[system]];
  const remarks = boot?.remarks ?? [];
  const release = boot?.release && describeRelease(boot.release);
  if (release && !context.json) tell(context, [diagnose("note", `this system is ${release}`)]);
  if (link.verdict !== "unknown" && !context.json) tell(context, [diagnose("note", link.sentence)]);
  if (!isReal && !context.json) {
    tell(
      context,
      [...heading, ...remarks.slice(-1)].map((remark) => diagnose("note", remark)),
    );
  }
  return {
    data: {
      ...repaired?.data,
      system,
      release,
      link,
      boot: boot?.data,
      errors,
      warnings,
      findings: context.json ? capped(findings).map(diagnosticData) : [],
      cards,
      caveat: CAVEAT,
    },
    lines: [
      ...repaired?.lines ?? [],
      ...isReal ? heading : [],
      ...cards.map(describeCard).filter((line) => !told.has(line)),
      ...isReal ? remarks : [],
      tally,
    ],
    status: errors > 0 ? 1 : 0,
  };
}
