// Takes labels out of a saved configuration.
import { type Draft, note } from "../change/draft.ts";
import { type Block, formatDefinition, headLines, type Identifier, SINGLE } from "../formats/devcfg.ts";
import { Refusal } from "../text/errors.ts";
import { suggestion } from "../text/suggest.ts";
import { type OpenDriver, savedBlocks } from "./configuration.ts";
import { definitionsIn, layersOf } from "./layers.ts";
import { save } from "./saved.ts";

/**
 * `name` is a device, or stands as it is on a `DEVICE:` or `MATCH:` line. The other devices of its block keep the
 * labels.
 */
export function planUnset(draft: Draft, driver: OpenDriver, name: string, given: readonly string[]): void {
  const labels = given.map((label) => label.toLowerCase());
  const blocks = savedBlocks(draft, driver);
  const device = driver.identify(name);
  const isThis = (other: Identifier): boolean =>
    other.name === name || SINGLE.test(driver.path) || (device !== undefined && driver.identify(other.name) === device);
  const isOwn = (block: Block): boolean => (block.matches ?? block.devices).some(isThis);
  const giverOf = (all: readonly Block[], label: string): Block | undefined =>
    layersOf(driver, all)(device ?? "").findLast((block) => device && definitionsIn([block]).has(label));
  const own = definitionsIn(blocks.filter(isOwn));
  for (const label of labels.filter((label) => !own.has(label))) {
    const giver = giverOf(blocks, label);
    throw new Refusal(
      giver
        ? `${name} has ${label} from the block ${
          headLines(giver)[0]
        }; name that in its place, or give ${name} another value`
        : `${driver.path} has no ${label} saved for ${name}${suggestion(label, own.keys())}`,
    );
  }
  const updated = blocks.flatMap((block): Block[] => {
    if (!isOwn(block)) return [block];
    const part = (test: (line: Identifier) => boolean): Block => ({
      ...block,
      devices: block.devices.filter(test),
      matches: block.matches?.filter(test),
    });
    const definitions = block.definitions.filter(({ label }) => !labels.includes(label));
    return [part((line) => !isThis(line)), { ...part(isThis), definitions }];
  }).filter((block) => headLines(block).length > 0 && block.definitions.length > 0);
  save(draft, driver.path, updated, driver.originOf);
  driver.forget?.(draft, labels);
  for (const label of labels) {
    const giver = giverOf(updated, label);
    const next = giver && definitionsIn([giver]).get(label);
    const fate = next
      ? `the next apply sets ${formatDefinition(next)}, from ${headLines(giver)[0]}`
      : "it keeps its value for now";
    note(draft, `${label} is no longer saved for ${name}; ${fate}`);
  }
}
