// `drvkit check` on Linux: is it as it was configured, and will it be after a boot?
import { type Draft, newDraft } from "../change/draft.ts";
import { Unprivileged } from "../linux/system/privileges.ts";
import type { Restoration } from "../settings/provider.ts";
import { loadProviders, type ProviderTable } from "../settings/sections.ts";
import { diagnose, type Diagnostic, isError } from "../text/diagnostic.ts";
import { diagnosticsOf, Refusal } from "../text/errors.ts";
import { isServiceEnabled } from "./service.ts";
import { type HostStep } from "../change/plan.ts";
import { parameterOfStep } from "../linux/kernel/module_steps.ts";
import { rivalFindings } from "./takeover/rivals.ts";

function driftsOfStep(driver: string, step: HostStep): Diagnostic[] {
  const { subject, from, to } = step;
  const parameter = parameterOfStep(step);
  return Object.entries(to).filter(([name, wanted]) => from[name] !== wanted).map(([name, wanted]) => {
    const found = from[name] ?? "";
    const message = `${subject}: ${name} is saved as ${wanted || "none"}, but is ${found || "none"}`;
    const drift = { driver, device: parameter?.module ?? subject, label: parameter?.name ?? name, wanted, found };
    return { ...diagnose("error", message), drift };
  });
}

/** What `apply` would have to change is what has drifted. */
async function driftOf({ target }: Draft, { title, plan }: Restoration): Promise<Diagnostic[]> {
  const scratch = newDraft(target);
  try {
    await plan(scratch, { isCheck: true });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (error instanceof Unprivileged) return [diagnose("note", `${title} is not checked: ${error.message}`)];
    return diagnosticsOf(error).map((fault) => ({ ...fault, message: `${title}: ${fault.message}` }));
  }
  const changedFiles = scratch.root.edits().filter(({ before, after }) => (after ?? before)?.kind === "file");
  return [
    ...scratch.diagnostics.filter((found) => isError(found) || found.rule === "absent"),
    ...scratch.steps.flatMap((step) => driftsOfStep(title, step)),
    ...changedFiles.map(({ path }) => {
      const file = scratch.root.name(path);
      const drift = { driver: title, device: file, label: "content", wanted: "as saved", found: "other" };
      return { ...diagnose("error", `lacks what is saved for ${title}`, { file }), drift };
    }),
  ];
}

/** On a root at rest, only what the system sets by itself at boot can be judged, and only by its files. */
export async function checkLinux(draft: Draft, table: ProviderTable): Promise<Diagnostic[]> {
  const providers = await loadProviders(table);
  const findings: Diagnostic[] = [];
  for (const provider of providers.filter(({ isSetAtBoot }) => isSetAtBoot)) {
    findings.push(...await provider.audit(draft));
  }
  if (!draft.target.host) return findings;

  const ours = providers.filter(({ isSetAtBoot }) => !isSetAtBoot);
  const saved = ours.flatMap((provider) => provider.restorations(draft));
  for (const restoration of saved) {
    const drifts = await driftOf(draft, restoration);
    findings.push(...drifts.map((fault) => ({ ...fault, rule: isError(fault) ? "drift" : fault.rule ?? "unchecked" })));
  }
  if (saved.length > 0 && !isServiceEnabled(draft)) {
    const titles = saved.map(({ title }) => title).join(", ");
    const message = `nothing is known to set ${titles} again after a boot; drvkit install-service does`;
    findings.push({ severity: "note", message, rule: "service" });
  }
  for (const provider of ours) findings.push(...await provider.audit(draft));
  return [...findings, ...await rivalFindings(draft, table)];
}
