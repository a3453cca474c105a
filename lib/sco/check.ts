// `drvkit check` on an old system: its link kit, its packages, its cards and the way to its root disk.
import type { Draft } from "../change/draft.ts";
import { isAofPath } from "../formats/aof.ts";
import { loadDefaults, missingFiles } from "../packages/catalogue.ts";
import { asWarning, byPlace, type Diagnostic, isError } from "../text/diagnostic.ts";
import { collecting } from "../text/errors.ts";
import { type CardReport, describeCard, reportCards } from "./adapters/cards.ts";
import { auditBoot, type BootAudit } from "./boot/audit.ts";
import { memoryOf } from "./boot/memory.ts";
import { situationOf } from "./boot/situation.ts";
import { auditKit } from "./linkkit/audit.ts";
import { diagnosticOf, syntaxDiagnostic } from "./linkkit/finding.ts";
import { type Layout, requireEitherKit } from "./linkkit/layout.ts";
import { type LinkPrediction, predictLink } from "./linkkit/link_check.ts";
import type { KitKind } from "./linkkit/system.ts";
import { relationFaults } from "./linkkit/tunable_relations.ts";

export interface KitSurvey {
  readonly system: KitKind;
  readonly boot?: BootAudit;
  readonly link: Pick<LinkPrediction, "verdict" | "sentence">;
  readonly findings: readonly Diagnostic[];
  readonly cards: readonly CardReport[];
  readonly fixable: number;
}

/** `imageSize` is that of the disk, if the root is an image of it. */
export function checkKit(draft: Draft, layout: Layout, imageSize?: number): KitSurvey {
  requireEitherKit(draft, layout);
  const audit = auditKit(draft, layout);
  const unreadable: Diagnostic[] = [];
  const packages = collecting(unreadable, () => loadDefaults(draft)) ?? [];
  const { kit, system } = audit;
  const offers = packages.flatMap(({ offer }) => offer ?? []);
  const situation = collecting(unreadable, () => situationOf(draft, kit, offers));
  const cards = situation && collecting(unreadable, () => reportCards(draft, kit, situation.machine.database, offers));
  const boot = situation && ["OpenServer", "mixed"].includes(system)
    ? auditBoot(draft, situation, system, imageSize)
    : undefined;
  // A bcfg or AOF file that cannot be used is only skipped, and so does not harm the system.
  const rejects = packages.flatMap(({ file, offer, diagnostics }) =>
    (offer ? missingFiles(draft, offer) : diagnostics.filter(isError))
      .map((fault) => ({ ...asWarning(fault), rule: isAofPath(file.path) ? "aof" : "bcfg" }))
  );
  const orphans = (cards ?? []).filter(({ state, network }) => state === "gone" || (state === "no driver" && network))
    .map((card): Diagnostic => ({ severity: "warning", message: describeCard(card), rule: "card" }));
  const { verdict, sentence, findings: ofLink } = predictLink(draft, kit);
  const relations = audit.tunables ? relationFaults(audit.tunables, () => memoryOf(draft)) : [];
  const findings = audit.syntax.concat(unreadable).map(syntaxDiagnostic).concat(
    [...audit.findings, ...ofLink, ...relations].map(diagnosticOf),
    rejects,
  ).sort(byPlace).concat(orphans, boot?.findings ?? []);
  const fixable = audit.findings.filter(({ fix, severity }) => fix && severity !== "note").length;
  return { system, boot, link: { verdict, sentence }, findings, cards: cards ?? [], fixable };
}
