// `drvkit check`.
import type { Draft } from "../lib/change/draft.ts";
import { isAofPath } from "../lib/formats/aof.ts";
import { loadDefaults, missingFiles } from "../lib/packages/catalogue.ts";
import { type CardReport, describeCard, reportCards } from "../lib/sco/adapters/cards.ts";
import { auditBoot, type BootAudit } from "../lib/sco/boot/audit.ts";
import { situationOf } from "../lib/sco/boot/situation.ts";
import { auditKit, planFixes } from "../lib/sco/linkkit/audit.ts";
import { diagnosticOf, syntaxDiagnostic } from "../lib/sco/linkkit/finding.ts";
import { inConf, type Layout, requireKitFile } from "../lib/sco/linkkit/layout.ts";
import type { System } from "../lib/sco/linkkit/system.ts";
import { capped } from "../lib/text/cap.ts";
import {
  asWarning,
  byPlace,
  counted,
  diagnose,
  type Diagnostic,
  formatDiagnostic,
  isError,
} from "../lib/text/diagnostic.ts";
import { collecting } from "../lib/text/errors.ts";
import { change } from "./cli/change.ts";
import { type Context, diagnosticData, printDiagnostics, read, type Report, tell } from "./cli/context.ts";
import { type Arguments, given } from "./cli/spec.ts";
import { isLinux, openKit } from "./cli/targets.ts";

const CAVEAT = "This checks the configuration; it cannot promise that the kernel links.";

const SYSTEMS: Readonly<Record<System, string>> = {
  OpenServer: "this root holds OpenServer, and is checked by its rules",
  UnixWare: "this root holds UnixWare, and is checked by its rules",
  mixed: "this root has parts of both OpenServer and UnixWare, and is checked by the rules of both",
  unknown: "this root has no driver, so which system it holds is unknown",
};

interface Survey {
  readonly system: System;
  readonly boot?: BootAudit;
  readonly findings: readonly Diagnostic[];
  readonly cards: readonly CardReport[];
  readonly fixable: number;
}

function survey(draft: Draft, layout: Layout): Survey {
  if (!draft.root.kind(inConf(layout, "mdevice.d"))) requireKitFile(draft, layout.mdevice);
  const audit = auditKit(draft, layout);
  const unreadable: Diagnostic[] = [];
  const packages = collecting(unreadable, () => loadDefaults(draft)) ?? [];
  const { kit, system } = audit;
  const offers = packages.flatMap(({ offer }) => offer ?? []);
  const situation = collecting(unreadable, () => situationOf(draft, kit, offers));
  const cards = situation && collecting(unreadable, () => reportCards(draft, kit, situation.machine.database, offers));
  const boot = situation && ["OpenServer", "mixed"].includes(system) ? auditBoot(draft, situation, system) : undefined;
  // A bcfg or AOF file that cannot be used is only skipped, and so does not harm the system.
  const rejects = packages.flatMap(({ file, offer, diagnostics }) =>
    (offer ? missingFiles(draft, offer) : diagnostics.filter(isError))
      .map((fault) => ({ ...asWarning(fault), rule: isAofPath(file.path) ? "aof" : "bcfg" }))
  );
  const orphans = (cards ?? []).filter(({ state, network }) => state === "gone" || (state === "no driver" && network))
    .map((card): Diagnostic => ({ severity: "warning", message: describeCard(card), rule: "card" }));
  const findings = audit.syntax.concat(unreadable).map(syntaxDiagnostic).concat(
    audit.findings.map(diagnosticOf),
    rejects,
  ).sort(byPlace).concat(orphans, boot?.findings ?? []);
  const fixable = audit.findings.filter(({ fix, severity }) => fix && severity !== "note").length;
  return { system, boot, findings, cards: cards ?? [], fixable };
}

export async function check(context: Context, args: Arguments): Promise<Report> {
  const { target, layout } = await openKit(context);
  if (isLinux({ target, layout })) {
    return await (await import("./check_linux.ts")).checkLinux(context, target, given(args, "--fix"));
  }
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
  const { system, boot, findings, cards, fixable } = found ??
    await read(context, target, (draft) => survey(draft, layout));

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
