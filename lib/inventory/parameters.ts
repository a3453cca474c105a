// The parameters in force at a key.
import { boardParameters, BUS_TYPES } from "../buses/board.ts";
import { type Bus, BUSES } from "../formats/board_id.ts";
import type { Parameter } from "../formats/parameter.ts";
import type { Entry } from "./database.ts";

function layered(...layers: readonly (readonly Parameter[])[]): Map<string, Parameter> {
  const parameters = new Map(layers.flat().map((parameter) => [parameter.name, parameter]));
  for (const { name, values } of parameters.values()) if (values.length === 0) parameters.delete(name);
  return parameters;
}

/** The parameters as the machine has them, without drvkit's changes. */
export function recordedParameters(entry: Entry): ReadonlyMap<string, Parameter> {
  return layered(entry.board ? boardParameters(entry.board) : [], entry.listed ?? []);
}

const merged = new WeakMap<Entry, ReadonlyMap<string, Parameter>>();

export function parametersOf(entry: Entry): ReadonlyMap<string, Parameter> {
  const parameters = merged.get(entry) ?? layered([...recordedParameters(entry).values()], entry.changes);
  merged.set(entry, parameters);
  return parameters;
}

export function valuesAt(entry: Entry, name: string): readonly string[] {
  return parametersOf(entry).get(name)?.values ?? [];
}

/** The entry with these parameters replaced. Setting one to what the machine has anyway leaves no change behind. */
export function withParameters<E extends Entry>(entry: E, parameters: readonly Parameter[]): E {
  const recorded = recordedParameters(entry);
  const changes = new Map([...entry.changes, ...parameters].map((parameter) => [parameter.name, parameter]));
  for (const { name, values } of parameters) {
    if (JSON.stringify(recorded.get(name)?.values ?? []) === JSON.stringify(values)) changes.delete(name);
  }
  return { ...entry, changes: [...changes.values()] };
}

/** The driver that claims the entry. UnixWare writes "unused" for a board that has been set aside. */
export function driverAt(entry: Entry): string | undefined {
  return valuesAt(entry, "MODNAME").find((name) => !["unused", "unknown"].includes(name));
}

export function elementAt(entry: Entry): string | undefined {
  return entry.installation?.element ?? valuesAt(entry, "NETCFG_ELEMENT")[0] ??
    (entry.presumed && driverAt(entry) ? entry.presumed : undefined);
}

const PLUG_AND_PLAY = 16;

export function busAt(entry: Entry): Bus | undefined {
  const type = Number(valuesAt(entry, "BRDBUSTYPE")[0]);
  return type === PLUG_AND_PLAY ? "ISA" : BUSES.find((bus) => BUS_TYPES[bus] === type);
}
