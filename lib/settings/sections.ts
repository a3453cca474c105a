// Several drivers' configurations as one plan.
import { type Draft, note } from "../change/draft.ts";
import type { Block, Section } from "../formats/devcfg.ts";
import { ALL_NET, netDriver } from "../host/interfaces/driver.ts";
import { planSaved } from "../host/tunables/plan.ts";
import { differencesOf, KERNEL, planKernel, savedKernelBlocks } from "../host/tunables/section.ts";
import { byPlace, diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { collecting, Refusal, refuseErrors } from "../text/errors.ts";
import {
  type Configuration,
  type OpenDriver,
  PAIRS,
  planDevices,
  saveConfiguration,
  settle,
  type Settled,
} from "./configuration.ts";
import type { Difference, Setting } from "./driver.ts";
import { canonicalPath, openDriver } from "./open_driver.ts";
import { loadSaved, markOutranked, outrankedPaths } from "./saved.ts";

type Settings = ReadonlyMap<string, Setting>;

function isNetDriver(path: string): boolean {
  return path.startsWith(`${ALL_NET}/`);
}

/** A module may read its parameters as it takes a card, and an MTU resets some of an interface's tunables. */
function byTurn(a: { path: string }, b: { path: string }): number {
  const turn = (path: string): number => path === KERNEL ? 3 : path === ALL_NET ? 2 : isNetDriver(path) ? 1 : 0;
  return turn(a.path) - turn(b.path);
}

export function savedSections(draft: Draft): Section[] {
  const drivers = [...loadSaved(draft)].filter(([path]) => path !== KERNEL).map(([path, blocks]) => ({ path, blocks }));
  const kernel = savedKernelBlocks(draft);
  return [...drivers, ...kernel.length > 0 ? [{ path: KERNEL, blocks: kernel }] : []].sort(byTurn);
}

/** The saved sections that bear on a driver, or all. */
export function savedFor(draft: Draft, path: string | undefined): Section[] {
  return savedSections(draft).filter((other) =>
    path === undefined || other.path === path || (path.startsWith(ALL_NET) && other.path.startsWith(ALL_NET))
  );
}

/** Of /hw/net and a network driver, whether the first one's saved labels win. */
export function outranks(draft: Draft, path: string, other: string): boolean {
  return path === ALL_NET ? outrankedPaths(draft).has(other) : !outrankedPaths(draft).has(path);
}

/** Labels that decide one thing together come from the same side. */
function layered(under: Settings = new Map(), over: Settings = new Map()): Settings {
  const taken = new Set([...over.keys()].flatMap((label) => PAIRS.find((pair) => pair.includes(label)) ?? label));
  return new Map([...[...under].filter(([label]) => !taken.has(label)), ...over]);
}

/**
 * Where /hw/net and a driver's own configuration both cover an interface, the driver's plans for both. Its labels win,
 * unless its path is among `outranked`.
 */
function merged(all: readonly Settled[], outranked: ReadonlySet<string>): Settled[] {
  const general = all.find(({ driver }) => driver.path === ALL_NET);
  if (!general) return [...all];
  const own = all.filter(({ driver }) => isNetDriver(driver.path));
  const covered = new Set(own.flatMap(({ settings }) => [...settings.keys()]));
  return all.map((one) => {
    const { driver, settings } = one;
    if (one === general) return { driver, settings: new Map([...settings].filter(([device]) => !covered.has(device))) };
    const both = (device: string, mine: Settings): Settings =>
      outranked.has(driver.path)
        ? layered(mine, general.settings.get(device))
        : layered(general.settings.get(device), mine);
    return own.includes(one)
      ? { driver, settings: new Map([...settings].map(([device, mine]) => [device, both(device, mine)])) }
      : one;
  });
}

/** /hw/kernel has no driver. */
type Opened = Section & Partial<Configuration>;

/** Sections of one path count as one. */
async function opened(
  draft: Draft,
  sections: readonly Section[],
  faults: Diagnostic[],
): Promise<Opened[]> {
  const all = new Map<string, Opened>();
  for (const { path: given, blocks, place } of sections) {
    try {
      const path = canonicalPath(draft, given);
      const joined = { path, blocks: [...all.get(path)?.blocks ?? [], ...blocks] };
      all.set(
        path,
        path === KERNEL && draft.target.host ? joined : { ...joined, driver: await openDriver(draft, path) },
      );
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      faults.push(
        ...error.diagnostics.map((fault) => fault.file ? fault : diagnose(fault.severity, fault.message, place)),
      );
    }
  }
  return [...all.values()].sort(byTurn);
}

export interface Planned {
  readonly configurations: readonly Opened[];
  readonly differences: readonly (Difference & { readonly driver: string })[];
}

export interface Scope {
  /** The sections are the saved ones. A device that has gone is then reported, and stops the rest only if `isStrict`. */
  readonly isSaved?: boolean;
  readonly isStrict?: boolean;
  /** Of the sections, only this one's devices are planned; and of those, only this one. */
  readonly path?: string;
  readonly device?: string;
}

/** Plans the effect of every section, or refuses with all that is wrong with any. */
export async function planSections(draft: Draft, sections: readonly Section[], scope: Scope = {}): Promise<Planned> {
  const faults: Diagnostic[] = [];
  const isMeant = (path: string): boolean => (scope.path ?? path) === path;
  const [meant, others] = [true, false].map((wanted) => sections.filter(({ path }) => isMeant(path) === wanted));
  const configurations = [...await opened(draft, meant ?? [], faults), ...await opened(draft, others ?? [], [])];
  const settled = configurations.flatMap((one) => {
    const own = isMeant(one.path) ? faults : [];
    const absent = scope.device || !isMeant(one.path) ? [] : scope.isSaved && !scope.isStrict ? draft.diagnostics : own;
    return one.driver ? settle({ ...one, driver: one.driver }, own, absent) : [];
  });
  const differences = merged(settled, scope.isSaved ? outrankedPaths(draft) : new Set())
    .filter(({ driver }) => isMeant(driver.path)).flatMap(({ driver, settings }) => {
      if (driver.hardware && driver.devices.length === 0 && !scope.device) {
        note(draft, `${driver.path} has no device here, so nothing is applied`);
      }
      const settingsFor = (device: string): Settings | undefined =>
        (scope.device ?? device) === device ? settings.get(device) : undefined;
      return planDevices(draft, driver, settingsFor, undefined, faults).map((one) => ({ driver: driver.path, ...one }));
    });
  const kernel = configurations.find(({ driver }) => !driver);
  const tuned = kernel &&
    collecting(faults, () => scope.isSaved ? differencesOf(planSaved(draft)) : planKernel(draft, kernel.blocks, true));
  refuseErrors(faults.sort(byPlace));
  for (const warning of faults) draft.diagnostics.push(warning);
  return { configurations, differences: [...differences, ...tuned?.map((one) => ({ driver: KERNEL, ...one })) ?? []] };
}

/** Plans what is saved for one interface, whose driver has that path, as far as that can be set. */
export function planSavedOn(draft: Draft, path: string, name: string): void {
  const settled = savedFor(draft, path).filter((one) => [ALL_NET, path].includes(one.path))
    .map((one) => settle({ ...one, driver: { path: one.path, ...netDriver(one.path) } }, [], []));
  for (const { driver, settings } of merged(settled, outrankedPaths(draft))) {
    planDevices(draft, driver, (device) => device === name ? settings.get(name) : undefined, undefined, []);
  }
}

/** Sets and saves. A driver that the file has no section for keeps its configuration, but below a newer /hw/net. */
export async function planSet(draft: Draft, sections: readonly Section[]): Promise<Planned> {
  const planned = await planSections(draft, sections);
  const paths = planned.configurations.map(({ path }) => path);
  for (const { driver, blocks } of planned.configurations) if (driver) saveConfiguration(draft, driver, blocks);
  markOutranked(draft, (path, was) => !paths.includes(path) && isNetDriver(path) && (was || paths.includes(ALL_NET)));
  return planned;
}

/** The present settings of a driver's devices, as a file could set them. */
export function liveBlocks({ devices, hardware }: OpenDriver): Block[] {
  if (!hardware) throw new Refusal("a system tree has no running driver whose settings could be read");
  return devices.map((name) => ({
    devices: [{ name }],
    definitions: [...hardware.live(name)].map(([label, value]) => ({ label, value })),
  })).filter(({ definitions }) => definitions.length > 0);
}
