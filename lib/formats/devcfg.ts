// A devcfg file: blocks of `label=value` lines, each under one or more `DEVICE:` lines, and perhaps in sections that
// start with `DRIVER:`. Only its syntax is judged here.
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

const DEFINITION = /^(\s*)([\w./*-]+)(\s*=\s*)(.*)$/;

const QUOTED = `"[^"]*"|'[^']*'|“[^”]*”`;
const QUOTED_VALUE = new RegExp(`^\\s*[\\w./*-]+\\s*=\\s*(?:${QUOTED})(?=\\s|$)`);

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

interface OpenBlock {
  readonly devices: Identifier[];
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
  } else {faults.error(
      value === ""
        ? `${label} has no value`
        : `the value of ${label} cannot hold a control character or end in a brace; } takes a line of its own`,
      line,
      column,
    );}
  block.faulty ||= !definition;
}

/** These have one device, so their settings need no block. */
const SINGLE = /^\/+hw\/+(kernel|module)\b/;
const DRIVER_LINE = /^\s*DRIVER\s*:\s*/i;

/** The blocks of the lines from `first` to before `end`, counted from 0. */
function readBlocks(text: TextFile, first: number, end: number, isSingle: boolean, faults: Faults): Block[] {
  const blocks: Block[] = [];
  const bare: OpenBlock = { devices: [{ name: DEFAULTS }], definitions: [] };
  let block: OpenBlock | undefined;
  const close = (): void => {
    if (block) blocks.push({ devices: block.devices, definitions: block.definitions });
    block = undefined;
  };
  for (let line = first + 1; line <= end; line++) {
    const code = withoutComment(text.lines[line - 1]?.text ?? "");
    const column = code.search(/\S/) + 1;
    const device = /^\s*DEVICE\s*:\s*/i.exec(code)?.[0];
    if (column === 0) continue;
    if (device !== undefined) {
      if (block?.opened) {
        faults.error(`the block that opens on line ${block.opened} needs its } before the next DEVICE:`, line, column);
        close();
      }
      block ??= { devices: [], definitions: [] };
      // Many people write the brace as they would in C.
      const opens = code.endsWith("{");
      readDevices(text, line, opens ? code.slice(0, -1).trimEnd() : code, device.length, block, faults);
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
      const near = suggestion(/\w+/.exec(code)?.[0] ?? "", ["DEVICE:", "DRIVER:"]);
      faults.error(
        block ? `expected { or another DEVICE: line${near}` : `expected a DEVICE: line to start a block${near}`,
        line,
        column,
      );
    }
  }
  if (block) {
    faults.error(
      block.opened ? "this block is never closed with }" : "this DEVICE: line has no block",
      block.opened ?? block.devices.at(-1)?.place?.line,
    );
  }
  return bare.definitions.length > 0 ? [{ devices: bare.devices, definitions: bare.definitions }, ...blocks] : blocks;
}

/** A file without a `DRIVER:` line is one section, for the driver `named` on the command line. */
export function parseDevcfg(text: TextFile, named = ""): { sections: Section[]; diagnostics: Diagnostic[] } {
  const faults = faultsOf(text);
  const starts = text.lines.flatMap(({ text }, index) => DRIVER_LINE.test(text) ? index : []);
  const leading = readBlocks(
    text,
    0,
    starts[0] ?? text.lines.length,
    starts.length === 0 && SINGLE.test(named),
    faults,
  );
  if (starts.length > 0 && leading[0]) {
    faults.error("this block stands before the first DRIVER: line", leading[0].devices[0]?.place?.line);
  }
  const sections = starts.map((start, index): Section => {
    const code = withoutComment(text.lines[start]?.text ?? "");
    const { length } = DRIVER_LINE.exec(code)?.[0] ?? "";
    const path = unquoted(code.slice(length)) ?? code.slice(length);
    if (!/^\S+$/.test(path)) faults.error("DRIVER: takes one path, such as /hw/net", start + 1, length + 1);
    const blocks = readBlocks(text, start + 1, starts[index + 1] ?? text.lines.length, SINGLE.test(path), faults);
    return { path, place: placeIn(text, start + 1, length + 1), blocks };
  });
  if (starts.length + leading.length + faults.list.length === 0) {
    faults.error("the file has no block; one starts with a DEVICE: line");
  }
  return {
    sections: starts.length > 0 ? sections : [{ path: named, blocks: leading }],
    diagnostics: [...encodingWarning(text), ...faults.list],
  };
}

export function hasSections(text: TextFile): boolean {
  return text.lines.some((line) => DRIVER_LINE.test(line.text));
}

export function formatDefinition({ label, spelling = label, value }: Definition): string {
  return `${label.includes(".") ? spelling : label}=${value}`;
}

export function printDevcfg(blocks: readonly Block[]): string[] {
  return blocks.flatMap(({ devices, definitions }, index) => [
    ...index > 0 ? [""] : [],
    ...devices.map(({ name }) => `DEVICE: ${name}`),
    "{",
    ...definitions.map((definition) => `    ${formatDefinition(definition)}`),
    "}",
  ]);
}

export function printSections(sections: readonly Section[]): string[] {
  return sections.flatMap(({ path, blocks }, index) => [
    ...index > 0 ? [""] : [],
    `DRIVER: ${path}`,
    ...SINGLE.test(path) && blocks.length === 1
      ? blocks[0]?.definitions.map(formatDefinition) ?? []
      : printDevcfg(blocks),
  ]);
}
