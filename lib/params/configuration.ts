// devcfg's modes as plans: set a whole configuration, add to it, or set the saved one again.
import { type Draft, note } from "../change/draft.ts";
import { type Block, DEFAULTS, type Definition } from "../formats/devcfg.ts";
import { byPlace, type Diagnostic } from "../text/diagnostic.ts";
import { collecting, refuseErrors } from "../text/errors.ts";
import { basename } from "../text/paths.ts";
import type { Difference, Driver, Setting } from "./driver.ts";
import { blockFor, blocksByDevice, deviceFor, judgeBlock, withoutQuotes } from "./judge.ts";
import { loadSaved, save, savedFileName } from "./saved.ts";

export interface OpenDriver extends Driver {
  readonly path: string;
}

export function savedBlocks(draft: Draft, driver: OpenDriver): readonly Block[] {
  return loadSaved(draft).get(driver.path) ?? [];
}

/** For a driver with nothing saved: names the file that an IRIX tree sets it from at boot, if the tree has one. */
export function noteOwnFile(draft: Draft, path: string): void {
  const own = `/etc/config/${basename(path)}.options`;
  if (draft.target.host || !draft.root.kind(own)) return;
  note(
    draft,
    `only ${savedFileName(draft)} was looked at; the tree has its own ${draft.root.name(own)}, ` +
      `which devcfg -d ${path} -f ${own} loads`,
  );
}

function planDevices(
  draft: Draft,
  driver: OpenDriver,
  settingsFor: (device: string) => ReadonlyMap<string, Setting> | undefined,
  whole: ReadonlyMap<string, Setting> | undefined,
  diagnostics: Diagnostic[],
): Difference[] {
  const saved = blocksByDevice(driver, savedBlocks(draft, driver), []);
  return driver.devices.flatMap((device) => {
    const settings = settingsFor(device);
    const earlier = new Map(blockFor(saved, device)?.definitions.map(({ label, value }) => [label, value]));
    return (settings &&
      collecting(
        diagnostics,
        () => driver.hardware?.plan(draft, { device, settings, whole, earlier, replaces: !whole }),
      )) ?? [];
  });
}

/**
 * Plans the effect of a configuration on every device, or refuses with all that is wrong with it. An identifier that
 * names no device is reported to `absent`, if that is given, and is an error otherwise.
 */
export function planBlocks(
  draft: Draft,
  driver: OpenDriver,
  blocks: readonly Block[],
  absent?: Diagnostic[],
): Difference[] {
  const diagnostics: Diagnostic[] = [];
  const judged = new Map(blocks.map((block) => [block, judgeBlock(driver, block, diagnostics)]));
  const owners = blocksByDevice(driver, blocks, absent ?? diagnostics);
  const differences = planDevices(
    draft,
    driver,
    (device) => judged.get(blockFor(owners, device) as Block),
    undefined,
    diagnostics,
  );
  refuseErrors(diagnostics.sort(byPlace));
  for (const warning of diagnostics) draft.diagnostics.push(warning);
  if (driver.hardware && driver.devices.length === 0) {
    note(draft, `${driver.path} has no device here, so nothing is applied`);
  }
  return differences;
}

function saveAndSay(draft: Draft, driver: OpenDriver, blocks: readonly Block[]): void {
  save(draft, driver.path, withoutQuotes(driver, blocks));
  if (!driver.hardware) {
    note(
      draft,
      "the configuration is checked and saved; nothing was applied, since a system tree has no running driver",
    );
    note(draft, `the target does not read drvkit's copy; there, give devcfg what devcfg -d ${driver.path} -g prints`);
  }
}

export function planSet(draft: Draft, driver: OpenDriver, blocks: readonly Block[]): Difference[] {
  const differences = planBlocks(draft, driver, blocks);
  saveAndSay(draft, driver, blocks);
  return differences;
}

/** The labels that decide one thing together, so that one cannot be applied without the other. */
const PAIRS = [["autoneg", "link_pref"], ["flow_autoneg", "flow_ctrl"]];

/** Gives a device a block of its own if it had none, keeping its other values, and applies only what was added. */
export function planAdd(
  draft: Draft,
  driver: OpenDriver,
  identifier: string,
  added: readonly Definition[],
): Difference[] {
  const name = identifier.toLowerCase() === DEFAULTS ? DEFAULTS : identifier;
  const device = deviceFor(driver, { name });
  const blocks = savedBlocks(draft, driver);
  if (blocks.length === 0) noteOwnFile(draft, driver.path);
  const owners = blocksByDevice(driver, blocks, []);
  const [own, inherited] = [owners.get(device), blockFor(owners, device)];
  const isThis = (other: { name: string }): boolean => collecting([], () => deviceFor(driver, other)) === device;
  const definitions = [
    ...new Map([...inherited?.definitions ?? [], ...added].map((definition) => [definition.label, definition]))
      .values(),
  ];
  const others = own?.devices.filter((other) => !isThis(other)) ?? [];
  const block = { devices: own?.devices.filter(isThis) ?? [{ name }], definitions };
  const updated = own
    ? blocks.flatMap((old) => old !== own ? [old] : others.length > 0 ? [{ ...old, devices: others }, block] : [block])
    : [...blocks, block];

  const diagnostics: Diagnostic[] = [];
  const labels = added.flatMap(({ label }) => PAIRS.find((pair) => pair.includes(label)) ?? [label]);
  const whole = judgeBlock(driver, block, diagnostics);
  const settings = new Map([...whole].filter(([label]) => labels.includes(label)));
  const isCovered = (other: string): boolean => other === device || (device === DEFAULTS && !owners.has(other));
  const differences = planDevices(
    draft,
    driver,
    (other) => isCovered(other) ? settings : undefined,
    whole,
    diagnostics,
  );
  refuseErrors(diagnostics);
  saveAndSay(draft, driver, updated);
  return differences;
}
