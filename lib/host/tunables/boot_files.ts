// The files that set Linux's kernel parameters at boot, and which line wins, as systemd-sysctl has it.
import type { Draft } from "../../change/draft.ts";
import { parseSysctl, type SysctlLine } from "../../formats/sysctl.ts";
import { matchesKey } from "../../linux/sysctl/keys.ts";
import { twinOf } from "../../linux/sysctl/relations.ts";
import { asWarning, diagnose, type Diagnostic } from "../../text/diagnostic.ts";
import { collecting, unlessRefused } from "../../text/errors.ts";
import { isGlob } from "../../text/glob.ts";
import { join } from "../../text/paths.ts";

/** The devcfg path of the tunables. */
export const KERNEL = "/hw/kernel";
export const OWN_FILE = "etc/sysctl.d/90-drvkit.conf";
const OLD_FILE = "etc/sysctl.conf";

export interface BootLine extends SysctlLine {
  readonly isOwn: boolean;
  /** Why systemd does not read its file, if it does not. */
  readonly unread?: string;
  /** Only `sysctl --system` reads it, after all the others. */
  readonly isLegacy?: boolean;
}

export interface BootFiles {
  /** In the order of reading, with those of hidden files among them. */
  readonly lines: readonly BootLine[];
  /** The line that counts for each key or glob, in the order of setting. */
  readonly table: ReadonlyMap<string, BootLine>;
  readonly globs: readonly (readonly [BootLine, (key: string) => boolean])[];
  readonly faults: readonly Diagnostic[];
}

/** The files of a kind of directory, such as sysctl.d, by name. The first of each name hides the rest. */
export function dropIns({ root }: Draft, kind: string, ending = ".conf"): string[][] {
  const directories = ["etc", "run", "usr/local/lib", "usr/lib", "lib"].map((top) => join(top, kind));
  const distinct = new Map(directories.toReversed().map((path) => [unlessRefused(() => root.resolve(path)), path]));
  const files = directories.filter((path) => distinct.values().some((kept) => kept === path)).flatMap((directory) =>
    (unlessRefused(() => root.list(directory)) ?? []).filter((name) => !name.startsWith(".") && name.endsWith(ending))
      .map((name) => ({ name, path: join(directory, name) }))
  );
  return [...Map.groupBy(files, ({ name }) => name)].sort(([a], [b]) => a < b ? -1 : 1)
    .map(([, alike]) => alike.map(({ path }) => path));
}

/** A link to /dev/null masks a name, and reads as an empty file. */
export function isReadable({ root }: Draft, path: string): boolean {
  return unlessRefused(() => root.kind(path)) === "file";
}

function linesOf(draft: Draft, path: string, faults: Diagnostic[], more: Partial<BootLine> = {}): BootLine[] {
  const text = isReadable(draft, path) ? collecting(faults, () => draft.root.text(path)) : undefined;
  const { lines = [], diagnostics = [] } = text && collecting(faults, () => parseSysctl(text)) || {};
  faults.push(...diagnostics);
  const isLost = ({ place }: SysctlLine): boolean =>
    text?.encoding !== "utf-8" || (text.mark.length > 0 && place.line === 1);
  const lost = lines.find(isLost);
  if (lost) {
    faults.push(diagnose("warning", "a byte-order mark or UTF-16 hides this from systemd and sysctl", lost.place));
  }
  return lines.filter((line) => !isLost(line)).map((line) => ({ ...line, isOwn: path === OWN_FILE, ...more }));
}

export function readBootFiles(draft: Draft): BootFiles {
  const faults: Diagnostic[] = [];
  const groups = dropIns(draft, "sysctl.d");
  const real = (path: string): string | undefined => unlessRefused(() => draft.root.resolve(path));
  const isLinked = groups.some(([path = ""]) => real(path) === real(OLD_FILE));
  const lines = [
    ...groups.flatMap(([first = "", ...hidden]) => [
      ...hidden.flatMap((path) => linesOf(draft, path, [], { unread: `hidden by ${draft.root.name(first)}` })),
      ...linesOf(draft, first, faults),
    ]),
    ...isLinked ? [] : linesOf(draft, OLD_FILE, faults, { unread: "read only by sysctl --system", isLegacy: true }),
  ];
  const table = new Map<string, BootLine>();
  for (const line of lines.filter(({ unread }) => !unread)) {
    // A repeated value keeps its place in the order.
    if (table.get(line.key)?.value !== line.value) table.delete(line.key);
    table.set(line.key, line);
  }
  const globs = [...table.values()].filter(({ key, value }) => isGlob(key) && value !== undefined);
  return { lines, table, globs: globs.map((line) => [line, matchesKey(line.key)]), faults: faults.map(asWarning) };
}

/** The line whose value a key has after a boot. A line of its own, even `-key`, keeps every glob off it. */
export function winnerOf({ table, globs }: BootFiles, key: string): BootLine | undefined {
  const own = table.get(key);
  return own ? (own.value === undefined ? undefined : own) : globs.findLast(([, matches]) => matches(key))?.[0];
}

export function linesFor({ lines }: BootFiles, key: string): BootLine[] {
  return lines.filter((line) => line.key === key || (isGlob(line.key) && matchesKey(line.key)(key)));
}

/** The later line that takes a line's effect away: for the same key, or for its twin. */
export function overriderOf(files: BootFiles, line: BootLine): BootLine | undefined {
  const last = files.table.get(line.key);
  if (last !== line) return last;
  const twin = files.table.get(twinOf(line.key) ?? "");
  if (twin?.value === undefined || twin.value === line.value) return undefined;
  const order = [...files.table.values()];
  return order.indexOf(twin) > order.indexOf(line) ? twin : undefined;
}
