// The files that describe an element to netcfg. Their real format is unpublished, so this one is ours: shell text.
import type { Draft } from "../../change/draft.ts";
import type { Database, Entry } from "../../inventory/database.ts";
import { elementAt, valuesAt } from "../../inventory/parameters.ts";
import { RESOURCE_LISTS } from "../../inventory/values.ts";
import { utf8 } from "../../text/bytes.ts";
import { escapeControls } from "../../text/diagnostic.ts";
import { join } from "../../text/paths.ts";
import { shellWord } from "../../text/quote.ts";
import { writeRemembering } from "./package_files.ts";

const NETCFG = "usr/lib/netcfg";

function assignment(name: string, value: string): string {
  return `${name}=${shellWord(escapeControls(value))}`;
}

function infoLines(entry: Entry): string[] {
  const { element = "", name = "", driver = "", topology = "", wan, backupFor = "", bcfg = "" } = entry.installation ??
    {};
  const facts = {
    ELEMENT: element,
    NAME: name,
    DRIVER: driver,
    TOPOLOGY: topology,
    CLASS: wan ? "WAN" : "LAN",
    BACKUP_FOR: backupFor,
    BCFG: bcfg,
  };
  return ["# Written by drvkit.", ...Object.entries(facts).map(([variable, value]) => assignment(variable, value))];
}

function queryLines(entry: Entry): string[] {
  const names = ["MODNAME", "UNIT", "BRDID", ...RESOURCE_LISTS.keys(), ...entry.installation?.customs ?? []];
  const settings = names.filter((name) => valuesAt(entry, name).length > 0).map((name) =>
    `${name}=${escapeControls(valuesAt(entry, name).join(" "))}`
  );
  return [
    "#!/bin/sh",
    "# Written by drvkit. Prints the settings of this adapter.",
    ...settings.map((setting) => `printf '%s\\n' ${shellWord(setting)}`),
  ];
}

const KINDS = { info: { lines: infoLines, mode: 0o644 }, query: { lines: queryLines, mode: 0o755 } };

function write(draft: Draft, database: Database, kind: keyof typeof KINDS, element: string, entry: Entry): Database {
  const made = writeRemembering(
    draft,
    join(NETCFG, kind, element),
    utf8(`${KINDS[kind].lines(entry).join("\n")}\n`),
    KINDS[kind].mode,
  );
  return { ...database, directories: [...database.directories, ...made] };
}

/** Brings the files of these elements up to date. */
export function writeNetcfg(draft: Draft, database: Database, elements: readonly (string | undefined)[]): Database {
  return database.entries.reduce((updated, entry) => {
    const element = entry.installation?.element;
    if (!element || !elements.includes(element)) return updated;
    return write(draft, write(draft, updated, "info", element, entry), "query", element, entry);
  }, database);
}

export function removeNetcfg(draft: Draft, element: string): void {
  for (const kind of Object.keys(KINDS)) draft.root.remove(join(NETCFG, kind, element));
}

/** The elements that netcfg has files for, whoever wrote them, or that a protocol is bound to. */
export function netcfgElements(draft: Draft): string[] {
  const bound = draft.root.text("etc/confnet.d/netdrivers").lines.flatMap(({ text }) =>
    /^\s*(\w+)/.exec(text)?.[1] ?? []
  );
  return [...Object.keys(KINDS).flatMap((kind) => draft.root.list(join(NETCFG, kind))), ...bound];
}

export function writeMissingQueries(draft: Draft, database: Database): { database: Database; paths: string[] } {
  const paths: string[] = [];
  const updated = database.entries.reduce((updated, entry) => {
    const element = elementAt(entry) ?? "";
    if (!/^\w+$/.test(element) || draft.root.kind(join(NETCFG, "query", element))) return updated;
    paths.push(join("/", NETCFG, "query", element));
    return write(draft, updated, "query", element, entry);
  }, database);
  return { database: updated, paths };
}
