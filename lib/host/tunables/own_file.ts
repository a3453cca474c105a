// drvkit's own file of sysctl.d, the only one that it writes.
import { type Draft, note } from "../../change/draft.ts";
import { formatSysctl, parseSysctl, type SysctlLine } from "../../formats/sysctl.ts";
import { breadthOf, twinOf } from "../../linux/sysctl/relations.ts";
import { isSameValue } from "../../linux/sysctl/values.ts";
import { diagnose, where } from "../../text/diagnostic.ts";
import { editLines } from "../../text/text_file.ts";
import { isReadable, overriderOf, OWN_FILE, readBootFiles } from "./boot_files.ts";
import { planModuleKeys } from "./module_keys.ts";

export function ownLines(draft: Draft): SysctlLine[] {
  return isReadable(draft, OWN_FILE) ? parseSysctl(draft.root.text(OWN_FILE)).lines : [];
}

/**
 * Sets lines, and takes out those whose value is undefined. A key that reaches far goes before the others, since a
 * boot sets them in the order of the file. A key's twin loses its line.
 */
export function editOwnFile(draft: Draft, values: ReadonlyMap<string, string | undefined>): void {
  editValues(draft, values);
  planModuleKeys(draft, ownKeys(draft));
}

export function ownKeys(draft: Draft): string[] {
  return ownLines(draft).filter(({ value }) => value !== undefined).map(({ key }) => key);
}

/** Adds `-key` lines, which keep every glob off those keys. A line that gives such a key a value goes. */
export function exclude(draft: Draft, keys: readonly string[]): void {
  const excluded = ownLines(draft).filter(({ value }) => value === undefined).map(({ key }) => key);
  const fresh = keys.filter((key) => !excluded.includes(key));
  if (fresh.length === 0) return;
  editValues(draft, new Map(fresh.map((key) => [key, undefined])));
  draft.root.writeText(OWN_FILE, editLines(draft.root.text(OWN_FILE), new Map(), fresh.map((key) => `-${key}`)));
}

/** A glob over all interfaces covers `all` too, and so reaches as far. */
function reachOf(key: string, value: string): number {
  return breadthOf(key.replace(/\.(conf|neigh)\.\*\./, ".$1.all."), value);
}

function editValues(draft: Draft, values: ReadonlyMap<string, string | undefined>): void {
  const text = draft.root.text(OWN_FILE);
  const { lines } = parseSysctl(text);
  const last = new Map(lines.map((line) => [line.key, line]));
  const replacements = new Map<number, string[]>();
  for (const line of lines) {
    const { key, value: old = "\n", place } = line;
    const value = values.get(key);
    const twin = twinOf(key) ?? "";
    if (values.has(key) ? value === undefined || last.get(key) !== line : values.get(twin) !== undefined) {
      if (!values.has(key)) note(draft, `the saved ${key} is taken out, since ${twin} is the same setting`);
      replacements.set(place.line, []);
    } else if (value !== undefined && (line.value === undefined || !isSameValue(key, old, value))) {
      replacements.set(place.line, [formatSysctl(key, value)]);
    }
  }
  const fresh = [...values].flatMap(([key, value]) =>
    value === undefined || last.has(key) ? [] : [{ text: formatSysctl(key, value), breadth: reachOf(key, value) }]
  );
  const appended: string[] = [];
  for (const [breadth, alike] of [...Map.groupBy(fresh, ({ breadth }) => breadth)].sort(([a], [b]) => a - b)) {
    const added = alike.map(({ text }) => text);
    const next = lines.find(({ key, value = "" }) => reachOf(key, value) > breadth)?.place;
    const there = next && (replacements.get(next.line) ?? [next.source ?? ""]);
    if (next && there) replacements.set(next.line, there.toSpliced(-1, 0, ...added));
    else appended.push(...added);
  }
  if (replacements.size + appended.length === 0) return;
  const edited = editLines(text, replacements, appended);
  if (edited.lines.length > 0 || draft.root.kind(OWN_FILE, false) === "link") draft.root.writeText(OWN_FILE, edited);
  else draft.root.remove(OWN_FILE);
}

/** Warns of other files' lines that would win over ours for these keys. */
export function warnOfOverrides(draft: Draft, keys: ReadonlyMap<string, unknown>): void {
  const files = readBootFiles(draft);
  const legacy = new Map(files.lines.filter(({ isLegacy }) => isLegacy).map((line) => [line.key, line]));
  for (const line of files.lines.filter(({ isOwn, key }) => isOwn && keys.has(key))) {
    const { key, value = "" } = line;
    const other = overriderOf(files, line) ?? legacy.get(key);
    if (!other || other.isOwn || (other.key === key && isSameValue(key, other.value ?? "\0", value))) continue;
    const when = other.isLegacy ? "sysctl --system" : "a boot";
    const message = `this comes after ${where(line.place)}, so ${key}=${value} will not survive ${when}`;
    draft.diagnostics.push(diagnose("warning", message, other.place));
  }
}
