// UnixWare's Master file: `$` directives, then one line that names the module.
import type { Diagnostic } from "../text/diagnostic.ts";
import { wordsOf } from "../text/columns.ts";
import { sequence } from "../text/numbers.ts";
import type { TextFile } from "../text/text_file.ts";
import { MAJOR_KINDS, type MajorKind, readDriverName, TRAIT } from "./mdevice.ts";
import { parseTable, type Row, type WritableFormat } from "./table.ts";

export interface Module {
  readonly name: string;
  /** `-` under DDI 8. */
  readonly prefix: string;
  readonly flags: string;
  /** Load order, block major and character major, as spelt; a major may be a range. None under DDI 8. */
  readonly numbers: readonly string[];
}

export interface Directive {
  readonly name: string;
  readonly words: readonly string[];
  readonly line: number;
}

export interface Svr5Master {
  readonly text: TextFile;
  readonly module?: Module & Row;
  readonly directives: readonly Directive[];
  readonly diagnostics: readonly Diagnostic[];
}

export const MODULE: WritableFormat<Module> = {
  columns: ["name", "prefix", "flags", "order", "bmaj", "cmaj"],
  required: (words) => words.length <= 3 ? 3 : 6,
  directives: true,
  read: (fields) => ({
    name: readDriverName(fields),
    prefix: fields.word(1, /^([A-Za-z_]\w*|-)$/, "the start of a C name, or -"),
    flags: fields.word(2),
    numbers: fields.words.slice(3, 6).map((_, index) => fields.word(3 + index, /^-?\d+(-\d+)?$/, "a decimal number")),
  }),
  print: ({ name, prefix, flags, numbers }) => [name, prefix, flags, ...numbers],
};

export function parseSvr5Master(text: TextFile): Svr5Master {
  const { rows, diagnostics } = parseTable(text, MODULE);
  const directives = text.lines.flatMap((line, index) => {
    const [name = "", ...words] = wordsOf(line.text);
    return name.startsWith("$") ? [{ name: name.slice(1).toLowerCase(), words, line: index + 1 }] : [];
  });
  const count: Diagnostic[] = rows.length === 1 ? [] : [{
    severity: "error",
    message: `a Master file has one line that names the module; this one has ${rows.length}`,
    file: text.name,
    line: rows[1]?.line,
  }];
  return { text, module: rows[0], directives, diagnostics: [...diagnostics, ...count] };
}

/** The versions that `$interface NAME` lists, such as ["8mp"] for ddi. */
export function interfaceVersions(master: Svr5Master, name: string): string[] {
  return master.directives.filter((directive) => directive.name === "interface" && directive.words[0] === name)
    .flatMap((directive) => directive.words.slice(1));
}

export function usesDdi8(master: Svr5Master): boolean {
  return interfaceVersions(master, "ddi").some((version) => parseInt(version) >= 8);
}

/** The majors of a module. A column that starts at 0 has not been assigned yet. */
export function moduleMajors({ flags, numbers }: Module, kind: MajorKind): number[] {
  const [first = 0, last = first] = numbers[1 + MAJOR_KINDS.indexOf(kind)]?.split("-").map(Number) ?? [];
  return flags.includes(TRAIT[kind]) && first > 0 ? sequence(first, Math.min(last, first + 1023)) : [];
}
