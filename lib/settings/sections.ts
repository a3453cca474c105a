// The sections of a devcfg file as one plan, through a table of providers.
import type { Draft } from "../change/draft.ts";
import { type Block, type Definition, type Section, SINGLE } from "../formats/devcfg.ts";
import { byPlace, diagnose, type Diagnostic, quoted } from "../text/diagnostic.ts";
import { Refusal, refuseErrors } from "../text/errors.ts";
import { suggestion } from "../text/suggest.ts";
import { type OpenDriver, settle } from "./configuration.ts";
import { inOwnWords } from "./judge.ts";
import type { OpenSection, PlannedSections, Provider, ProviderRow, Scope } from "./provider.ts";

export interface ProviderTable {
  /** In the order of applying. */
  readonly rows: readonly ProviderRow[];
  /** The one spelling of a path, under which its configuration is saved. */
  spell(path: string): string;
  /** Paths that are always valid, and that no provider lists. */
  readonly fixedPaths: readonly string[];
  /** What to do about a path at which nothing is. */
  advise(path: string, known: readonly string[]): string;
}

export function loadProviders({ rows }: ProviderTable): Promise<Provider[]> {
  return Promise.all(rows.map((row) => row.load()));
}

function rowOf({ rows }: ProviderTable, path: string): ProviderRow | undefined {
  return rows.find(({ paths }) => paths?.test(path));
}

export async function providerOf(table: ProviderTable, path: string): Promise<Provider | undefined> {
  return await rowOf(table, path)?.load();
}

/** The last to be applied come first, since interfaces are what most people look for. */
export async function driverPaths(draft: Draft, table: ProviderTable): Promise<string[]> {
  return (await loadProviders(table)).reverse().flatMap((provider) => provider.paths(draft));
}

export async function canonicalPath(draft: Draft, table: ProviderTable, given: string): Promise<string> {
  const path = given.replace(/\/+/g, "/").replace(/\/$/, "");
  if (/^\/hw(\/\w[\w.-]*)+$/.test(path)) return table.spell(path);
  const near = (await driverPaths(draft, table)).find((known) =>
    known.endsWith(`/${path}`) || known.endsWith(`/if_${path}`)
  );
  const hint = near ? `; did you mean ${near}?` : "";
  throw new Refusal(`${quoted(given)} is not a device path such as /hw/net/if_tg or /hw/module/NAME${hint}`);
}

export async function openDriver(draft: Draft, table: ProviderTable, given: string): Promise<OpenDriver> {
  const path = await canonicalPath(draft, table, given);
  const driver = await (await providerOf(table, path))?.open(draft, path);
  if (driver) return driver;
  const known = await driverPaths(draft, table);
  const near = suggestion(path, [...known, ...table.fixedPaths]);
  throw new Refusal(`there is no driver at ${path}; ${table.advise(path, known)}${near}`);
}

export async function savedSections(draft: Draft, table: ProviderTable): Promise<Section[]> {
  return (await loadProviders(table)).flatMap((provider) => provider.saved(draft));
}

export async function savedSection(draft: Draft, table: ProviderTable, path: string): Promise<Section | undefined> {
  return (await providerOf(table, path))?.saved(draft).find((section) => section.path === path);
}

/** Where a path has only one device, its sections make one block, in which a later file goes over an earlier one. */
function overlaid(under: readonly Block[], over: readonly Block[]): Block[] {
  const later = over.flatMap(({ definitions }) => definitions);
  const stays = ({ label, place }: Definition): boolean =>
    !later.some((other) => other.label === label && other.place?.file !== place?.file);
  const [first] = under;
  if (!first || over.length === 0) return [...under, ...over];
  return [{ ...first, definitions: [...under.flatMap(({ definitions }) => definitions).filter(stays), ...later] }];
}

/** Sections of one path count as one. */
export async function openSections(
  draft: Draft,
  table: ProviderTable,
  sections: readonly Section[],
  faults: Diagnostic[],
  open = openDriver,
): Promise<OpenSection[]> {
  const byPath = new Map<string, OpenSection>();
  for (const { path: given, blocks, place } of sections) {
    try {
      const driver = await open(draft, table, given);
      const earlier = byPath.get(driver.path)?.blocks ?? [];
      const own = blocks.map((block) => ({ ...block, definitions: inOwnWords(driver, block.definitions) }));
      const all = SINGLE.test(driver.path) ? overlaid(earlier, own) : [...earlier, ...own];
      byPath.set(driver.path, { path: driver.path, blocks: all, driver });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      faults.push(
        ...error.diagnostics.map((fault) => fault.file ? fault : diagnose(fault.severity, fault.message, place)),
      );
    }
  }
  return [...byPath.values()];
}

export interface PlannedFile extends PlannedSections {
  readonly paths: readonly string[];
  /** Under their paths and labels as they are saved. */
  readonly sections: readonly Section[];
}

/** Plans the effect of every section, or refuses with all that is wrong with any. */
export async function planSections(
  draft: Draft,
  table: ProviderTable,
  sections: readonly Section[],
  scope: Scope = {},
): Promise<PlannedFile> {
  const faults: Diagnostic[] = [];
  const opened = await openSections(draft, table, sections, faults);
  const byRow = Map.groupBy(opened, ({ path }) => rowOf(table, path));
  const planned: PlannedSections[] = [];
  const paths: string[] = [];
  for (const row of table.rows) {
    const own = byRow.get(row);
    if (!own) continue;
    planned.push(await (await row.load()).plan(draft, own, scope, faults));
    // A section for all the devices of a kind, such as /hw/net, comes after those for some.
    paths.push(...own.map(({ path }) => path).sort((a, b) => b.split("/").length - a.split("/").length));
  }
  faults.sort(byPlace);
  if (!scope.goesOn) refuseErrors(faults);
  for (const fault of faults) draft.diagnostics.push(fault);
  return {
    paths,
    sections: opened,
    differences: planned.flatMap(({ differences }) => differences),
    save: () => planned.forEach((one) => one.save()),
  };
}

/** Judges what can be judged without the hardware: paths, labels, values and matches. Returns the paths. */
export async function judgeOffline(
  draft: Draft,
  table: ProviderTable,
  sections: readonly Section[],
): Promise<string[]> {
  const faults: Diagnostic[] = [];
  const opened = await openSections(draft, table, sections, faults, offlineDriver);
  for (const section of opened) settle(section, faults, faults);
  refuseErrors(faults.sort(byPlace));
  return opened.map(({ path }) => path);
}

export async function offlineDriver(draft: Draft, table: ProviderTable, given: string): Promise<OpenDriver> {
  const path = await canonicalPath(draft, table, given);
  const driver = (await providerOf(table, path))?.offline(path);
  if (!driver) throw new Refusal(`there is no driver at ${path}${suggestion(path, table.fixedPaths)}`);
  return { ...driver, path, devices: [], identify: (name) => name, hardware: undefined };
}

/** The present settings of a driver's devices, as a file could set them. */
export function liveBlocks(draft: Draft, { devices, hardware }: OpenDriver): Block[] {
  if (!hardware) throw new Refusal("a system tree has no running driver whose settings could be read");
  return devices.map((name) => ({
    devices: [{ name }],
    definitions: [...hardware.live(draft, name)].map(([label, value]) => ({ label, value })),
  })).filter(({ definitions }) => definitions.length > 0);
}
