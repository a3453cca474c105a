// The options in the files of modprobe.d: drvkit's own for one module, and anyone's.
import type { Place } from "../text/diagnostic.ts";
import { editLines, placeIn, type TextFile } from "../text/text_file.ts";

const OPTION = /^\s*options\s+\S+\s+([\w.-]+)=(?:"([^"]*)"|(\S*))\s*$/;

/** Why modprobe.d cannot carry a value, if it cannot: the kernel has no way to escape a quote. */
export function optionFault(value: string): string | undefined {
  return /["\\\p{Cc}]/u.test(value)
    ? "a module option cannot hold a double quote, a backslash or a control character"
    : undefined;
}

/** `name=value`, as modprobe takes it in a file or as an argument. */
export function formatOption(name: string, value: string): string {
  return /\s/.test(value) ? `${name}="${value}"` : `${name}=${value}`;
}

/** Sets options, each on a line of its own, and removes those whose value is undefined. Other lines stay. */
export function editOptions(
  text: TextFile,
  module: string,
  options: ReadonlyMap<string, string | undefined>,
): TextFile {
  const lineFor = (name: string): string[] => {
    const value = options.get(name);
    return value === undefined ? [] : [`options ${module} ${formatOption(name, value)}`];
  };
  const present = text.lines.map((line) => OPTION.exec(line.text)?.[1] ?? "");
  const replacements = new Map(present.flatMap((name, index) => options.has(name) ? [[index + 1, lineFor(name)]] : []));
  return editLines(text, replacements, [...options.keys()].filter((name) => !present.includes(name)).flatMap(lineFor));
}

export interface ModuleOption {
  readonly module: string;
  readonly name: string;
  /** Absent for a bare word, which switches a parameter on. */
  readonly value?: string;
  readonly place: Place;
}

const WORD = /(?:[^\s"]|"[^"]*")+/g;

function nameAndValue(word: string): Pick<ModuleOption, "name" | "value"> {
  const [name = "", ...rest] = word.replaceAll('"', "").split("=");
  return { name, value: rest.length > 0 ? rest.join("=") : undefined };
}

/** The words of the form `module.parameter=value` on a kernel's command line. */
export function parseCommandLine(source: string, file: string): ModuleOption[] {
  return [...source.matchAll(WORD)].flatMap((match) => {
    const { name: qualified, value } = nameAndValue(match[0]);
    const [, module, name] = /^([\w-]+)\.(.+)$/.exec(qualified) ?? [];
    return module && name ? [{ module, name, value, place: { file, line: 1, column: match.index + 1, source } }] : [];
  });
}

/** The parameters that anyone's file gives to modules. A backslash continues a line. */
export function parseOptionLines(text: TextFile): ModuleOption[] {
  let words: string[] = [];
  return text.lines.flatMap(({ text: source }, index) => {
    const options = [...source.replace(/\\$/, "").matchAll(WORD)].flatMap((match) => {
      words.push(match[0]);
      const [command, module = ""] = words;
      // modprobe knows no comment after a command, but the kernel ignores its words.
      const isOption = command === "options" && words.length > 2 && !words.some((word) => word.startsWith("#"));
      return isOption ? [{ module, ...nameAndValue(match[0]), place: placeIn(text, index + 1, match.index + 1) }] : [];
    });
    if (!source.endsWith("\\")) words = [];
    return options;
  });
}
