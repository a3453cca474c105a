// Has a driver judge the blocks of a configuration, and works out which settings each device gets.
import {
  type Block,
  DEFAULTS,
  type Definition,
  type Identifier,
  labelAsWritten,
  parseDefinition,
  unquoted,
} from "../formats/devcfg.ts";
import { diagnose, type Diagnostic, type Place, quoted, where } from "../text/diagnostic.ts";
import { collecting, Refusal } from "../text/errors.ts";
import { isGlob } from "../text/glob.ts";
import { choices, suggestion } from "../text/suggest.ts";
import type { ConfigurableDriver, Setting } from "./driver.ts";

/** Where `one` is, for a message that stands at `other`. */
export function onLine({ place }: { readonly place?: Place }, other: { readonly place?: Place }): string {
  if (place?.line === undefined) return "";
  return place.file === other.place?.file ? ` on line ${place.line}` : ` at ${where(place)}`;
}

/** The definitions with the driver's own labels in place of other tools' names for them. */
export function inOwnWords(driver: ConfigurableDriver, definitions: readonly Definition[]): Definition[] {
  return definitions.map((one) => ({ ...one, label: driver.labelMeant?.(one.label) ?? one.label }));
}

export function judgeDefinition(driver: ConfigurableDriver, definition: Definition): Setting {
  const { label: name, value, place, valuePlace } = definition;
  const label = driver.labels.find((label) => label.name === name) ?? driver.labelNamed?.(labelAsWritten(definition));
  if (!label) {
    const names = driver.labels.map((label) => label.name);
    throw new Refusal(
      `the driver has no label ${quoted(name)}${suggestion(name, names) || `; it has ${choices(names, 8) || "none"}`}`,
      place,
    );
  }
  const parsed = label.parse(value) ?? label.parse(unquoted(value) ?? value);
  if (parsed === undefined) {
    throw new Refusal(
      `${name} cannot be ${quoted(value)}; it must be ${label.allowed}${suggestion(value, label.words ?? [])}`,
      valuePlace,
    );
  }
  return { ...definition, value: parsed };
}

export function judgeBlock(driver: ConfigurableDriver, block: Block, diagnostics: Diagnostic[]): Map<string, Setting> {
  const settings = new Map<string, Setting>();
  for (const definition of block.definitions) {
    const setting = collecting(diagnostics, () => judgeDefinition(driver, definition));
    if (
      /^#\S/.test(setting?.comment ?? "") && driver.labels.some(({ name, isText }) => isText && name === setting?.label)
    ) {
      const message = `${quoted(definition.comment ?? "")} is a comment; put the value in quotes if it belongs to it`;
      diagnostics.push(diagnose("warning", message, definition.valuePlace));
    }
    const twin = setting && settings.get(setting.label);
    if (twin && twin.value !== setting.value) {
      diagnostics.push(diagnose("error", `${twin.label} has another value${onLine(twin, setting)}`, setting.place));
    } else if (setting) settings.set(setting.label, setting);
  }
  collecting(diagnostics, () => driver.crossCheck?.(settings));
  return settings;
}

/** The device that an identifier names, or `defaults`. */
export function deviceFor(driver: ConfigurableDriver, { name, place }: Identifier): string {
  const device = name === DEFAULTS ? DEFAULTS : driver.identify(name);
  if (device !== undefined) return device;
  throw new Refusal(
    `the driver has no device ${quoted(name)}; it takes ${driver.identifiers}${
      suggestion(name, [...driver.devices, DEFAULTS])
    }`,
    place,
  );
}

/** Whether an identifier stands for any number of devices. An altname may look like a glob. */
export function isPattern(driver: ConfigurableDriver, name: string): boolean {
  return driver.matching !== undefined && isGlob(name) && driver.identify(name) === undefined;
}

/**
 * The block of each device, `defaults` included. A device that no block names goes to the first glob that covers it.
 * What is wrong with an identifier goes to `diagnostics`.
 */
export function blocksByDevice(
  driver: ConfigurableDriver,
  blocks: readonly Block[],
  diagnostics: Diagnostic[],
): Map<string, Block> {
  const owners = new Map<string, { block: Block; identifier: Identifier }>();
  const all = blocks.flatMap((block) => block.devices.map((identifier) => ({ block, identifier })));
  const { named = [], globs = [] } = Object.groupBy(
    all,
    ({ identifier }) => isPattern(driver, identifier.name) ? "globs" : "named",
  );
  for (const one of named) {
    const { block, identifier } = one;
    const device = collecting(diagnostics, () => deviceFor(driver, identifier));
    const owner = device === undefined ? undefined : owners.get(device);
    if (owner && owner.block !== block) {
      diagnostics.push(
        diagnose("error", `${device} already has a block${onLine(owner.identifier, identifier)}`, identifier.place),
      );
    } else if (device !== undefined) owners.set(device, one);
  }
  for (const one of globs) {
    const { name, place } = one.identifier;
    const devices = driver.matching?.(name) ?? [];
    if (devices.length === 0 && place) diagnostics.push(diagnose("note", `${name} covers no device now`, place));
    for (const device of devices.filter((device) => !owners.has(device))) owners.set(device, one);
  }
  return new Map([...owners].map(([device, { block }]) => [device, block]));
}

/** A named block stands alone: it inherits nothing from `defaults`. */
export function blockFor(blocks: ReadonlyMap<string, Block>, device: string): Block | undefined {
  return blocks.get(device) ?? blocks.get(DEFAULTS);
}

/** The blocks without the quotes that are no part of a value, and are not needed to keep one whole. */
export function withoutQuotes(driver: ConfigurableDriver, blocks: readonly Block[]): Block[] {
  const bare = (definition: Definition): Definition => {
    const { label, value } = definition;
    const inner = unquoted(value);
    const isPart = (): boolean => driver.labels.find(({ name }) => name === label)?.parse(value) !== undefined;
    return inner === undefined || isPart()
      ? definition
      : parseDefinition(`${labelAsWritten(definition)}=${inner}`) ?? definition;
  };
  return blocks.map((block) => ({ ...block, definitions: block.definitions.map(bare) }));
}
