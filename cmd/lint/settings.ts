// lint's options, from a settings file and then from the command line.
import type { Settings } from "../../lib/lint/lint.ts";
import { DIALECTS } from "../../lib/lint/rule.ts";
import { RULES } from "../../lib/lint/rules.ts";
import { readText } from "../../lib/lint/texts.ts";
import { realPath, statusOf } from "../../lib/storage/host_files.ts";
import { type Place, quoted } from "../../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import { dirname, join } from "../../lib/text/paths.ts";
import { suggestion } from "../../lib/text/suggest.ts";
import { placeIn } from "../../lib/text/text_file.ts";
import { type Arguments, valueOf } from "../cli/spec.ts";

const FILE_NAME = ".drvkit-lint";
const IN_FILE = ["--dialect", "--rule", "--no-rule", "--baseline", "-D", "-U", "-I"];
const NAMES = RULES.map(({ name }) => name);

interface Option {
  readonly flag: string;
  readonly value: string;
  /** In the settings file. */
  readonly place?: Place;
}

function refusal({ place }: Pick<Option, "place">, message: string): Refusal {
  return place ? new Refusal(message, place) : new UsageError(message);
}

export function noSuchRule(name: string): string {
  return `there is no rule ${quoted(name)}${suggestion(name, NAMES) || `; there are ${NAMES.join(", ")}`}`;
}

/** The nearest at or above a path. */
function settingsFileFor(path: string): string | undefined {
  const real = realPath(path, "read it");
  for (let folder = statusOf(real)?.kind === "directory" ? real : dirname(real);; folder = dirname(folder)) {
    if (statusOf(join(folder, FILE_NAME))) return join(folder, FILE_NAME);
    if (folder === "/") return undefined;
  }
}

function optionsIn(path: string): Option[] {
  const file = readText(path);
  return file.lines.flatMap(({ text }, index) => {
    const line = text.replace(/(^|\s)#.*/, "").trim();
    const place = placeIn(file, index + 1);
    if (line === "") return [];
    const [, flag = "", written = ""] = /^(-[DUI]|[^\s=]+)[\s=]*(.*)$/.exec(line) ?? [];
    const value = written.replace(/^(["'])(.*)\1$/, "$2");
    if (!IN_FILE.includes(flag)) {
      throw new Refusal(
        `${quoted(flag)} is no setting${suggestion(flag, IN_FILE) || `; there are ${IN_FILE.join(", ")}`}`,
        place,
      );
    }
    if (value === "") throw new Refusal(`${flag} needs a value`, place);
    const isRelative = (flag === "-I" || flag === "--baseline") && !value.startsWith("/");
    return [{ flag, place, value: isRelative ? join(dirname(path), value) : value }];
  });
}

/** Names with commas between, in which a star stands for anything. */
function rulesNamed(option: Option): string[] {
  return option.value.split(/[\s,]+/).flatMap((word) => {
    const pattern = new RegExp(`^${word.replace(/[^\w*-]/g, "\0").replaceAll("*", ".*")}$`);
    const named = NAMES.filter((name) => pattern.test(name));
    if (named.length === 0) throw refusal(option, noSuchRule(word));
    return named;
  });
}

/** `--rule` on the command line sets the file's choice aside, so that any one rule can be tried. */
function rulesOf(options: readonly Option[]): string[] | undefined {
  const all = options.filter(({ flag }) => flag.endsWith("-rule")).map((option) => ({
    ...option,
    names: rulesNamed(option),
  }));
  const counted = all.some(({ flag, place }) => flag === "--rule" && !place) ? all.filter(({ place }) => !place) : all;
  const namedBy = (wanted: string): string[] =>
    counted.filter(({ flag }) => flag === wanted).flatMap(({ names }) => names);
  const on = namedBy("--rule");
  const off = namedBy("--no-rule");
  const rules = NAMES.filter((name) => (on.length === 0 || on.includes(name)) && !off.includes(name));
  if (rules.length === 0) throw refusal(counted.at(-1) ?? {}, "--no-rule leaves no rule to check");
  return all.length === 0 ? undefined : rules;
}

function definitionOf(option: Option): [string, string | null] {
  const [, name, text] = /^([A-Za-z_]\w*)(?:=(.*))?$/s.exec(option.value) ?? [];
  if (!name || (option.flag === "-U" && text !== undefined)) {
    throw refusal(option, `${option.flag} takes the name of a macro, not ${quoted(option.value)}`);
  }
  return [name, option.flag === "-U" ? null : text ?? "1"];
}

function searchedBy(option: Option): string {
  if (statusOf(realPath(option.value, "look for headers there"))?.kind === "directory") return option.value;
  throw refusal(option, `-I takes a directory, which ${quoted(option.value)} is not`);
}

export function settingsOf(args: Arguments): Settings & { baseline?: string } {
  const path = valueOf(args, "--settings") ?? settingsFileFor(args.operands[0] ?? ".");
  const options: Option[] = [
    ...path === undefined || path === "/dev/null" ? [] : optionsIn(path),
    ...args.options.map(({ flag, values: [value = ""] }) => ({ flag, value })),
  ];
  const named = options.findLast(({ flag }) => flag === "--dialect");
  const dialect = DIALECTS.find((name) => name === named?.value.toLowerCase());
  if (named && !dialect) {
    throw refusal(named, `--dialect takes one of ${DIALECTS.join(", ")}${suggestion(named.value, DIALECTS)}`);
  }
  return {
    dialect,
    rules: rulesOf(options),
    definitions: new Map(options.filter(({ flag }) => flag === "-D" || flag === "-U").map(definitionOf)),
    searched: options.filter(({ flag }) => flag === "-I").map(searchedBy),
    baseline: options.findLast(({ flag }) => flag === "--baseline")?.value,
  };
}
