// `drvkit check` on Linux: is it as it was configured, and will it be after a boot?
import { checkLinux } from "../lib/host/check.ts";
import type { System } from "../lib/system.ts";
import { capped } from "../lib/text/cap.ts";
import { counted, isError } from "../lib/text/diagnostic.ts";
import { reportApplying } from "./apply.ts";
import { type Context, diagnosticData, printDiagnostics, read, type Report } from "./cli/context.ts";

export async function reportOnLinux(context: Context, system: System, fix: boolean): Promise<Report> {
  const { target } = system;
  const applied = fix ? await reportApplying(context, system) : undefined;
  const providers = await system.providers();
  const findings = await read(context, target, (draft) => checkLinux(draft, providers));
  if (!context.json) printDiagnostics(context, context.io.out, capped(findings));
  const errors = findings.filter(isError).length;
  const warnings = findings.filter(({ severity }) => severity === "warning").length;
  const hasDrift = !fix && findings.some((finding) => finding.rule === "drift" && isError(finding));
  const advice = hasDrift ? "; --fix sets what is saved again" : "";
  const limit = target.host ? "" : " This root is at rest, so only its files of sysctl.d are checked.";
  return {
    data: { ...applied?.data, system: "Linux", errors, warnings, findings: capped(findings).map(diagnosticData) },
    lines: [...applied?.lines ?? [], `${counted(errors, "error")}, ${counted(warnings, "warning")}${advice}.${limit}`],
    status: errors ? 1 : applied?.status,
  };
}
