// `drvkit check`.
import { type CardReport, describeCard, reportCards } from "../lib/adapters/cards.ts";
import { loadDefaults, missingFiles } from "../lib/adapters/catalogue.ts";
import type { Draft } from "../lib/change/draft.ts";
import { auditKit, planFixes } from "../lib/linkkit/audit.ts";
import { diagnosticOf, syntaxDiagnostic } from "../lib/linkkit/finding.ts";
import { inConf, type Layout, requireKitFile } from "../lib/linkkit/layout.ts";
import { loadDatabase } from "../lib/resmgr/load.ts";
import { capped } from "../lib/text/cap.ts";
import { asWarning, byPlace, counted, type Diagnostic, formatDiagnostic, isError } from "../lib/text/diagnostic.ts";
import { collecting } from "../lib/text/errors.ts";
import { change } from "./cli/change.ts";
import { type Context, diagnosticData, printDiagnostics, read, type Report } from "./cli/context.ts";
import { type Arguments, given } from "./cli/spec.ts";
import { openKit } from "./cli/targets.ts";

const CAVEAT = "This checks the configuration; it cannot promise that the kernel links.";

interface Survey {
  readonly findings: readonly Diagnostic[];
  readonly cards: readonly CardReport[];
  readonly fixable: number;
}

function survey(draft: Draft, layout: Layout): Survey {
  if (!draft.root.kind(inConf(layout, "mdevice.d"))) requireKitFile(draft, layout.mdevice);
  const audit = auditKit(draft, layout);
  const unreadable: Diagnostic[] = [];
  const packages = collecting(unreadable, () => loadDefaults(draft)) ?? [];
  const cards = collecting(
    unreadable,
    () => reportCards(draft, audit.kit, loadDatabase(draft), packages.flatMap(({ offer }) => offer ?? [])),
  ) ?? [];
  // A bcfg file that cannot be used is only skipped, and so does not harm the system.
  const rejects = packages.flatMap(({ offer, diagnostics }) =>
    offer ? missingFiles(draft, offer) : diagnostics.filter(isError)
  ).map((fault) => ({
    ...asWarning(fault),
    rule: "bcfg",
  }));
  const orphans = cards.filter(({ state, network }) => state === "gone" || (state === "no driver" && network))
    .map((card): Diagnostic => ({ severity: "warning", message: describeCard(card), rule: "card" }));
  const findings = audit.syntax.concat(unreadable).map(syntaxDiagnostic).concat(
    audit.findings.map(diagnosticOf),
    rejects,
  ).sort(byPlace).concat(orphans);
  return { findings, cards, fixable: audit.findings.filter(({ fix, severity }) => fix && severity !== "note").length };
}

export async function check(context: Context, args: Arguments): Promise<Report> {
  const { target, layout } = await openKit(context);
  let found: Survey | undefined;
  const repair = (draft: Draft): Report => {
    const fixed = capped(planFixes(draft, layout).map(diagnosticOf));
    found = survey(draft, layout);
    return {
      data: { fixed: fixed.map(diagnosticData) },
      lines: fixed.map((finding) => `fixed: ${formatDiagnostic(finding, "check", false)[0]}`),
    };
  };
  const repaired = given(args, "--fix") ? await change(context, target, repair) : undefined;
  const { findings, cards, fixable } = found ?? await read(context, target, (draft) => survey(draft, layout));

  // The findings are this command's result, so they go to the standard output.
  if (!context.json) printDiagnostics(context, context.io.out, capped(findings));
  const errors = findings.filter(isError).length;
  const warnings = findings.filter(({ severity }) => severity === "warning").length;
  const tally = `${counted(errors, "error")}, ${counted(warnings, "warning")}${
    fixable > 0 ? `; --fix repairs ${fixable} of them` : ""
  }. ${CAVEAT}`;
  const told = new Set(findings.filter(({ rule }) => rule === "card").map(({ message }) => message));
  return {
    data: {
      ...repaired?.data,
      errors,
      warnings,
      findings: context.json ? capped(findings).map(diagnosticData) : [],
      cards,
      caveat: CAVEAT,
    },
    lines: [...repaired?.lines ?? [], ...cards.map(describeCard).filter((line) => !told.has(line)), tally],
    status: errors > 0 ? 1 : 0,
  };
}
