// A bcfg file, which describes one network driver on one bus: its variables, checked and typed.
import { wordsOf } from "../text/columns.ts";
import { byPlace, type Diagnostic, isError, quoted } from "../text/diagnostic.ts";
import { encodingWarning, type Faults, faultsOf } from "../text/faults.ts";
import { suggestion } from "../text/suggest.ts";
import type { TextFile } from "../text/text_file.ts";
import { type Custom, readCustom } from "./bcfg_custom.ts";
import { type Assignment, type BcfgSyntax, parseBcfgSyntax } from "./bcfg_syntax.ts";
import { VARIABLES } from "./bcfg_variables.ts";
import { type Bus, BUSES, canonicalId, ID_FORMS } from "./board_id.ts";

export interface Bcfg {
  readonly version: number;
  readonly variables: ReadonlyMap<string, Pick<Assignment, "value"> & Partial<Assignment>>;
  readonly driver: string;
  readonly name: string;
  readonly bus: Bus;
  /** In canonical spelling. */
  readonly boardIds: readonly string[];
  readonly topologies: readonly string[];
  /** The entries from 1 to CUSTOM_NUM. */
  readonly customs: readonly Custom[];
}

export function variableOf(bcfg: Pick<Bcfg, "variables">, name: string): string | undefined {
  return bcfg.variables.get(name)?.value;
}

export function listOf(bcfg: Pick<Bcfg, "variables">, name: string): string[] {
  return wordsOf(variableOf(bcfg, name) ?? "");
}

export function isTrue(bcfg: Bcfg, name: string): boolean {
  return variableOf(bcfg, name)?.trim().toLowerCase() === "true";
}

/** The line and column of a word within a value that may span lines. */
function locate(text: TextFile, { value, line, column }: Assignment, word: string): [number, number] {
  const below = value.split("\n").findIndex((part) => wordsOf(part).includes(word));
  const found = text.lines[line - 1 + below]?.text.indexOf(word, below === 0 ? column - 1 : 0) ?? -1;
  return found < 0 ? [line, column] : [line + below, found + 1];
}

function checkTypes(text: TextFile, { version, assignments }: BcfgSyntax, faults: Faults): void {
  for (const assignment of assignments.values()) {
    const { name, value, line, column } = assignment;
    const variable = VARIABLES.get(name);
    if (!variable && version > 0 && !/^(CUSTOM|IDTUNE_ARRAY)\[[1-9]/.test(name)) {
      faults.warning(`${name} is not a bcfg variable${suggestion(name, VARIABLES.keys())}`, line);
    }
    if (!variable?.type) continue;
    const { accepts, allowed, names = [] } = variable.type;
    const words = wordsOf(value);
    if (words.length > 1 && !variable.list) {
      faults.error(`${name} has ${words.length} words; it must be ${allowed}`, line, column);
    }
    for (const word of words.length > 1 && !variable.list ? [] : words) {
      if (!accepts(word)) {
        faults.error(
          `${name} has ${quoted(word)}; it must be ${allowed}${suggestion(word, names)}`,
          ...locate(text, assignment, word),
        );
      }
    }
  }
}

function checkPresence({ version, assignments, unreadable }: BcfgSyntax, bus: Bus | undefined, faults: Faults): void {
  const demand = (name: string, severity: "error" | "warning", why = ""): void => {
    const found = assignments.get(name);
    if (!found?.value.trim() && !unreadable.has(name)) {
      faults[severity](`${name} is ${found ? "empty" : "missing"}${why}`, found?.line ?? 1);
    }
  };
  for (const [name, { absent }] of VARIABLES) {
    if (absent && (version > 0 || name === "DRIVER_NAME" || name === "BUS")) demand(name, absent);
  }
  if (bus === "ISA") {
    for (const name of ["INT", "PORT"]) {
      demand(name, "warning", "; an ISA board is found by these");
    }
  }
  if (!bus || bus === "ISA") return;
  demand("BOARD_IDS", "error", `; a ${bus} board is found by its ID`);
  for (const name of ["INT", "PORT", "MEM", "DMA", "ISAVERIFY"]) {
    const found = assignments.get(name);
    if (found) {
      faults.warning(`${name} is ignored, since only an ISA board has such settings and BUS is ${bus}`, found.line);
    }
  }
}

/** The entries of an array from 1 up to the number in its counter. Later ones are switched off and not looked at. */
function entriesOf(
  { assignments, unreadable }: BcfgSyntax,
  counter: string,
  array: string,
  faults: Faults,
): Assignment[] {
  const count = assignments.get(counter);
  const entries: Assignment[] = [];
  const first = assignments.get(`${array}[1]`);
  if (first && !count) faults.warning(`${first.name} is ignored, since ${counter} is not set`, first.line);
  for (let index = 1; count && index <= Math.min(Number(count.value), 999); index++) {
    const name = `${array}[${index}]`;
    const entry = assignments.get(name);
    if (entry) entries.push(entry);
    else if (!unreadable.has(name)) {
      faults.error(`${counter} is ${count.value.trim()}, but ${name} is missing`, count.line, count.column);
      break;
    }
  }
  return entries;
}

function readCustoms(syntax: BcfgSyntax, topologies: readonly string[], faults: Faults): Custom[] {
  const customs: Custom[] = [];
  for (const entry of entriesOf(syntax, "CUSTOM_NUM", "CUSTOM", faults)) {
    const custom = readCustom(entry, syntax.version, topologies, faults);
    if (!custom) continue;
    const twin = customs.find((other) =>
      other.parameter === custom.parameter && other.topologies.some((word) => custom.topologies.includes(word))
    );
    if (twin) faults.warning(`${entry.name} defines ${custom.parameter} a second time`, entry.line);
    customs.push(custom);
  }
  for (const { name, value, line, column } of entriesOf(syntax, "IDTUNE_NUM", "IDTUNE_ARRAY", faults)) {
    if (!/^\s*\w+\s*,\s*\S+\s*$/.test(value)) faults.error(`${name} must read "TUNABLE, value"`, line, column);
  }
  return customs;
}

function readBoardIds(text: TextFile, assignment: Assignment | undefined, bus: Bus, faults: Faults): string[] {
  if (!assignment) return [];
  const { pattern, form } = ID_FORMS[bus];
  return wordsOf(assignment.value).map((id) => {
    if (!pattern.test(id)) {
      faults.warning(`the board ID ${quoted(id)} is unusual; on ${bus} it is ${form}`, ...locate(text, assignment, id));
    }
    return canonicalId(bus, id);
  });
}

/** `bcfg` is there if the file is usable, which warnings do not prevent. */
export function parseBcfg(text: TextFile): { bcfg?: Bcfg; diagnostics: Diagnostic[] } {
  const faults = faultsOf(text);
  const syntax = parseBcfgSyntax(text, faults);
  const { version, assignments: variables } = syntax;
  const value = (name: string): string => variables.get(name)?.value.trim() ?? "";
  const bus = BUSES.find((bus) => bus === value("BUS").toUpperCase());
  const topologies = wordsOf(value("TOPOLOGY").toUpperCase());
  faults.list.push(...encodingWarning(text));
  checkTypes(text, syntax, faults);
  checkPresence(syntax, bus, faults);
  const customs = readCustoms(syntax, topologies, faults);
  const boardIds = bus ? readBoardIds(text, variables.get("BOARD_IDS"), bus, faults) : [];
  const diagnostics = faults.list.sort(byPlace);
  if (!bus || diagnostics.some(isError)) return { diagnostics };
  const driver = value("DRIVER_NAME");
  const name = value("NAME").replace(/\s*\n\s*/g, " ") || driver;
  return {
    bcfg: {
      version,
      variables,
      driver,
      name,
      bus,
      boardIds,
      topologies: topologies.length > 0 ? topologies : ["ETHER"],
      customs,
    },
    diagnostics,
  };
}
