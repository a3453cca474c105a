// Reads a profile of tuned, with all that it includes.
import { type IniEntry, parseIni } from "../../formats/ini.ts";
import { readNamedFile, realPath, statusOf } from "../../storage/host_files.ts";
import { Refusal } from "../../text/errors.ts";
import { dirname, join } from "../../text/paths.ts";
import { decodeText, type TextFile } from "../../text/text_file.ts";
import type { Conversion } from "./conversion.ts";

export const PROFILE_FILE = "tuned.conf";
const HOMES = ["/etc/tuned/profiles", "/etc/tuned", "/usr/lib/tuned/profiles", "/usr/lib/tuned"];

/** By the name of the section, and then by key. */
export type Units = Map<string, Map<string, IniEntry>>;

export function readText(path: string): TextFile {
  return decodeText(path, readNamedFile(path));
}

/** The files of the profiles of that name, the one that counts first. */
export function profilesNamed(name: string, beside: readonly string[] = []): string[] {
  const places = name.startsWith("/") ? [name] : [...beside, ...HOMES].map((home) => join(home, name));
  return places.map((place) => join(place, PROFILE_FILE)).filter((path) => statusOf(path)?.kind === "file");
}

function entriesOf(file: TextFile): { name: string; entries: IniEntry[] }[] {
  const bare = (value: string): string => value.replace(/\s+[#;].*/, "").replace(/^(["'])(.*)\1$/, "$2");
  return parseIni(file).map(({ name, entries }) => ({
    name,
    entries: entries.map((entry) => ({ ...entry, value: entry.value && bare(entry.value) })),
  }));
}

/** Adds a profile to `units`, over those that it includes. As in tuned, no file is read twice. */
export function readProfile(conversion: Conversion, file: TextFile, units: Units, seen: Set<string>): void {
  const real = statusOf(file.name) ? realPath(file.name, "read it") : file.name;
  seen.add(real);
  const sections = entriesOf(file);
  const include = sections.find(({ name }) => name === "main")?.entries.findLast(({ key }) => key === "include");
  const isComputed = include?.value?.includes("${");
  if (include && isComputed) {
    conversion.leave(include, "tuned chooses this profile as it runs; name it before this one");
  }
  for (const word of !isComputed && include?.value?.split(/\s*[,;]\s*/).filter(Boolean) || []) {
    const all = profilesNamed(word.replace(/^-/, ""), [dirname(dirname(real))]);
    const next = all.find((path) => !seen.has(realPath(path, "read it")));
    if (all.length === 0 && !word.startsWith("-")) {
      throw new Refusal(`there is no profile ${word} to include`, include?.place);
    }
    if (next) readProfile(conversion, readText(next), units, seen);
  }
  for (const { name, entries } of sections.filter(({ name }) => name !== "main")) {
    const valueOf = (wanted: string): string => entries.find(({ key }) => key === wanted)?.value ?? "";
    const unit = !/^(1|true|yes|y|t)$/i.test(valueOf("replace")) && units.get(name) || new Map<string, IniEntry>();
    for (const key of valueOf("drop").split(/\s*[,;]\s*/)) unit.delete(key);
    const isFile = name === "variables" && valueOf("include") && statusOf(valueOf("include"))?.kind === "file";
    const included = isFile ? entriesOf(readText(valueOf("include"))).flatMap(({ entries }) => entries) : [];
    for (const entry of [...included, ...entries]) unit.set(entry.key, entry);
    units.set(name, unit);
  }
}
