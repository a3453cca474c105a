// An Adapter Options File, which describes a class of OpenServer's network adapters, in the terms of a bcfg file.
import { byPlace, type Diagnostic, isError, quoted } from "../text/diagnostic.ts";
import { encodingWarning, type Faults, faultsOf } from "../text/faults.ts";
import { hex, parseHex, sequence } from "../text/numbers.ts";
import { basename, dirname } from "../text/paths.ts";
import { suggestion } from "../text/suggest.ts";
import type { TextFile } from "../text/text_file.ts";
import { type AofValue, parseStanzas, type Stanza } from "./aof_syntax.ts";
import type { Bcfg } from "./bcfg.ts";
import { type Bus, canonicalId } from "./board_id.ts";

export const AOF_FOLDER = "AOF";

const BUSES: Readonly<Record<string, Bus>> = { ISA: "ISA", EISA: "EISA", PCI: "PCI", MCA: "MCA", PCMCIA: "PCCARD" };
const MEDIA: Readonly<Record<string, string>> = { "ethernet": "ETHER", "token-ring": "TOKEN", "fddi": "FDDI" };
const ID_DIGITS: Readonly<Partial<Record<Bus, number>>> = { EISA: 8, PCI: 8, MCA: 4 };
const MOST_CHOICES = 4096;

/** Whether a file stands where a driver keeps these. */
export function isAofPath(path: string): boolean {
  return basename(dirname(path)) === AOF_FOLDER && !basename(path).startsWith(".");
}

function valuesOf(stanza: Stanza, name: string): readonly AofValue[] {
  return stanza.attributes.get(name)?.values ?? [];
}

/** The one of `allowed` that an attribute holds. Without the attribute, a fault of that severity. */
function choiceOf(
  stanza: Stanza,
  name: string,
  allowed: readonly string[],
  absent: "error" | "warning",
  faults: Faults,
): string | undefined {
  const [value] = valuesOf(stanza, name);
  const found = allowed.find((word) => word.toLowerCase() === value?.text.toLowerCase());
  if (!value) faults[absent](`${stanza.name} has no ${name}`, stanza.line);
  else if (!found) {
    const message = `${name} is ${quoted(value.text)}; it must be one of ${allowed.join(", ")}`;
    faults[absent](message + suggestion(value.text, allowed), value.line, value.column);
  }
  return found;
}

/** `200-330:10` is a hexadecimal range with its step. */
function expand({ text, line, column }: AofValue, faults: Faults): string[] {
  const [first, last = 0, step = 1] = /^([\da-f]+)-([\da-f]+):([\da-f]+)$/i.exec(text)?.slice(1).map(parseHex) ?? [];
  if (first === undefined) return [text.toLowerCase()];
  const count = Math.floor((last - first) / step);
  if (count >= 0 && count < MOST_CHOICES) return sequence(0, count).map((index) => hex(first + index * step));
  faults.error(`the range ${text} must rise, by a step above 0, through at most ${MOST_CHOICES} values`, line, column);
  return [];
}

/** What a further section may be set to. */
function readSetting(stanza: Stanza, faults: Faults): string[] {
  if (stanza.attributes.has("TYPE")) choiceOf(stanza, "TYPE", ["link-kit", "swconfig", "unique"], "warning", faults);
  const choices = valuesOf(stanza, "VALUES").flatMap((value) => expand(value, faults));
  // A range without a step is unpublished, so what it holds is unknown.
  for (const { text, line, column } of choices.some((word) => /\d-\d/.test(word)) ? [] : valuesOf(stanza, "DEFAULTS")) {
    const isChoice = choices.some((word) => word === text.toLowerCase() || (parseHex(word) ?? -1) === parseHex(text));
    if (choices.length > 0 && !isChoice) faults.warning(`the default ${text} is not among the VALUES`, line, column);
  }
  return choices;
}

/** Which half of a PCI ID is the vendor is unpublished, so a board answers to both orders. */
function readIds(adapter: Stanza, bus: Bus, faults: Faults): string[] {
  const ids = valuesOf(adapter, "ID");
  const digits = ID_DIGITS[bus];
  if (digits === undefined) return [];
  if (ids.length === 0) faults.error(`ADAPTER has no ID; a ${bus} board is found by it`, adapter.line);
  return ids.flatMap(({ text, line, column }) => {
    const bare = text.replace(/^0x/i, "");
    const isReadable = /^[\da-f]+$/i.test(bare) && bare.length <= digits;
    if (!new RegExp(`^[\\da-f]{${digits}}$`).test(text)) {
      const message = `the ID is ${quoted(text)}; on ${bus} it is ${digits} lower-case hex digits without 0x`;
      faults[isReadable ? "warning" : "error"](message, line, column);
    } else if (!adapter.attributes.has(text.toUpperCase())) {
      faults.warning(`the ID ${text} has no attribute of its own to describe that model`, line, column);
    }
    const full = bare.padStart(digits, "0");
    return (bus === "PCI" ? [full, full.slice(4) + full.slice(0, 4)] : [full]).map((id) => canonicalId(bus, id));
  });
}

function checkReferences(adapter: Stanza, stanzas: ReadonlyMap<string, Stanza>, faults: Faults): void {
  for (const { text, line, column } of ["KEY", "REQUIRED", "ADVANCED"].flatMap((name) => valuesOf(adapter, name))) {
    if (text === "" || stanzas.has(text.toUpperCase())) continue;
    faults.warning(`there is no section ${text}${suggestion(text, stanzas.keys())}`, line, column);
  }
  for (const { text, line, column } of valuesOf(adapter, "MAX_BD")) {
    if (!/^\d+$/.test(text)) faults.error(`MAX_BD is ${quoted(text)}; it must be a decimal number`, line, column);
  }
}

/** The names of the sections are the vendor's, so those for an ISA board's resources are told by their wording. */
function isaChoices(settings: ReadonlyMap<Stanza, readonly string[]>, wording: RegExp): string[] {
  const [, choices = []] =
    [...settings].find(([stanza]) =>
      wording.test(`${stanza.name.replaceAll("_", " ")} ${valuesOf(stanza, "PROMPT")[0]?.text}`)
    ) ?? [];
  return choices.filter((word) => parseHex(word) !== undefined);
}

/** `driver` is the name of the directory that holds the AOF folder. `bcfg` is there if the file is usable. */
export function parseAof(text: TextFile, driver: string): { bcfg?: Bcfg; diagnostics: Diagnostic[] } {
  const faults = faultsOf(text);
  const stanzas = parseStanzas(text, faults);
  const adapter = stanzas.get("ADAPTER");
  faults.list.push(...encodingWarning(text));
  if (!adapter) {
    faults.error("there is no ADAPTER: section", 1);
    return { diagnostics: faults.list.sort(byPlace) };
  }
  const bus = BUSES[choiceOf(adapter, "BUS", Object.keys(BUSES), "error", faults) ?? ""];
  const topology = MEDIA[choiceOf(adapter, "MEDIA_TYPE", Object.keys(MEDIA), "warning", faults) ?? ""] ?? "ETHER";
  const name = valuesOf(adapter, "DESCRIPTION")[0]?.text;
  if (!name) faults.warning("ADAPTER has no DESCRIPTION", adapter.line);
  const boardIds = bus ? readIds(adapter, bus, faults) : [];
  checkReferences(adapter, stanzas, faults);
  const settings = new Map(
    [...stanzas.values()].filter((stanza) => stanza !== adapter).map((stanza) => [stanza, readSetting(stanza, faults)]),
  );
  const diagnostics = faults.list.sort(byPlace);
  if (!bus || diagnostics.some(isError)) return { diagnostics };

  const derived = {
    NAME: name ?? driver,
    DRIVER_NAME: driver,
    TOPOLOGY: topology,
    BOARD_IDS: boardIds.join(" "),
    ...bus === "ISA" && {
      PORT: isaChoices(settings, /\bI\/?O(\b|base|addr)|\bport\b/i).map((port) => `${port}-${port}`).join(" "),
      INT: isaChoices(settings, /\b(irq|int|interrupt)\b/i).join(" "),
    },
  };
  const variables = new Map<string, { value: string; line?: number }>([
    ...[...adapter.attributes].map(([key, { line, values }]) =>
      [key, { line, value: values.map((value) => value.text).join(" ") }] as const
    ),
    ...Object.entries(derived).filter(([, value]) => value).map(([key, value]) => [key, { value }] as const),
  ]);
  return {
    bcfg: { version: 0, variables, driver, name: derived.NAME, bus, boardIds, topologies: [topology], customs: [] },
    diagnostics,
  };
}
