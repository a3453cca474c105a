// What drvkit keeps about a host's cards: bindings, suspended cards and bonds.
import * as v from "valibot";
import type { Draft } from "../change/draft.ts";
import type { Values } from "../change/plan.ts";
import { Count, parseState, printState, validate } from "../formats/document.ts";
import {
  DATABASE_FILE,
  type Entry,
  EntrySchema,
  type Installation,
  InstallationSchema,
  Name,
} from "../inventory/database.ts";
import { Table, Words } from "../linux/details.ts";
import { upgradeEnd } from "../linux/earlier_steps.ts";
import { AdapterDetails, type AdapterState } from "../linux/steps/adapter.ts";

export interface Binding extends Installation {
  /** The driver and the override that the card had before. */
  readonly earlier?: Values;
  /** The driver makes no network interface. */
  readonly isBare?: boolean;
}

export interface HostCard extends Entry {
  readonly installation?: Binding;
  /** What `hpslresume` has to bring back. */
  readonly suspended?: { readonly driver: string; readonly adapter: AdapterState };
}

export interface Bond {
  readonly name: string;
  /** The primary comes first. */
  readonly members: readonly string[];
  readonly mtu?: number;
}

export interface HostStore {
  readonly entries: readonly HostCard[];
  readonly bonds: readonly Bond[];
}

/** The history of every release names this file, and undo writes it, so it has kept its name. */
const FILE = DATABASE_FILE;

const Adapter = v.object({ values: Table, details: AdapterDetails });
/** Before state format 3, the details stood among the values. */
const EarlierAdapter = v.pipe(Table, v.transform((old) => validate(FILE, upgradeEnd("adapter", old), Adapter)));

const Stored = v.object({
  entries: v.array(v.object({
    ...EntrySchema.entries,
    installation: v.optional(v.object({
      ...InstallationSchema.entries,
      earlier: v.optional(Table),
      isBare: v.optional(v.boolean()),
    })),
    suspended: v.optional(v.object({ driver: Name, adapter: v.union([Adapter, EarlierAdapter]) })),
  })),
  bonds: v.array(v.object({ name: Name, members: Words, mtu: v.optional(Count) })),
});

export function loadStore({ state }: Draft): HostStore {
  const bytes = state.read(FILE);
  return bytes ? parseState(state.name(FILE), bytes, Stored) : { entries: [], bonds: [] };
}

/** Saves only what the kernel does not know. */
export function saveStore({ state }: Draft, store: HostStore): void {
  const known = store.entries.filter((entry) => entry.installation || entry.suspended || entry.changes.length > 0)
    .map((entry) => ({
      ...entry,
      listed: undefined,
      missing: undefined,
      board: entry.board && { ...entry.board, config: undefined },
    }));
  // Through the schema, so that fields always come in one order and the same content is the same bytes.
  const { entries, bonds } = v.parse(Stored, { entries: known.sort((a, b) => a.key - b.key), bonds: store.bonds });
  if (entries.length + bonds.length === 0 && !state.kind(FILE)) return;
  const format = entries.some(({ suspended }) => suspended) ? 3 : 1;
  state.write(FILE, printState({ entries, sockets: [], packages: [], directories: [], bonds }, format));
}

/** The names that a suspended card's interface had. */
export function formerNames({ suspended }: HostCard): string[] {
  const { snapshot, altnames = [] } = suspended?.adapter.details ?? {};
  return [...snapshot?.ports.slice(0, 1) ?? [], ...altnames];
}
