// One driver's configuration: which settings each device gets, and the plan that adds to it.
import { type Draft, note, warn } from "../change/draft.ts";
import { type Block, DEFAULTS, type Definition } from "../formats/devcfg.ts";
import { diagnose, type Diagnostic } from "../text/diagnostic.ts";
import { collecting, refuseErrors, unlessRefused } from "../text/errors.ts";
import { basename } from "../text/paths.ts";
import { choices } from "../text/suggest.ts";
import type { Assignment, ConfigurableDriver, Difference, Setting } from "./driver.ts";
import { blockFor, blocksByDevice, deviceFor, isPattern, judgeBlock, withoutQuotes } from "./judge.ts";
import { definitionsIn, layered, layersOf, matchFaults, PAIRS } from "./layers.ts";
import { loadSaved, save, savedFileName } from "./saved.ts";

export interface OpenDriver extends ConfigurableDriver {
  readonly path: string;
}

export function savedBlocks(draft: Draft, driver: OpenDriver): readonly Block[] {
  return loadSaved(draft).get(driver.path) ?? [];
}

/** The file that IRIX sets a driver from at each boot. */
export function optionsFileOf(path: string): string {
  return `/etc/config/${basename(path)}.options`;
}

/** For a driver with nothing saved: names the file that an IRIX tree sets it from at boot, if the tree has one. */
export function noteOwnFile(draft: Draft, path: string): void {
  const own = optionsFileOf(path);
  if (draft.target.host || !draft.root.kind(own)) return;
  note(
    draft,
    `only ${savedFileName(draft)} was looked at; the tree has its own ${draft.root.name(own)}, ` +
      `which devcfg -d ${path} -f ${own} loads`,
  );
}

export interface Wishes extends Pick<Assignment, "isComparison" | "isTemporary"> {
  /** Where the settings only add to a configuration: the whole of it, for a device. */
  wholeFor?(device: string): ReadonlyMap<string, Setting> | undefined;
  /** Undefined for a device that is left alone. */
  settingsFor(device: string): ReadonlyMap<string, Setting> | undefined;
}

export function planDevices(
  draft: Draft,
  driver: OpenDriver,
  { settingsFor, wholeFor, ...manner }: Wishes,
  diagnostics: Diagnostic[],
): Difference[] {
  const savedLayers = layersOf(driver, savedBlocks(draft, driver));
  return driver.devices.flatMap((device) => {
    const settings = settingsFor(device);
    if (!settings) return [];
    const earlier = new Map([...definitionsIn(savedLayers(device))].map(([label, { value }]) => [label, value]));
    const assignment = { device, settings, whole: wholeFor?.(device), earlier, replaces: !wholeFor, ...manner };
    return collecting(diagnostics, () => driver.hardware?.plan(draft, assignment)) ?? [];
  });
}

export interface Settled {
  readonly driver: OpenDriver;
  /** By device. */
  readonly settings: ReadonlyMap<string, ReadonlyMap<string, Setting>>;
}

/** What is wrong with a value goes to `faults`, and with an identifier to `absent`. */
export function settle(
  { driver, blocks }: { readonly driver: OpenDriver; readonly blocks: readonly Block[] },
  faults: Diagnostic[],
  absent: Diagnostic[],
): Settled {
  const judged = new Map(blocks.map((block) => [block, judgeBlock(driver, block, faults)]));
  faults.push(...blocks.flatMap(({ matches = [] }) => matches.flatMap((line) => matchFaults(driver, line))));
  const layersFor = layersOf(driver, blocks, absent);
  const settings = new Map(driver.devices.flatMap((device) => {
    const layers = layersFor(device).map((block): ReadonlyMap<string, Setting> => judged.get(block) ?? new Map());
    return layers.length > 0 ? [[device, layers.reduce((under, over) => layered(under, over))] as const] : [];
  }));
  const byAddress = Map.groupBy(settings.keys(), (device) => settings.get(device)?.get("mac_address"));
  for (const [address, sharing] of byAddress) requireOwnAddress(address, sharing, faults);
  return { driver, settings };
}

function requireOwnAddress(
  address: Setting | undefined,
  devices: readonly string[],
  faults: Diagnostic[],
): void {
  if (!address || devices.length < 2) return;
  faults.push(diagnose("error", `${choices(devices, 4)} would all get this one address`, address.place));
}

export function saveConfiguration(draft: Draft, driver: OpenDriver, blocks: readonly Block[]): void {
  save(draft, driver.path, withoutQuotes(driver, blocks), driver.originOf);
  if (!driver.hardware) {
    note(
      draft,
      "the configuration is checked and saved; nothing was applied, since a system tree has no running driver",
    );
    note(draft, `the target does not read drvkit's copy; there, give devcfg what devcfg -d ${driver.path} -g prints`);
  }
}

export interface Addition {
  /** The identifier, as it is to be written. */
  readonly name: string;
  /** The block that has named the device so far, and perhaps others too. */
  readonly own?: Block;
  /** The device's block from now on. */
  readonly block: Block;
  readonly updated: readonly Block[];
}

/** Gives a device a block of its own if it had none, keeping its other values. */
export function withAdded(
  driver: OpenDriver,
  blocks: readonly Block[],
  identifier: string,
  added: readonly Definition[],
): Addition {
  const name = identifier.toLowerCase() === DEFAULTS ? DEFAULTS : identifier;
  const isGlob = isPattern(driver, name);
  const device = isGlob ? name : deviceFor(driver, { name });
  const isThis = (other: { name: string }): boolean =>
    isGlob ? other.name === name : unlessRefused(() => deviceFor(driver, other)) === device;
  const own = blocks.find(({ devices }) => devices.some(isThis));
  const inherited = own ?? blockFor(blocksByDevice(driver, blocks, []), device);
  const definitions = [
    ...new Map([...inherited?.definitions ?? [], ...added].map((definition) => [definition.label, definition]))
      .values(),
  ];
  const others = own?.devices.filter((other) => !isThis(other)) ?? [];
  const block = { devices: own?.devices.filter(isThis) ?? [{ name }], definitions };
  const updated = own
    ? blocks.flatMap((old) => old !== own ? [old] : others.length > 0 ? [{ ...old, devices: others }, block] : [block])
    : [...blocks, block];
  return { name, own, block, updated };
}

/** Applies only what was added. */
export function planAdd(draft: Draft, driver: OpenDriver, identifier: string, added: readonly Definition[]): void {
  const blocks = savedBlocks(draft, driver);
  const { name, block, updated } = withAdded(driver, blocks, identifier, added);
  if (blocks.length === 0) noteOwnFile(draft, driver.path);
  const isGlob = isPattern(driver, name);
  const diagnostics: Diagnostic[] = [];
  const labels = added.flatMap(({ label }) => PAIRS.find((pair) => pair.includes(label)) ?? [label]);
  const whole = judgeBlock(driver, block, diagnostics);
  const settings = new Map([...whole].filter(([label]) => labels.includes(label)));
  const owners = blocksByDevice(driver, updated, []);
  const isCovered = (other: string): boolean => blockFor(owners, other) === block;
  const meant = isGlob ? driver.matching?.(name) ?? [] : name === DEFAULTS ? driver.devices : [];
  const passedOver = meant.filter((other) => !isCovered(other));
  if (passedOver.length > 0) {
    warn(draft, `${name} passes over what another block covers: ${choices(passedOver)}; give each its own -a`);
  }
  requireOwnAddress(settings.get("mac_address"), driver.devices.filter(isCovered), diagnostics);
  const all = settle({ driver, blocks: updated }, [], []).settings;
  const settingsFor = (other: string): typeof settings | undefined => isCovered(other) ? settings : undefined;
  planDevices(draft, driver, { settingsFor, wholeFor: (other) => all.get(other) }, diagnostics);
  refuseErrors(diagnostics);
  saveConfiguration(draft, driver, updated);
}
