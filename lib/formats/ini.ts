// Files of `[section]` and `key=value` lines, as systemd and tuned have them.
import type { Place } from "../text/diagnostic.ts";
import { placeIn, type TextFile } from "../text/text_file.ts";

export interface SourceLine {
  /** Without blanks around it, and joined with the lines that continue it. */
  readonly text: string;
  readonly place: Place;
}

export interface IniEntry extends SourceLine {
  readonly key: string;
  /** Absent if the line has no `=`. */
  readonly value?: string;
}

export interface IniSection {
  readonly name: string;
  readonly entries: IniEntry[];
}

/** The lines that are neither empty nor comments. A backslash at the end continues one. */
export function sourceLines(file: TextFile): SourceLine[] {
  const lines: SourceLine[] = [];
  let open: SourceLine | undefined;
  for (const [index, line] of file.lines.entries()) {
    const own = line.text.trim();
    if (!open && /^([#;]|$)/.test(own)) continue;
    const text = `${open?.text ?? ""} ${own.replace(/\\$/, "")}`.trim();
    open = { text, place: open?.place ?? placeIn(file, index + 1) };
    if (own.endsWith("\\")) continue;
    lines.push(open);
    open = undefined;
  }
  return open ? [...lines, open] : lines;
}

/** Lines before the first section are in one without a name. */
export function parseIni(file: TextFile): IniSection[] {
  const sections: IniSection[] = [{ name: "", entries: [] }];
  for (const line of sourceLines(file)) {
    const name = /^\[(.+?)\]\s*(#.*)?$/.exec(line.text)?.[1];
    const [, key = line.text, value] = /^(.*?)\s*=\s*(.*)$/.exec(line.text) ?? [];
    if (name) sections.push({ name, entries: [] });
    else sections.at(-1)?.entries.push({ ...line, key, value });
  }
  return sections;
}
