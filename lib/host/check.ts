// `drvkit check` on a host's drivers: is it as it was configured, and does each card have a driver and its full link?
import { type Draft, newDraft } from "../change/draft.ts";
import { parseOptionLines } from "../formats/modprobe_options.ts";
import { describeEntry } from "../inventory/import.ts";
import { driverAt, valuesAt } from "../inventory/parameters.ts";
import { aliasesOf, moduleName, pcieLink } from "../linux/devices/devices.ts";
import { deviceAliases, isLoaded, kernelModules, matchesAlias, moduleInfo } from "../linux/kernel/modules.ts";
import { Unprivileged } from "../linux/system/privileges.ts";
import { boardName } from "../sco/adapters/cards.ts";
import { diagnose, type Diagnostic, isError } from "../text/diagnostic.ts";
import { diagnosticsOf, Refusal, unlessRefused } from "../text/errors.ts";
import { suggestion } from "../text/suggest.ts";
import { deviceOf, hostDatabase } from "./cards/inventory.ts";
import { type Restoration, restorations } from "./restore.ts";
import { isServiceEnabled } from "./service.ts";
import type { HostCard } from "./store.ts";
import { dropIns, isReadable } from "./tunables/boot_files.ts";
import { KERNEL } from "./tunables/section.ts";

/** What `apply` would have to change is what has drifted. */
async function driftOf({ target }: Draft, { title, plan }: Restoration): Promise<Diagnostic[]> {
  const scratch = newDraft(target);
  try {
    await plan(scratch);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (error instanceof Unprivileged) return [diagnose("note", `${title} is not checked: ${error.message}`)];
    return diagnosticsOf(error).map((fault) => ({ ...fault, message: `${title}: ${fault.message}` }));
  }
  const messages = scratch.steps.flatMap(({ subject, from, to }) =>
    Object.entries(to).filter(([name, value]) => from[name] !== value)
      .map(([name, value]) => `${subject}: ${name} is saved as ${value || "none"}, but is ${from[name] || "none"}`)
  );
  return [
    ...scratch.diagnostics.filter(isError),
    ...messages.map((message) => diagnose("error", message)),
    ...scratch.root.edits().filter(({ before, after }) => (after ?? before)?.kind === "file")
      .map(({ path }) => diagnose("error", `lacks what is saved for ${title}`, { file: scratch.root.name(path) })),
  ];
}

/** Every module takes these. */
const COMMON_PARAMETERS = ["dyndbg", "async_probe"];

async function optionFaults(draft: Draft): Promise<Diagnostic[]> {
  const faults: Diagnostic[] = [];
  const options = dropIns(draft, "modprobe.d").flatMap(([path = ""]) =>
    isReadable(draft, path) && unlessRefused(() => parseOptionLines(draft.root.text(path))) || []
  );
  for (const [module, own] of Map.groupBy(options, ({ module }) => moduleName(module))) {
    // Any other name may be an alias, or a module of another kernel.
    const hasFile = kernelModules().has(module);
    const info = hasFile || isLoaded(module) ? await moduleInfo(module).catch(() => undefined) : undefined;
    const names = info?.parameters.map(({ name }) => moduleName(name));
    for (const { name, place } of own) {
      if (!names || [...names, ...COMMON_PARAMETERS].includes(moduleName(name))) continue;
      const message = `the module ${module} ${hasFile ? "has" : "shows"} no parameter ${name}${
        suggestion(name, names)
      }`;
      faults.push({ ...diagnose("warning", message, place), rule: "module-option" });
    }
  }
  return faults;
}

function cardFaults(entry: HostCard, aliases: () => ReturnType<typeof deviceAliases>): Diagnostic[] {
  const kind = valuesAt(entry, "SCLASSID")[0]?.slice(2, 4);
  // A bridge needs no driver, and a display lowers its link while it idles.
  const severity = kind === "01" || kind === "02" ? "warning" : "note";
  const about = (): string => `${describeEntry(entry)}, ${boardName(entry)},`;
  const faults: Diagnostic[] = [];
  if (!driverAt(entry) && !entry.suspended && !entry.installation) {
    const own = aliasesOf(deviceOf(entry));
    const modules = new Set(
      aliases().filter(({ pattern }) => own.some((alias) => matchesAlias(pattern, alias))).map(({ module }) => module),
    );
    const advice = modules.size > 0
      ? `${[...modules].join(" or ")} would take it`
      : `${
        kernelModules().size > 0 ? "no module of this kernel" : "this host has no list of modules, so none"
      } is known to take it`;
    if (severity === "warning" || (modules.size > 0 && kind !== "06")) {
      faults.push({ severity, message: `${about()} has no driver; ${advice}`, rule: "card" });
    }
  }
  const link = kind === "06" ? undefined : pcieLink(deviceOf(entry));
  if (link && (link.now.speed < link.best.speed || link.now.width < link.best.width)) {
    const [now, best, slot] = [link.now, link.best, link.slot].map((one) => one && `${one.speed} GT/s x${one.width}`);
    const cause = slot && slot !== best ? `; its slot can do ${slot}` : "";
    faults.push({ severity, message: `${about()} runs at ${now}, and can do ${best}${cause}`, rule: "pcie-link" });
  }
  return faults;
}

export async function auditDrivers(draft: Draft): Promise<Diagnostic[]> {
  const drifts: Diagnostic[] = [];
  const saved = restorations(draft).filter(({ title }) => title !== KERNEL);
  for (const restoration of saved) drifts.push(...await driftOf(draft, restoration));
  const lapse = `nothing is known to set ${
    saved.map(({ title }) => title).join(", ")
  } again after a boot; drvkit install-service does`;
  let aliases: ReturnType<typeof deviceAliases> | undefined;
  const cards = hostDatabase(draft).entries.filter(({ missing, board }) => !missing && board?.bus === "PCI");
  return [
    ...drifts.map((fault) => ({ ...fault, rule: isError(fault) ? "drift" : "unchecked" })),
    ...saved.length > 0 && !isServiceEnabled(draft) ? [{ ...diagnose("note", lapse), rule: "service" }] : [],
    ...await optionFaults(draft),
    ...cards.flatMap((entry) => cardFaults(entry, () => aliases ??= deviceAliases())),
  ];
}
