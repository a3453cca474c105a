// Reads the file or the directory that -f names, with all that it includes.
import type { Target } from "../../lib/change/target.ts";
import { hasSections, parseDevcfg, type Section } from "../../lib/formats/devcfg.ts";
import type { ProviderTable } from "../../lib/settings/sections.ts";
import { namesIn, realPath, statusOf } from "../../lib/storage/host_files.ts";
import { diagnose, type Diagnostic, type Place } from "../../lib/text/diagnostic.ts";
import { Refusal, refuseErrors, unlessRefused, UsageError } from "../../lib/text/errors.ts";
import { globMatcher, isGlob } from "../../lib/text/glob.ts";
import { unwrapPaste } from "../../lib/text/paste.ts";
import { basename, dirname, join } from "../../lib/text/paths.ts";
import { decodeText, type TextFile } from "../../lib/text/text_file.ts";
import { type Context, tell } from "../cli/context.ts";
import { readInput } from "../cli/input.ts";
import { type Arguments, given, valueOf } from "../cli/spec.ts";

/** What every mode of devcfg is given. */
export interface Call {
  readonly context: Context;
  readonly args: Arguments;
  readonly target: Target;
  readonly providers: ProviderTable;
}

export const NEEDS_DRIVER = "-d is needed to name the driver, as in -d /hw/net/if_tg; --list shows them";

/** Each file may be included again, so a few could otherwise make millions. */
const MOST_FILES = 1000;

export function fullName(file: string): string {
  return unlessRefused(() => realPath(file, "read it")) ?? file;
}

function isDirectory(path: string): boolean {
  return path !== "-" && statusOf(fullName(path))?.kind === "directory";
}

function filesIn(directory: string, glob: string): string[] {
  const names = isDirectory(directory || ".") ? namesIn(directory || ".") : [];
  return names.filter((name) => !name.startsWith(".")).filter(globMatcher(glob)).sort().map((name) =>
    join(directory, name)
  );
}

class Reader {
  readonly texts: TextFile[] = [];
  readonly diagnostics: Diagnostic[] = [];

  constructor(private readonly call: Call) {}

  /** `around` has the files that lead to this one. */
  read(path: string, named: string | undefined, around: readonly string[]): Section[] {
    if (isDirectory(path)) return filesIn(path, "*.conf").flatMap((file) => this.read(file, named, around));
    const { name, bytes } = readInput(this.call.context, this.call.target, path);
    const text = unwrapPaste(decodeText(name, bytes)).whole;
    const isOneOfMany = around.length > 0 || path !== valueOf(this.call.args, "-f");
    if (isOneOfMany && text.lines.every((line) => /^\s*(#|$)/.test(line.text))) return [];
    if (named === undefined && !hasSections(text)) {
      throw new UsageError([
        diagnose("error", NEEDS_DRIVER, isOneOfMany ? { file: name } : undefined),
        diagnose("note", "or start the file with a line such as DRIVER: /hw/net"),
      ]);
    }
    this.texts.push(text);
    const { sections, diagnostics } = parseDevcfg(
      text,
      named,
      (included, place, driver) =>
        this.include(included.startsWith("/") ? included : join(dirname(name), included), place, driver, [
          ...around,
          fullName(name),
        ]),
    );
    this.diagnostics.push(...diagnostics);
    return sections;
  }

  private include(path: string, place: Place, driver: string, around: readonly string[]): Section[] {
    const paths = isGlob(basename(path)) ? filesIn(dirname(path), basename(path)) : [path];
    return paths.flatMap((own) => {
      if (!statusOf(fullName(own))) throw new Refusal(`there is no ${own} to include`, place);
      if (around.includes(fullName(own))) throw new Refusal(`${own} includes itself through this line`, place);
      if (this.texts.length >= MOST_FILES) throw new Refusal(`this includes more than ${MOST_FILES} files`, place);
      return this.read(own, driver || undefined, [...around, fullName(own)]);
    });
  }
}

export function readFiles(call: Call): { texts: TextFile[]; sections: Section[] } {
  const { context, args } = call;
  const file = valueOf(args, "-f");
  const named = valueOf(args, "-d");
  if (file === undefined) {
    throw new UsageError(named === undefined ? NEEDS_DRIVER : "-f is needed to name the configuration file");
  }
  const reader = new Reader(call);
  const sections = reader.read(file, named, []);
  if (reader.texts.length === 0) throw new Refusal("is a directory, and has no *.conf with a setting", { file });
  for (
    const { devices, matches = [], definitions } of given(args, "-v") ? sections.flatMap(({ blocks }) => blocks) : []
  ) {
    const notes = [
      ...devices.map(({ name, place }) => ({ place, text: `device ${name}` })),
      ...matches.map(({ name, place }) => ({ place, text: `match ${name}` })),
      ...definitions.map(({ label, value, place }) => ({ place, text: `${label} is ${value}` })),
    ];
    tell(context, notes.map(({ place, text }) => diagnose("note", text, { ...place, source: undefined })));
  }
  refuseErrors(reader.diagnostics);
  tell(context, reader.diagnostics);
  const other = sections.find(({ path }) => path !== (named ?? path));
  if (other) throw new Refusal(`this is not for ${named}; without -d the whole file is taken`, other.place);
  return { texts: reader.texts, sections };
}
