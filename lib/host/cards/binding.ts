// idinstall, idmodify and idremove on a host: loading a module, and binding exactly one card to it.
import { type Draft, note, warn } from "../../change/draft.ts";
import type { Values } from "../../change/plan.ts";
import { newStep } from "../../change/step_kind.ts";
import { variableOf } from "../../formats/bcfg.ts";
import { formatOption } from "../../formats/modprobe_options.ts";
import type { Parameter } from "../../formats/parameter.ts";
import { entryAt, withEntry } from "../../inventory/database.ts";
import { describeEntry } from "../../inventory/import.ts";
import type { Assignments, InstallRequest, Job, Row } from "../../inventory/machine.ts";
import { elementsOf, freeElement } from "../../inventory/matching.ts";
import { driverAt, valuesAt, withParameters } from "../../inventory/parameters.ts";
import { checkValues, requested } from "../../inventory/values.ts";
import { moduleName } from "../../linux/devices/devices.ts";
import { allowsNoIommu, iommuGroupOf, VFIO } from "../../linux/devices/iommu.ts";
import { isLoadedBy, loadStep } from "../../linux/kernel/module_steps.ts";
import { isLoaded, kernelModules } from "../../linux/kernel/modules.ts";
import { listInterfaces } from "../../linux/network/interfaces.ts";
import { adapterStep, SWITCHED_ON, UNTOUCHED } from "../../linux/steps/adapter.ts";
import { BINDING_STEP, bindingOf } from "../../linux/steps/binding.ts";
import { judgeBlock } from "../../settings/judge.ts";
import { diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { Refusal, refuseErrors } from "../../text/errors.ts";
import { basename } from "../../text/paths.ts";
import { choices } from "../../text/suggest.ts";
import { moduleDriver } from "../modules/driver.ts";
import { planOptions } from "../modules/options.ts";
import { type HostCard, saveStore } from "../store.ts";
import { deviceOf, type HostDatabase, hostDatabase, requireEntry } from "./inventory.ts";
import { fitsOnHost } from "./kernel_catalogue.ts";
import { driverInFile, PCI } from "./pci_devices.ts";

export function planLoad(draft: Draft, module: string, options: readonly string[] = []): void {
  if (isLoaded(module) || isLoadedBy(draft.steps, module)) {
    return;
  }
  if (!kernelModules().has(module)) throw new Refusal(`the running kernel has no module ${module}`);
  draft.steps.push(loadStep(module, options));
}

/** Refuses for a forecast's hazards; with `force` they are only warned of. */
export function heed({ draft, force }: Pick<Job, "draft" | "force">, hazards: readonly string[]): void {
  if (!force) refuseErrors(hazards.map((hazard) => diagnose("error", `${hazard}; --force goes ahead`)));
  for (const hazard of hazards) warn(draft, hazard);
}

/**
 * Plans a card's binding. An interface that it has now is recorded first, so that a rollback or undo brings it back
 * whole. Returns what goes with that interface.
 */
export function planBinding(job: Pick<Job, "draft" | "force">, device: string, wanted: Values): readonly string[] {
  const from = bindingOf(device);
  const to = Object.fromEntries(Object.entries(wanted).filter(([name]) => name in from || name === "interface"));
  if (Object.keys(from).every((name) => (to[name] ?? from[name]) === from[name])) return [];
  const step = newStep(BINDING_STEP, device, { from, to: { ...from, ...to } });
  const { record, hazards, losses } = BINDING_STEP.forecast(step, []);
  heed(job, hazards);
  job.draft.steps.push(...record ? [record] : [], step);
  return losses;
}

function planRebinding(job: Pick<Job, "draft" | "force">, device: string, wanted: Values): void {
  for (const loss of planBinding(job, device, wanted)) warn(job.draft, `${loss}; drvkit undo brings that back`);
}

/**
 * Checks values against the module's parameters, and plans them as devcfg would; a module that is not loaded gets them
 * as it loads.
 */
async function planModule(draft: Draft, module: string, values: Assignments): Promise<Parameter[]> {
  if (values.size === 0) {
    planLoad(draft, module);
    return [];
  }
  const driver = await moduleDriver(module);
  const diagnostics: Diagnostic[] = [];
  const definitions = [...values].map(([label, value]) => ({ label: label.toLowerCase(), value }));
  const settings = judgeBlock(driver, { devices: [], definitions }, diagnostics);
  refuseErrors(diagnostics);
  const parameters = [...settings.values()].map(({ label, value }): Parameter => ({
    name: driver.spelling(label),
    type: "s",
    values: value ? [value] : [],
  }));
  const options = new Map(parameters.map(({ name, values: [value = ""] }) => [name, value]));
  if (isLoaded(module)) driver.hardware.plan(draft, { device: module, settings, earlier: new Map(), replaces: false });
  // Saved in any case, since udev may load the module at boot before `drvkit apply` runs.
  else if (kernelModules().has(module)) planOptions(draft, module, options);
  planLoad(draft, module, [...options].map(([name, value]) => formatOption(name, value)));
  return parameters;
}

function checkIsolation(draft: Draft, device: string): void {
  const group = iommuGroupOf(device);
  if (!group && !allowsNoIommu()) {
    throw new Refusal(
      `${
        basename(device)
      } is in no IOMMU group, which vfio-pci needs; switch the IOMMU on in the firmware, and boot with intel_iommu=on`,
    );
  }
  const others = group?.others.filter(({ module }) => module !== VFIO) ?? [];
  if (others.length === 0) return;
  warn(
    draft,
    `${basename(device)} shares IOMMU group ${group?.number} with ${
      choices(others.map(({ name, module }) => `${name} (${module ?? "no driver"})`))
    }; the group can be passed on only while none of them has a driver of the host`,
  );
}

/** The binding, and then the new interface is switched on; a bare driver makes none. */
export function planDriver(job: Pick<Job, "draft" | "force">, device: string, module: string, isBare: boolean): void {
  if (isBare) {
    if (module === VFIO) checkIsolation(job.draft, device);
    return planRebinding(job, device, { driver: module, override: module });
  }
  planRebinding(job, device, { driver: module, override: module, interface: "present" });
  if (bindingOf(device).driver !== module) job.draft.steps.push(adapterStep(device, UNTOUCHED, SWITCHED_ON));
}

/** The module, and then the binding. */
export async function planAttach(
  job: Pick<Job, "draft" | "force">,
  entry: HostCard,
  module: string,
  values: Assignments,
  isBare = false,
): Promise<Parameter[]> {
  const parameters = await planModule(job.draft, module, values);
  planDriver(job, deviceOf(entry), module, isBare);
  return parameters;
}

export function requireOutsideBond(database: HostDatabase, entry: HostCard): void {
  const bond = database.bonds.find(({ members }) => members.includes(deviceOf(entry)));
  if (bond) throw new Refusal(`the card is in the failover bond ${bond.name}; resetfailover takes it out`);
}

/** The next apply would take such a change back. */
function requireNoOtherInFile(draft: Draft, { board }: HostCard, module: string | undefined): void {
  const saved = driverInFile(draft, board?.location ?? "");
  if (saved === undefined || saved === module) return;
  throw new Refusal(`${PCI} has driver=${saved} saved for ${board?.location}; change it there, with devcfg`);
}

export async function install(job: Pick<Job, "draft" | "force">, request: InstallRequest): Promise<Row> {
  const { offer, topology, key, primary, values } = request;
  const { draft, force } = job;
  if (primary) {
    throw new Refusal(
      "a bond needs the card's interface, which is not there yet; install with 0, and then use setfailover",
    );
  }
  const database = hostDatabase(draft);
  const entry = entryAt(database, key);
  const module = moduleName(offer.driver);
  const about = `key ${entry.key}, ${describeEntry(entry)},`;
  if (entry.missing) throw new Refusal(`${about} is no longer in this host`);
  if (entry.board?.bus !== offer.bus) {
    throw new Refusal(`${about} is not on the ${offer.bus} bus that this ${offer.driver} is for`);
  }
  if (!force && !fitsOnHost(offer, entry)) {
    throw new Refusal(`${about} is not a card that ${offer.driver} lists; --force tries it regardless`);
  }
  const boards = database.entries.filter((other) => other !== entry && other.installation?.driver === module);
  if (boards.length >= Number(variableOf(offer, "MAX_BD") || Infinity)) {
    throw new Refusal(`${offer.driver} drives at most ${boards.length} boards (MAX_BD)`);
  }
  if (driverAt(entry) !== module) requireOutsideBond(database, entry);
  requireNoOtherInFile(draft, entry, module);
  // A bcfg file narrows what its CUSTOM values may be; they reach the module as its parameters.
  const narrowed = offer.aliases ? values : new Map(
    checkValues(offer, topology, values, true).flatMap(({ name, values }) => values.map((value) => [name, value])),
  );

  const earlier = entry.installation?.earlier ?? bindingOf(deviceOf(entry));
  const parameters = await planAttach(job, entry, module, narrowed, offer.isBare);
  const element = entry.installation?.element ??
    freeElement([...elementsOf(database), ...listInterfaces().map(({ name }) => name)]);
  const kept = entry.installation?.driver === module ? entry.installation.customs : [];
  const dropped = entry.installation?.customs.filter((name) => !kept.includes(name)).map((name): Parameter => ({
    name,
    type: "s",
    values: [],
  })) ?? [];
  const customs = [...new Set([...kept, ...parameters.map(({ name }) => name)])];
  const installation = { element, driver: module, ...requested(request), customs, earlier, isBare: offer.isBare };
  saveStore(
    draft,
    withEntry(database, withParameters({ ...entry, installation, suspended: undefined }, [...dropped, ...parameters])),
  );
  return { element };
}

export async function modify({ draft, catalogue }: Job, element: string, values: Assignments): Promise<void> {
  const database = hostDatabase(draft);
  const entry = requireEntry(database, element);
  const { installation } = entry;
  const module = installation?.driver ?? driverAt(entry);
  if (!module) throw new Refusal(`${element} has no driver; idinstall gives it one`);
  const offer = installation &&
    catalogue().offers.values().find(({ file, aliases }) => !aliases && file.path === installation.bcfg);
  if (offer) checkValues(offer, installation.topology, values, false);
  const parameters = await planModule(draft, module, values);
  // A module has one set of parameters, whatever the number of its cards.
  const entries = database.entries.map((other) => {
    if (other.installation?.driver !== module) return other;
    const customs = [...new Set([...other.installation.customs, ...parameters.map(({ name }) => name)])];
    return withParameters({ ...other, installation: { ...other.installation, customs } }, parameters);
  });
  saveStore(draft, { ...database, entries });
}

export function remove(job: Job, element: string): void {
  const entry = requireEntry(hostDatabase(job.draft), element);
  if (!entry.installation && !entry.suspended && valuesAt(entry, "INTERFACE").length === 0) {
    throw new Refusal(`${element} is not an installed network card`);
  }
  release(job, entry);
  const driver = !entry.missing && entry.installation?.earlier?.driver;
  if (driver) note(job.draft, `the card keeps or gets back ${driver}, the driver that it had before idinstall`);
}

/**
 * Gives the card back to the driver that it had before drvkit bound it. One that the kernel bound is left with none.
 */
export function release(job: Pick<Job, "draft" | "force">, entry: HostCard): void {
  const { draft } = job;
  const database = hostDatabase(draft);
  const { installation } = entry;
  requireNoOtherInFile(draft, entry, undefined);
  const earlier = installation?.earlier ?? { driver: "", override: "" };
  if (!entry.missing) {
    if (earlier.driver !== driverAt(entry)) requireOutsideBond(database, entry);
    if (earlier.driver) planLoad(draft, earlier.driver);
    planRebinding(job, deviceOf(entry), earlier);
  }
  const customs = installation?.customs ?? [];
  const isLast = !database.entries.some((other) =>
    other.key !== entry.key && other.installation?.driver === installation?.driver
  );
  if (installation && isLast && customs.length > 0) {
    planOptions(draft, installation.driver, new Map(customs.map((name) => [name, undefined])));
  }
  const changes = entry.changes.filter(({ name }) => !customs.includes(name));
  saveStore(draft, withEntry(database, { ...entry, changes, installation: undefined, suspended: undefined }));
}
