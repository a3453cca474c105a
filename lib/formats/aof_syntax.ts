// The stanzas of an Adapter Options File: `SECTION:` on a line, and then `NAME=value[,value]` lines.
import { quoted } from "../text/diagnostic.ts";
import type { Faults } from "../text/faults.ts";
import type { TextFile } from "../text/text_file.ts";

export interface AofValue {
  readonly text: string;
  readonly line: number;
  readonly column: number;
}

export interface Attribute {
  readonly name: string;
  readonly line: number;
  readonly values: AofValue[];
}

export interface Stanza {
  readonly name: string;
  readonly line: number;
  /** By their names in upper case. */
  readonly attributes: Map<string, Attribute>;
}

const HEADING = /^\s*([\w.-]+)\s*:\s*(#.*)?$/;
const ASSIGNMENT = /^(\s*)([\w.-]+)\s*=/;

export function looksLikeAof(text: TextFile): boolean {
  return text.lines.some((line) => HEADING.exec(line.text)?.[1] === "ADAPTER");
}

/** Adds the values of a line from `start` on. Returns whether it ends in a comma, so that the list goes on. */
function readValues(source: string, start: number, line: number, values: AofValue[], faults: Faults): boolean {
  let isOpen = true;
  for (const { 0: token, index } of source.slice(start).matchAll(/"[^"]*"?|#.*|,|[^\s,"#][^,"#]*/g)) {
    const column = start + index + 1;
    if (token.startsWith("#")) break;
    if (token !== "," && !isOpen) faults.error("a comma is missing before this value", line, column);
    isOpen = token === ",";
    if (/^"[^"]*$/.test(token)) faults.error("this text lacks its closing quote", line, column);
    if (!isOpen) values.push({ text: token.startsWith('"') ? token.replaceAll('"', "") : token.trim(), line, column });
  }
  return isOpen && values.length > 0;
}

/** The stanzas by their names in upper case. */
export function parseStanzas(text: TextFile, faults: Faults): Map<string, Stanza> {
  const stanzas = new Map<string, Stanza>();
  let stanza: Stanza | undefined;
  let unfinished: Attribute | undefined;
  for (const [index, { text: source }] of text.lines.entries()) {
    const line = index + 1;
    if (/^\s*(#|$)/.test(source)) continue;
    const [, heading] = HEADING.exec(source) ?? [];
    const [start = "", indent = "", name] = ASSIGNMENT.exec(source) ?? [];
    if (heading !== undefined) {
      const first = stanzas.get(heading.toUpperCase());
      if (first) faults.error(`the section ${heading} is there already, at line ${first.line}`, line);
      stanza = { name: heading, line, attributes: new Map() };
      stanzas.set(heading.toUpperCase(), first ?? stanza);
      unfinished = undefined;
      continue;
    }
    const attribute: Attribute | undefined = name === undefined ? unfinished : { name, line, values: [] };
    if (!attribute) faults.error(`expected SECTION: or NAME=value, not ${quoted(source.trim())}`, line);
    else if (!stanza) faults.error(`${name} stands before the first section`, line, indent.length + 1);
    else if (name !== undefined) {
      if (stanza.attributes.has(name.toUpperCase())) faults.warning(`${name} is set a second time`, line);
      stanza.attributes.set(name.toUpperCase(), attribute);
    }
    unfinished = attribute && readValues(source, start.length, line, attribute.values, faults) ? attribute : undefined;
  }
  return stanzas;
}
