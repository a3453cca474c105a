// `drvkit check` on Linux: is it as it was configured, and will it be after a boot?
import type { Target } from "../lib/change/target.ts";
import { auditDrivers } from "../lib/host/check.ts";
import { auditTunables } from "../lib/host/tunables/audit.ts";
import { capped } from "../lib/text/cap.ts";
import { byPlace, counted, isError } from "../lib/text/diagnostic.ts";
import { applySaved } from "./apply.ts";
import { type Context, diagnosticData, printDiagnostics, read, type Report } from "./cli/context.ts";

export async function checkLinux(context: Context, target: Target, fix: boolean): Promise<Report> {
  const applied = fix ? await applySaved(context, target) : undefined;
  const findings = await read(context, target, async (draft) => [
    ...auditTunables(draft).sort(byPlace),
    ...target.host ? await auditDrivers(draft) : [],
  ]);
  if (!context.json) printDiagnostics(context, context.io.out, capped(findings));
  const [errors, warnings] = ["error", "warning"].map((kind) =>
    findings.filter(({ severity }) => severity === kind).length
  );
  const hasDrift = !fix && findings.some((finding) => finding.rule === "drift" && isError(finding));
  const tally = `${counted(errors ?? 0, "error")}, ${counted(warnings ?? 0, "warning")}${
    hasDrift ? "; --fix sets what is saved again" : ""
  }.${target.host ? "" : " This root is at rest, so only its files of sysctl.d are checked."}`;
  return {
    data: { ...applied?.data, system: "Linux", errors, warnings, findings: capped(findings).map(diagnosticData) },
    lines: [...applied?.lines ?? [], tally],
    status: errors ? 1 : applied?.status,
  };
}
