// Checks the NAME=value arguments of idinstall and idmodify against what a bcfg file offers.
import { isTrue, listOf } from "../formats/bcfg.ts";
import { type Custom, takesFreeText, UNUSED } from "../formats/bcfg_custom.ts";
import { canonicalValue, type Parameter, standard, STANDARD_TYPES } from "../formats/parameter.ts";
import { interruptLine } from "../formats/sdevice.ts";
import type { Offer } from "../packages/catalogue.ts";
import { type Diagnostic, quoted } from "../text/diagnostic.ts";
import { collecting, Refusal, refuseErrors } from "../text/errors.ts";
import { hex, parseHex } from "../text/numbers.ts";
import { choices, suggestion } from "../text/suggest.ts";
import type { Installation } from "./database.ts";
import type { Assignments, InstallRequest } from "./machine.ts";

/** Each resource's parameter, and the bcfg variable that lists what it can be. */
export const RESOURCE_LISTS: ReadonlyMap<string, string> = new Map([["IRQ", "INT"], ["IOADDR", "PORT"], [
  "MEMADDR",
  "MEM",
], ["DMAC", "DMA"]]);

/** The manual's argument is DMA, and the parameter DMAC. */
export function resourceName(name: string): string {
  return name.toUpperCase().replace(/^DMA$/, "DMAC");
}

export function canonicalResource(name: string, text: string): string | undefined {
  const value = canonicalValue(STANDARD_TYPES.get(name) ?? "n", text);
  return name === "IRQ" && value !== undefined ? String(interruptLine(Number(value))) : value;
}

/** What a bcfg file lets a resource be. Only an ISA board has a choice. */
export function resourceChoices(offer: Offer, name: string): string[] {
  const listed = offer.bus === "ISA" ? listOf(offer, RESOURCE_LISTS.get(name) ?? "") : [];
  return [...new Set(listed.flatMap((word) => canonicalResource(name, word) ?? []))];
}

function resourceValue(offer: Offer, name: string, text: string): Parameter {
  const allowed = resourceChoices(offer, name);
  // A range may be given by its start alone, if that says which.
  const starting = allowed.filter((range) => range.startsWith(`${hex(parseHex(text) ?? -1)}-`));
  const value = starting.length === 1 ? starting[0] : canonicalResource(name, text);
  if (value !== undefined && allowed.includes(value)) return standard(name, value);
  throw new Refusal(`${name} cannot be ${quoted(text)}; ${offer.file.path} allows ${choices(allowed)}`);
}

function customValue(offer: Offer, custom: Custom, text: string): Parameter {
  const { parameter: name, values, labels } = custom;
  if (takesFreeText(custom)) {
    if (/\p{Cc}/u.test(text)) throw new Refusal(`${name} cannot hold a control character`);
    return { name, type: "s", values: text === "" ? [] : [text] };
  }
  const value = values.find((value) => value === text) ??
    values.find((value) => value.toLowerCase() === text.toLowerCase());
  if (value === undefined) {
    // A label is never taken for its value, since it can be another value's number.
    const meant = values[labels.indexOf(text)];
    throw new Refusal(
      `${name} cannot be ${quoted(text)}; ${offer.file.path} allows ${choices(values)}${
        meant ? `; ${text} is the label of ${meant}` : ""
      }`,
    );
  }
  const isNumeric = values.every((word) => word === UNUSED || canonicalValue("n", word) === word);
  return { name, type: isNumeric ? "n" : "s", values: value === UNUSED ? [] : [value] };
}

export function customsFor(offer: Offer, topology: string): Custom[] {
  return offer.customs.filter((custom) => custom.topologies.includes(topology));
}

/**
 * The arguments as parameters. With `complete`, every CUSTOM parameter and every listed resource must be among them.
 */
export function checkValues(offer: Offer, topology: string, given: Assignments, complete: boolean): Parameter[] {
  const diagnostics: Diagnostic[] = [];
  const customs = new Map(customsFor(offer, topology).map((custom) => [custom.parameter.toUpperCase(), custom]));
  const resources = [...RESOURCE_LISTS.keys()].filter((name) => resourceChoices(offer, name).length > 0);
  const parameters = [...given].flatMap(([name, text]) =>
    collecting(diagnostics, () => {
      const custom = customs.get(name.toUpperCase());
      if (custom) return customValue(offer, custom, text);
      if (resources.includes(resourceName(name))) return resourceValue(offer, resourceName(name), text);
      const names = [...resources, ...customs.keys()];
      throw new Refusal(
        `${offer.driver} on ${offer.bus} has no setting ${name} under ${topology}; it has ${choices(names) || "none"}${
          suggestion(name, names)
        }`,
      );
    }) ?? []
  );
  const named = new Set([...given.keys()].flatMap((name) => [name.toUpperCase(), resourceName(name)]));
  const demand = (name: string, what: string): void => {
    if (complete && !named.has(name)) diagnostics.push({ severity: "error", message: `${name}= is required: ${what}` });
  };
  for (const name of resources) demand(name, `one of ${choices(resourceChoices(offer, name))}`);
  for (const [name, custom] of customs) {
    demand(
      name,
      `${custom.title}, ${
        takesFreeText(custom) ? "any text" : `one of ${choices(custom.values)} (the first is the usual one)`
      }`,
    );
  }
  refuseErrors(diagnostics);
  return parameters;
}

/** The part of an installation's record that comes from the request. */
export function requested(
  { offer, topology, wan }: InstallRequest,
): Pick<Installation, "bcfg" | "name" | "topology" | "wan" | "failover"> {
  return { bcfg: offer.file.path, name: offer.name, topology, wan, failover: isTrue(offer, "FAILOVER") };
}
