// The blocks that a device takes its settings from: each `MATCH:` block that fits it, and then its one `DEVICE:` block.
import type { Block, Definition, Identifier } from "../formats/devcfg.ts";
import { diagnose, type Diagnostic, quoted } from "../text/diagnostic.ts";
import { globMatcher } from "../text/glob.ts";
import { choices, suggestion } from "../text/suggest.ts";
import type { ConfigurableDriver } from "./driver.ts";
import { blockFor, blocksByDevice } from "./judge.ts";

/** The labels that decide one thing together, so that one cannot be applied without the other. */
export const PAIRS = [["autoneg", "link_pref"], ["flow_autoneg", "flow_ctrl"]];

type ByLabel<T> = ReadonlyMap<string, T>;

/** Labels that decide one thing together come from the same side. */
export function layered<T>(under: ByLabel<T> = new Map(), over: ByLabel<T> = new Map()): ByLabel<T> {
  const taken = new Set([...over.keys()].flatMap((label) => PAIRS.find((pair) => pair.includes(label)) ?? label));
  return new Map([...[...under].filter(([label]) => !taken.has(label)), ...over]);
}

/** A word with a `=` asks for a fact, and any other is a name or a glob of names. */
function testOf(driver: ConfigurableDriver, word: string): (device: string) => boolean {
  const [, key, pattern = ""] = /^(\w+)=(.*)$/.exec(word) ?? [];
  if (key === undefined) {
    const named = new Set([...driver.matching?.(word) ?? [], driver.identify(word)]);
    return (device) => named.has(device);
  }
  const spelt = (text: string): string => text.toLowerCase().replaceAll("0x", "").replace(/-(?![^[]*])/g, "_");
  const fits = globMatcher(spelt(pattern));
  return (device) => {
    const fact = driver.facts?.get(key.toLowerCase())?.(device);
    return fact !== undefined && fits(spelt(fact));
  };
}

/** A line that could never fit is a slip, and not a match that fits nothing here. */
export function matchFaults({ facts, matching }: ConfigurableDriver, { name, place }: Identifier): Diagnostic[] {
  if (!matching) return [diagnose("error", "this driver takes DEVICE: blocks, and no MATCH: block", place)];
  const keys = [...facts?.keys() ?? []];
  return name.split(" ").flatMap((word) => {
    const [, key, pattern = ""] = /^(\w+)=(.*)$/.exec(word.toLowerCase()) ?? [];
    if (key === undefined) return [];
    const fault = !keys.includes(key)
      ? `MATCH: knows no ${quoted(key)}${suggestion(key, keys) || `; it knows ${choices(keys)}`}`
      : key === "pci" && !/^((0x)?([\da-f]{4}|[\da-f]*[*?[][^:]*)(:|$)){2}$/.test(pattern)
      ? `pci= takes VENDOR:DEVICE as lspci -n shows them, such as 8086:100e or 8086:*, and not ${quoted(pattern)}`
      : pattern === "" && `${key}= has no value`;
    return fault ? diagnose("error", fault, place) : [];
  });
}

/** Gives the blocks of a device, the lowest first. What is wrong with a `DEVICE:` line goes to `absent`. */
export function layersOf(
  driver: ConfigurableDriver,
  blocks: readonly Block[],
  absent: Diagnostic[] = [],
): (device: string) => Block[] {
  const owners = blocksByDevice(driver, blocks, absent);
  const matched = blocks.flatMap((block) => {
    const lines = block.matches?.map(({ name }) => name.split(" ").map((word) => testOf(driver, word)));
    return lines ? { block, fits: (device: string) => lines.some((all) => all.every((test) => test(device))) } : [];
  });
  return (device) => [
    ...matched.filter(({ fits }) => fits(device)).map(({ block }) => block),
    ...[blockFor(owners, device) ?? []].flat(),
  ];
}

/** The definition that counts for each label. */
export function definitionsIn(layers: readonly Block[]): ByLabel<Definition> {
  return layers.map(({ definitions }): ByLabel<Definition> => new Map(definitions.map((one) => [one.label, one])))
    .reduce<ByLabel<Definition>>((under, over) => layered(under, over), new Map());
}
