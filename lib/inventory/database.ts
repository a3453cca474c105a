// The resource manager database, and how it is stored in the state directory.
import * as v from "valibot";
import type { Board, Socket } from "../buses/board.ts";
import { type Draft, readState } from "../change/draft.ts";
import type { FileEdit } from "../change/plan.ts";
import { BUSES } from "../formats/board_id.ts";
import { Count, parseState, printState } from "../formats/document.ts";
import { canonicalValue, type Parameter, PARAMETER_NAME } from "../formats/parameter.ts";
import { Refusal } from "../text/errors.ts";
import { parseInteger } from "../text/numbers.ts";
import { choices } from "../text/suggest.ts";

/** What `idinstall` did for one board, so that `idremove` can reverse it. */
export interface Installation {
  readonly element: string;
  readonly driver: string;
  /** The path of the bcfg file or kernel module. */
  readonly bcfg: string;
  readonly name: string;
  readonly topology: string;
  readonly wan: boolean;
  readonly failover: boolean;
  /** The names of its CUSTOM parameters. */
  readonly customs: readonly string[];
  /** The element that it stands in for, on a tree. */
  readonly backupFor?: string;
  /** Its row in the driver's System file, on a tree. */
  readonly row?: string;
}

/** One key. Its parameters are those of `board`, then `listed`, then `changes`, each laid over the last. */
export interface Entry {
  readonly key: number;
  readonly board?: Board;
  /** What the machine itself says: its `resmgr` listing, or on a host its kernel. With this, the key is its own too. */
  readonly listed?: readonly Parameter[];
  /** What was set through drvkit. A parameter without values has been deleted. */
  readonly changes: readonly Parameter[];
  /** The board is gone, and the entry stays only because a driver claims it. */
  readonly missing?: boolean;
  readonly installation?: Installation;
  /** On a tree: the element that the target probably calls it, where its listing does not say. Never stored. */
  readonly presumed?: string;
}

/** What any machine has. */
export interface Boards<E extends Entry = Entry> {
  readonly entries: readonly E[];
  readonly sockets: readonly Socket[];
}

/** That of a system at rest. */
export interface Database extends Boards {
  /** The files that `idinstall` made for each driver, and the directories that it made for any. */
  readonly packages: readonly { readonly driver: string; readonly files: readonly string[] }[];
  readonly directories: readonly string[];
}

export const Name = v.pipe(v.string(), v.regex(/^[\w.-]+$/), v.regex(/\w/));
const Strings = v.array(v.string());
const Parameters = v.array(v.pipe(
  v.object({ name: v.pipe(v.string(), v.regex(PARAMETER_NAME)), type: v.picklist(["n", "r", "s"]), values: Strings }),
  v.check(
    ({ type, values }) => values.every((value) => canonicalValue(type, value) === value),
    "a value is not of the parameter's type",
  ),
));
export const InstallationSchema = v.object({
  element: Name,
  driver: Name,
  bcfg: v.string(),
  name: v.string(),
  topology: v.string(),
  wan: v.boolean(),
  failover: v.boolean(),
  customs: Strings,
  backupFor: v.optional(Name),
  row: v.optional(v.string()),
});
export const EntrySchema = v.object({
  key: Count,
  board: v.optional(v.object({
    bus: v.picklist(BUSES),
    location: v.string(),
    id: v.optional(v.string()),
    name: v.optional(v.string()),
    config: v.optional(
      v.pipe(
        v.string(),
        v.check((digits) => digits.length % 2 === 0 && !/[^\da-f]/.test(digits), "not hexadecimal bytes"),
      ),
    ),
    listing: v.optional(Strings),
    settings: v.optional(Parameters),
  })),
  listed: v.optional(Parameters),
  changes: Parameters,
  missing: v.optional(v.boolean()),
  installation: v.optional(InstallationSchema),
});
const Stored = v.object({
  entries: v.array(EntrySchema),
  sockets: v.array(v.object({ controller: v.string(), label: v.string(), address: v.string(), state: Strings })),
  packages: v.array(v.object({ driver: Name, files: Strings })),
  directories: Strings,
  // Earlier releases, which kept a host's bonds here, need the field.
  bonds: v.optional(v.array(v.unknown()), []),
});

export const DATABASE_FILE = "resmgr.json";
export const EMPTY: Database = { entries: [], sockets: [], packages: [], directories: [] };

export function storedDatabase(draft: Draft): Database | undefined {
  const bytes = readState(draft, DATABASE_FILE);
  return bytes && parseState(draft.state.name(DATABASE_FILE), bytes, Stored);
}

/** The database that a recorded change left, if it wrote one. */
export function databaseAfter(name: string, edits: readonly FileEdit[]): Database | undefined {
  const after = edits.find(({ area, path }) => area === "state" && path === DATABASE_FILE)?.after;
  return after?.kind === "file" ? parseState(name, after.bytes, Stored) : undefined;
}

/** The reverse of `databaseAfter`. */
export function editLeaving(database: Database): FileEdit {
  return {
    area: "state",
    path: DATABASE_FILE,
    before: null,
    after: { kind: "file", bytes: printState({ ...database, bonds: [] }) },
  };
}

/** Through the schema, so that fields always come in one order and the same content is the same bytes. */
export function saveDatabase(draft: Draft, database: Database): void {
  const stored = v.parse(Stored, { ...database, entries: database.entries.toSorted((a, b) => a.key - b.key) });
  if (Object.values(stored).some((list) => list.length > 0) || readState(draft, DATABASE_FILE)) {
    draft.state.write(DATABASE_FILE, printState(stored));
  }
}

/** The database with this entry in place of the one of its key, or added. */
export function withEntry<B extends Boards>(database: B, entry: B["entries"][number]): B {
  return { ...database, entries: [...database.entries.filter(({ key }) => key !== entry.key), entry] };
}

export function unusedKey(entries: readonly Entry[]): number {
  return entries.reduce((last, { key }) => Math.max(last, key), 0) + 1;
}

export function entryAt<E extends Entry>(database: Boards<E>, key: string): E {
  const entry = database.entries.find((entry) => entry.key === parseInteger(key));
  if (entry) return entry;
  const keys = database.entries.map((entry) => entry.key);
  throw new Refusal(
    `the resource manager has no key ${key}; ${
      keys.length > 0 ? `it has ${choices(keys)}` : "it is empty until drvkit import records the hardware"
    }`,
  );
}
