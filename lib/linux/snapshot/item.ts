// One thing that the kernel reports about an interface, kept as the request that would make it again.
//
// A driver that is bound afresh gives its interface a new index, and a bond gives it a new name. So a request refers to
// interfaces by the names that they had in the snapshot, and these are resolved only when it is sent.
import { concatenate, utf8 } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import type { Interface } from "../network/interfaces.ts";
import { ask, type Attribute, attribute, FLAG, u32 } from "../network/netlink.ts";

/** Bytes in hexadecimal, or the index of an interface, or its name with something after it. */
export type Part = string | { readonly index: string } | { readonly name: string; readonly suffix: string };
export type Field = readonly [type: number, ...parts: Part[]];

export interface Request {
  readonly type: number;
  readonly head: readonly Part[];
  readonly fields: readonly Field[];
  /** Sent, but not compared: a lifetime, which runs down. */
  readonly extra?: readonly Field[];
  /** A remnant of it may have survived, which it must replace. */
  readonly replaces?: boolean;
  /** It goes before the routes that it ties with, and not after them. */
  readonly leads?: boolean;
}

/** In the order of restoring. */
export const KINDS = ["interface", "link", "membership", "address", "nexthop", "route", "neighbour", "rule"] as const;

export interface Item {
  readonly kind: typeof KINDS[number];
  /** The interface that it belongs to, or refers to. */
  readonly owner: string;
  /** For people, as in "the address 192.0.2.1/24". */
  readonly text: string;
  /** Of an address or a route, as in "192.0.2.1/24" or "default". */
  readonly prefix?: string;
  /** Absent for what drvkit cannot restore. */
  readonly request?: Request;
  /** Sent before `request`; its failure does not matter. */
  readonly first?: Request;
  /** The kernel makes it by itself, so it is compared but never announced. */
  readonly isImplied?: boolean;
}

export function keyOf({ request, owner, text }: Item): string {
  return JSON.stringify(request ? [request.type, request.head, request.fields] : [owner, text]);
}

export function lacking(wanted: readonly Item[], present: readonly Item[]): Item[] {
  const keys = new Set(present.map(keyOf));
  return wanted.filter((item) => !keys.has(keyOf(item)));
}

/** The interfaces of the namespace, under the names that a snapshot has for them. */
export interface Naming {
  readonly all: readonly Interface[];
  nameOf(index: number): string;
  find(name: string): Interface | undefined;
}

/** `aliases` gives the snapshot's name for the interfaces that may have another now, by their indexes. */
export function namingOf(all: readonly Interface[], aliases: ReadonlyMap<number, string> = new Map()): Naming {
  const taken = new Set(aliases.values());
  const names = new Map(
    all.map(({ index, name }) => [index, aliases.get(index) ?? (taken.has(name) ? `${name} (now)` : name)]),
  );
  const byName = new Map(all.map((found) => [names.get(found.index), found]));
  return { all, nameOf: (index) => names.get(index) ?? `interface ${index}`, find: (name) => byName.get(name) };
}

/** Attributes as they are. */
export function fieldsOf(attributes: readonly Attribute[]): Field[] {
  return attributes.map(([type, value]) => [type, value.toHex()]);
}

/** A header that has the index of an interface at byte 4, as most have. */
export function headFor(name: string, bytes: Uint8Array): Part[] {
  return [bytes.subarray(0, 4).toHex(), { index: name }, bytes.subarray(8).toHex()];
}

/** A nest of attributes, as the content of another. */
export function nested(...attributes: Attribute[]): Uint8Array {
  return concatenate(attributes.map(([type, value]) => attribute(type, value)));
}

function bytesOf(parts: readonly Part[], naming: Naming): Uint8Array {
  return concatenate(parts.map((part) => {
    if (typeof part === "string") return Uint8Array.fromHex(part);
    const name = "index" in part ? part.index : part.name;
    const found = naming.find(name);
    if (!found) throw new Refusal(`there is no interface ${name}`);
    return "index" in part ? u32(found.index) : utf8(`${found.name}${part.suffix}\0`);
  }));
}

function transmit(type: number, flags: number, head: Request["head"], fields: readonly Field[], naming: Naming): void {
  const attributes = fields.map(([type, ...parts]) => attribute(type, bytesOf(parts, naming)));
  ask(type, FLAG.acknowledge | flags, concatenate([bytesOf(head, naming), ...attributes]));
}

/** Message types come in fours: new, delete, get and set. */
export function send({ type, head, fields, extra = [], replaces, leads }: Request, naming: Naming): void {
  const flags = type % 4 === 0 ? FLAG.create | (replaces ? FLAG.replace : leads ? 0 : FLAG.append) : 0;
  transmit(type, flags, head, [...fields, ...extra], naming);
}

export function sendRemoval({ type, head, fields }: Request, naming: Naming): void {
  transmit(type + 1, 0, head, fields, naming);
}
