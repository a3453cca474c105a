// /hw/net and /hw/net/if_NAME: the settings of network interfaces. Where both cover an interface, they are layered.
import { type Draft, note, warn } from "../../change/draft.ts";
import type { Definition, Section } from "../../formats/devcfg.ts";
import { moduleName } from "../../linux/devices/devices.ts";
import { driverInfo } from "../../linux/ethtool/request.ts";
import { SRIOV } from "../../linux/ethtool/sriov.ts";
import { IRQ_AFFINITY } from "../../linux/ethtool/steering.ts";
import { isLoaded, kernelModules } from "../../linux/kernel/modules.ts";
import { cardResetSteps } from "../../linux/steps/card_reset.ts";
import { casualtiesInWords, casualtySteps } from "../../linux/steps/casualties.ts";
import { interfacesLostBy } from "../../linux/steps/lost_interfaces.ts";
import {
  type OpenDriver,
  planAdd,
  planDevices,
  saveConfiguration,
  settle,
  type Settled,
} from "../../settings/configuration.ts";
import type { Setting } from "../../settings/driver.ts";
import { driverProvider, planSettled, restorationOf, settleSection } from "../../settings/driver_provider.ts";
import { layered } from "../../settings/layers.ts";
import type { OpenSection, PlannedSections, Provider, Scope } from "../../settings/provider.ts";
import { loadSaved, markOutranked, outrankedPaths, savedMatching } from "../../settings/saved.ts";
import { type Diagnostic, type Place } from "../../text/diagnostic.ts";
import { refuseErrors } from "../../text/errors.ts";
import { choices } from "../../text/suggest.ts";
import { withoutExcused } from "./absence.ts";
import { ALL_NET, listCards, netDriver, netPath } from "./driver.ts";
import { planStackedMtus } from "./stacked_mtu.ts";
import { irqbalanceWarning } from "./steering.ts";

type Settings = ReadonlyMap<string, Setting>;

const PATHS = /^\/hw\/net(\/|$)/;

/** A driver's own section is planned before /hw/net. */
function inOrder<T extends { readonly path: string }>(sections: readonly T[]): T[] {
  return sections.toSorted((a, b) => Number(a.path === ALL_NET) - Number(b.path === ALL_NET));
}

function saved(draft: Draft): Section[] {
  return inOrder(savedMatching(draft, PATHS));
}

/**
 * Where /hw/net and a driver's own configuration both cover an interface, the driver's plans for both. Its labels win,
 * unless its path is among `outranked`.
 */
function merged(all: readonly Settled[], outranked: ReadonlySet<string>): Settled[] {
  const general = all.find(({ driver }) => driver.path === ALL_NET);
  if (!general) return [...all];
  const covered = new Set(all.filter((one) => one !== general).flatMap(({ settings }) => [...settings.keys()]));
  return all.map((one) => {
    const { driver, settings } = one;
    if (one === general) return { driver, settings: new Map([...settings].filter(([device]) => !covered.has(device))) };
    const withGeneral = (device: string, own: Settings): Settings =>
      outranked.has(driver.path)
        ? layered(own, general.settings.get(device))
        : layered(general.settings.get(device), own);
    return { driver, settings: new Map([...settings].map(([device, own]) => [device, withGeneral(device, own)])) };
  });
}

/** Whatever is wrong with it is reported when it is planned for its own sake. */
function settledQuietly({ path, blocks }: Section): Settled {
  return settle({ blocks, driver: { path, ...netDriver(path) } }, [], []);
}

/** A driver that the file has no section for keeps its configuration, but below a newer /hw/net. */
function save(draft: Draft, sections: readonly OpenSection[]): void {
  const paths = sections.map(({ path }) => path);
  for (const { driver, blocks } of sections) saveConfiguration(draft, driver, blocks);
  const isOtherDriver = (path: string): boolean => PATHS.test(path) && path !== ALL_NET && !paths.includes(path);
  markOutranked(draft, (path, was) => isOtherDriver(path) && (was || paths.includes(ALL_NET)));
}

/** An interface goes when the same change gives its card another driver. */
function withoutRebound(draft: Draft, { driver, settings }: Settled): Settled {
  const going = interfacesLostBy(draft.steps);
  for (const name of going.filter((name) => settings.has(name))) {
    note(draft, `${name} is left out: this change gives its card another driver`);
  }
  return { driver, settings: new Map([...settings].filter(([name]) => !going.includes(name))) };
}

/** Only the planned steps tell whether a card's virtual functions go, so their own steps are taken out afterwards. */
function dropStepsOfFunctions(draft: Draft): void {
  const going = interfacesLostBy(draft.steps.filter(({ kind }) => kind === SRIOV.kind));
  if (going.length === 0) return;
  for (const name of going.filter((name) => draft.steps.some(({ subject }) => subject === name))) {
    note(draft, `${name} is left out: this change removes it; drvkit apply gives a new function what is saved`);
  }
  for (const steps of [draft.steps, draft.guards]) {
    const kept = steps.filter(({ subject }) => !going.includes(subject));
    steps.splice(0, steps.length, ...kept);
  }
}

/** Records what the planned steps would reset or drop, so that a rollback or an undo brings it back. */
function planCasualties(draft: Draft): void {
  const steps = casualtySteps(draft.steps);
  for (const { subject, details } of steps) {
    note(
      draft,
      `${subject}: the kernel may drop ${choices(casualtiesInWords(details.from), 4)}; an undo brings that back`,
    );
  }
  draft.steps.unshift(...steps, ...cardResetSteps(draft.steps));
}

function plan(draft: Draft, given: readonly OpenSection[], scope: Scope, faults: Diagnostic[]): PlannedSections {
  const sections = inOrder(given);
  const isGiven = (path: string): boolean => sections.some((section) => section.path === path);
  const beside = scope.isSaved ? saved(draft).filter(({ path }) => !isGiven(path)) : [];
  const present = sections.map((one) => scope.isSaved && !scope.device ? withoutExcused(draft, one, scope) : one);
  const settled = [...present.map((one) => settleSection(draft, one, scope, faults)), ...beside.map(settledQuietly)];
  const planned = merged(settled, scope.isSaved ? outrankedPaths(draft) : new Set())
    .filter(({ driver }) => isGiven(driver.path)).map((one) => withoutRebound(draft, one));
  const differences = planned.flatMap((one) => planSettled(draft, one, scope, faults));
  dropStepsOfFunctions(draft);
  const placeOf = (device: string): Place | undefined =>
    planned.flatMap(({ settings }) => settings.get(device)?.get("mtu") ?? [])[0]?.valuePlace;
  faults.push(...planStackedMtus(draft, placeOf));
  if (!scope.isComparison) planCasualties(draft);
  return { differences, save: () => save(draft, sections) };
}

/** Plans what is saved for one interface, whose driver has that path, as far as that can be set. */
export function planSavedOn(draft: Draft, path: string, name: string): void {
  const settled = saved(draft).filter((section) => [ALL_NET, path].includes(section.path)).map(settledQuietly);
  for (const { driver, settings } of merged(settled, outrankedPaths(draft))) {
    planDevices(draft, driver, { settingsFor: (device) => device === name ? settings.get(name) : undefined }, []);
  }
}

function add(draft: Draft, driver: OpenDriver, device: string, definitions: readonly Definition[]): void {
  planAdd(draft, driver, device, definitions);
  dropStepsOfFunctions(draft);
  refuseErrors(planStackedMtus(draft, () => undefined));
  planCasualties(draft);
  const outranked = outrankedPaths(draft);
  const winsOverThis = ({ path }: Section): boolean =>
    driver.path === ALL_NET ? path !== ALL_NET && !outranked.has(path) : path === ALL_NET && outranked.has(driver.path);
  for (const { path, blocks } of saved(draft).filter(winsOverThis)) {
    const labels = blocks.flatMap((block) => block.definitions).map(({ label }) => label);
    const shared = labels.find((label) => definitions.some((added) => added.label === label));
    if (shared) warn(draft, `${path} has ${shared} saved too, and wins at the next apply where it covers ${device}`);
  }
}

function open(draft: Draft, path: string): OpenDriver | undefined {
  const driver = { path, ...netDriver(path) };
  const name = path.slice(`${ALL_NET}/if_`.length);
  // A driver without a card can still be given a configuration, for `drvkit apply` to set once one is there.
  const isKnown = path === ALL_NET || driver.devices.length > 0 || name === "tg" || isLoaded(name) ||
    kernelModules().has(name) || loadSaved(draft).has(path);
  return isKnown ? driver : undefined;
}

export const INTERFACES: Provider = driverProvider(PATHS, {
  paths: () => [...new Set(listCards().map(({ driver }) => netPath(driver)).sort())],
  open: (draft, path) => Promise.resolve(open(draft, path)),
  plan: (draft, sections, scope, faults) => Promise.resolve(plan(draft, sections, scope, faults)),
  add,
  offline: (path) => netDriver(path, []),
  capture: async (draft) => (await import("./capture.ts")).captureInterfaces(draft),
  saved,
  audit: (draft) => {
    const definitions = saved(draft).flatMap(({ blocks }) => blocks).flatMap(({ definitions }) => definitions);
    return definitions.some(({ label }) => label === IRQ_AFFINITY) ? irqbalanceWarning(ALL_NET) : [];
  },
  onHotPlug(draft, name) {
    const driver = driverInfo(name)?.driver;
    const own = driver === undefined ? [] : [ALL_NET, netPath(moduleName(driver))];
    return saved(draft).filter(({ path }) => own.includes(path)).map((one) => restorationOf(INTERFACES, one, name));
  },
});
