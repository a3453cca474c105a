// A file replaces all that is saved for its driver. This names what it has no word for.
import { type Draft, warn } from "../change/draft.ts";
import { type Block, DEFAULTS, formatDefinition } from "../formats/devcfg.ts";
import { choices } from "../text/suggest.ts";
import { type OpenDriver, savedBlocks } from "./configuration.ts";
import { blocksByDevice } from "./judge.ts";
import { definitionsIn, layersOf } from "./layers.ts";

interface Succession {
  readonly name: string;
  readonly old: readonly Block[];
  readonly fresh: readonly Block[];
}

/** For each device, and for each saved identifier that covers none just now. */
function successions(driver: OpenDriver, saved: readonly Block[], blocks: readonly Block[]): Succession[] {
  const oldOwners = blocksByDevice(driver, saved, []);
  const owners = blocksByDevice(driver, blocks, []);
  const devices = new Set([...driver.devices, ...oldOwners.keys()].filter((name) => name !== DEFAULTS));
  const oldLayers = layersOf(driver, saved);
  const layers = layersOf(driver, blocks);
  const present = [...devices].map((name) => ({ name, old: oldLayers(name), fresh: layers(name) }));
  const isIdle = (name: string, block: Block): boolean =>
    name === DEFAULTS
      ? !present.some(({ old }) => old.includes(block))
      : driver.identify(name) === undefined && !driver.matching?.(name).length;
  const blockNaming = (name: string): Block[] =>
    [blocks.find(({ devices }) => devices.some((device) => device.name === name)) ?? owners.get(DEFAULTS) ?? []].flat();
  const idle = saved.flatMap((old) =>
    old.devices.filter(({ name }) => isIdle(name, old)).map(({ name }) => ({
      name,
      old: [old],
      fresh: blockNaming(name),
    }))
  );
  return [...present, ...idle];
}

function droppedIn({ old, fresh }: Succession): string {
  const kept = definitionsIn(fresh);
  return [...definitionsIn(old).values()].filter(({ label }) => !kept.has(label)).map(formatDefinition).join(" ");
}

export function warnOfDropped(draft: Draft, driver: OpenDriver, blocks: readonly Block[]): void {
  const saved = savedBlocks(draft, driver);
  if (saved.length === 0) return;
  for (const [settings, alike] of Map.groupBy(successions(driver, saved, blocks), droppedIn)) {
    const names = choices(alike.map(({ name }) => name));
    if (settings) {
      warn(draft, `the file replaces all that is saved for ${driver.path}, and drops ${names}: ${settings}`);
    }
  }
}
