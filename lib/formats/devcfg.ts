// A devcfg file: blocks of `label=value` lines, each under `DEVICE:` or `MATCH:` lines, and perhaps in sections that
// start with `DRIVER:`. Only its syntax is judged here.
import { wordsOf } from "../text/columns.ts";
import type { Diagnostic, Place } from "../text/diagnostic.ts";
import { encodingWarning, type Faults, faultsOf } from "../text/faults.ts";
import { suggestion } from "../text/suggest.ts";
import { placeIn, type TextFile } from "../text/text_file.ts";

export interface Identifier {
  readonly name: string;
  readonly place?: Place;
}

export interface Definition {
  /** In lower case. */
  readonly label: string;
  /** As it was written, where that differs: a tunable may have an interface's name in it. */
  readonly spelling?: string;
  readonly value: string;
  readonly place?: Place;
  readonly valuePlace?: Place;
  /** The comment after it. */
  readonly comment?: string;
}

export interface Block {
  readonly devices: readonly Identifier[];
  /** The text of each `MATCH:` line. A block that has these names no device. */
  readonly matches?: readonly Identifier[];
  readonly definitions: readonly Definition[];
}

export interface Section {
  /** The driver's, as it was written. */
  readonly path: string;
  readonly place?: Place;
  readonly blocks: readonly Block[];
}

/** Stands for every device that no block names. */
export const DEFAULTS = "defaults";

/** A label with a slash is a path, which may have any character of a glob. */
const LABEL = String.raw`[\w./*-]+|[\w.*-]*/[^\s=>{}#]*`;
/** In `label>=N` the sign is part of the value. */
const DEFINITION = new RegExp(String.raw`^(\s*)(${LABEL})(\s*=\s*|\s*(?=>=))(.*)$`);

const QUOTED = `"[^"]*"|'[^']*'|“[^”]*”`;
const QUOTED_VALUE = new RegExp(`^\\s*(?:${LABEL})\\s*=\\s*(?:${QUOTED})(?=\\s|$)`);

/** A `#` after a blank starts a comment, but not inside a quoted value. */
function withoutComment(text: string): string {
  const [value = ""] = text.includes("#") && QUOTED_VALUE.exec(text) || [];
  return (value + text.slice(value.length).replace(/(^|\s)#.*/, "")).trimEnd();
}

/** What stands between the quotes, if the text is in quotes. */
export function unquoted(text: string): string | undefined {
  return new RegExp(`^(?:${QUOTED})$`).test(text) ? text.slice(1, -1) : undefined;
}

/** One `label=value`, if the text is exactly that and would read back from a file as it is. */
export function parseDefinition(text: string): Definition | undefined {
  const [, , label, , value = ""] = DEFINITION.exec(text.trimEnd()) ?? [];
  const isPlain = value !== "" && withoutComment(`x=${value}`) === `x=${value}` &&
    !/[\p{Cc}\u2028\u2029]|[{}]$/u.test(value.replaceAll("\t", " "));
  if (label === undefined || !isPlain) return undefined;
  return { label: label.toLowerCase(), value, ...label !== label.toLowerCase() && { spelling: label } };
}

export function isIdentifier(text: string): boolean {
  return /^[^\s\p{Cc}#{}][^\s\p{Cc}{}]*$/u.test(text);
}

export function isMatch(text: string): boolean {
  return text.split(" ").every(isIdentifier);
}

interface OpenBlock {
  readonly devices: Identifier[];
  matches?: Identifier[];
  readonly definitions: Definition[];
  /** The line of its `{`, once that has come. */
  opened?: number;
  faulty?: boolean;
}

function readDevices(
  text: TextFile,
  line: number,
  code: string,
  start: number,
  block: OpenBlock,
  faults: Faults,
): void {
  const name = unquoted(code.slice(start)) ?? code.slice(start);
  if (isIdentifier(name)) {
    block.devices.push({
      name: name.toLowerCase() === DEFAULTS ? DEFAULTS : name,
      place: placeIn(text, line, start + 1),
    });
  } else faults.error("DEVICE: takes one identifier; give each device a line of its own", line, start + 1);
}

function readMatch(text: TextFile, line: number, code: string, start: number, block: OpenBlock, faults: Faults): void {
  const name = wordsOf(code.slice(start).replace(/\s*=\s*/g, "=")).join(" ");
  if (isMatch(name)) (block.matches ??= []).push({ name, place: placeIn(text, line, start + 1) });
  else faults.error("MATCH: takes a glob of names, or words such as driver=igb or kind=physical", line, start + 1);
}

function readDefinition(text: TextFile, line: number, code: string, block: OpenBlock, faults: Faults): void {
  const [, indent = "", label = "", equals = "", value] = DEFINITION.exec(code) ?? [];
  const definition = parseDefinition(code);
  const column = indent.length + label.length + equals.length + 1;
  if (definition) {
    block.definitions.push({
      ...definition,
      place: placeIn(text, line, indent.length + 1),
      valuePlace: placeIn(text, line, column),
      comment: text.lines[line - 1]?.text.slice(code.length).trim() || undefined,
    });
  } else if (value === undefined) {
    faults.error("expected label=value, or } to end the block", line, code.search(/\S/) + 1);
  } else {
    faults.error(
      value === ""
        ? `${label} has no value`
        : `the value of ${label} cannot hold a control character or end in a brace; } takes a line of its own`,
      line,
      column,
    );
  }
  block.faulty ||= !definition;
}

/** These have one device, so their settings need no block. */
export const SINGLE = /^\/+hw\/+(kernel|module|sys)\b/;
const SECTION_LINE = /^\s*(DRIVER|INCLUDE)\s*:\s*/i;

/** The blocks of the lines from `first` to before `end`, counted from 0. */
function readBlocks(text: TextFile, first: number, end: number, isSingle: boolean, faults: Faults): Block[] {
  const blocks: Block[] = [];
  const bare: OpenBlock = { devices: [{ name: DEFAULTS }], definitions: [] };
  let block: OpenBlock | undefined;
  const close = (): void => {
    const { devices = [], matches, definitions = [] } = block ?? {};
    if (matches && devices.length > 0) {
      faults.error("a block stands under DEVICE: lines or under MATCH: lines, and not both", matches[0]?.place?.line);
    }
    if (block) blocks.push({ devices, ...matches && { matches }, definitions });
    block = undefined;
  };
  for (let line = first + 1; line <= end; line++) {
    const code = withoutComment(text.lines[line - 1]?.text ?? "");
    const column = code.search(/\S/) + 1;
    const [device, keyword = ""] = /^\s*(DEVICE|MATCH)\s*:\s*/i.exec(code) ?? [];
    if (column === 0) continue;
    if (device !== undefined) {
      if (block?.opened) {
        const next = keyword.toUpperCase();
        faults.error(`the block that opens on line ${block.opened} needs its } before the next ${next}:`, line, column);
        close();
      }
      block ??= { devices: [], definitions: [] };
      // Many people write the brace as they would in C.
      const opens = code.endsWith("{");
      const readHead = keyword.toUpperCase() === "MATCH" ? readMatch : readDevices;
      readHead(text, line, opens ? code.slice(0, -1).trimEnd() : code, device.length, block, faults);
      if (opens) block.opened = line;
    } else if (isSingle && !block && code.includes("=")) readDefinition(text, line, code, bare, faults);
    else if (code.trim() === "{") {
      if (isSingle) block ??= { devices: [{ name: DEFAULTS }], definitions: [] };
      if (!block || block.opened) {
        faults.error(block ? "blocks do not nest" : "a block needs a DEVICE: line before its {", line, column);
      }
      block ??= { devices: [], definitions: [] };
      block.opened ??= line;
    } else if (code.trim() === "}") {
      if (!block?.opened) faults.error("this } closes no block", line, column);
      else if (block.definitions.length === 0 && !block.faulty) {
        faults.error("a block needs at least one label=value", line, column);
      }
      close();
    } else if (block && (block.opened || code.includes("="))) {
      if (!block.opened) faults.error("expected { before the first label=value", line, column);
      block.opened ??= line;
      readDefinition(text, line, code, block, faults);
    } else {
      const near = suggestion(/\w+/.exec(code)?.[0] ?? "", ["DEVICE:", "DRIVER:", "MATCH:", "INCLUDE:"]);
      faults.error(
        block ? `expected { or another DEVICE: line${near}` : `expected a DEVICE: line to start a block${near}`,
        line,
        column,
      );
    }
  }
  if (block) {
    faults.error(
      block.opened
        ? "this block is never closed with }"
        : `this ${block.matches ? "MATCH" : "DEVICE"}: line has no block`,
      block.opened ?? (block.matches ?? block.devices).at(-1)?.place?.line,
    );
  }
  return bare.definitions.length > 0 ? [{ devices: bare.devices, definitions: bare.definitions }, ...blocks] : blocks;
}

/** Gives the sections of what an `INCLUDE:` line names. `path` is that of the section in which the line stands. */
export type Includer = (name: string, place: Place, path: string) => readonly Section[];

/** A file without a `DRIVER:` line is one section, for the driver `named` on the command line. */
export function parseDevcfg(
  text: TextFile,
  named = "",
  include?: Includer,
): { sections: Section[]; diagnostics: Diagnostic[] } {
  const faults = faultsOf(text);
  const starts = text.lines.flatMap(({ text }, index) => SECTION_LINE.test(text) ? index : []);
  const hasDriverLine = text.lines.some(({ text }) => /^\s*DRIVER\s*:/i.test(text));
  const sections: Section[] = [];
  let open: Omit<Section, "blocks"> = { path: hasDriverLine ? "" : named };
  for (const [index, start] of [-1, ...starts].entries()) {
    const code = withoutComment(text.lines[start]?.text ?? "");
    const [{ length } = "", keyword = ""] = SECTION_LINE.exec(code) ?? [];
    const word = unquoted(code.slice(length)) ?? code.slice(length);
    const isDriver = keyword.toUpperCase() === "DRIVER";
    if (isDriver) {
      if (!/^\S+$/.test(word)) faults.error("DRIVER: takes one path, such as /hw/net", start + 1, length + 1);
      open = { path: word, place: placeIn(text, start + 1, length + 1) };
    } else if (keyword && (!include || word === "")) {
      faults.error(include ? "INCLUDE: takes a file or a directory" : "this file cannot include another", start + 1);
    } else if (keyword && include) sections.push(...include(word, placeIn(text, start + 1, length + 1), open.path));
    const blocks = readBlocks(text, start + 1, starts[index] ?? text.lines.length, SINGLE.test(open.path), faults);
    const [first] = blocks;
    if (first && starts.length > 0 && !open.path && !open.place) {
      faults.error("this block stands before the first DRIVER: line", (first.matches ?? first.devices)[0]?.place?.line);
    } else if (isDriver || first || starts.length === 0) sections.push({ ...open, blocks });
  }
  if (starts.length + faults.list.length === 0 && !sections[0]?.blocks[0]) {
    faults.error("the file has no block; one starts with a DEVICE: line");
  }
  return { sections, diagnostics: [...encodingWarning(text), ...faults.list] };
}

export function hasSections(text: TextFile): boolean {
  return text.lines.some((line) => SECTION_LINE.test(line.text));
}

/** Tunables and paths keep their letter case. */
export function labelAsWritten({ label, spelling = label }: Definition): string {
  return /[./]/.test(label) ? spelling : label;
}

export function formatDefinition(definition: Definition): string {
  const { value } = definition;
  return `${labelAsWritten(definition)}${value.startsWith(">=") ? "" : "="}${value}`;
}

export function headLines({ devices, matches = [] }: Omit<Block, "definitions">): string[] {
  return [...devices.map(({ name }) => `DEVICE: ${name}`), ...matches.map(({ name }) => `MATCH: ${name}`)];
}

export function printDevcfg(blocks: readonly Block[]): string[] {
  return blocks.flatMap((block, index) => [
    ...index > 0 ? [""] : [],
    ...headLines(block),
    "{",
    ...block.definitions.map((definition) => `    ${formatDefinition(definition)}`),
    "}",
  ]);
}

export function printSections(sections: readonly Section[]): string[] {
  return sections.flatMap(({ path, blocks }, index) => [
    ...index > 0 ? [""] : [],
    `DRIVER: ${path}`,
    ...SINGLE.test(path) && blocks.length === 1 && !blocks[0]?.matches
      ? blocks[0]?.definitions.map(formatDefinition) ?? []
      : printDevcfg(blocks),
  ]);
}
