// Resolves the symbols of a link kit as its linker would.
import type { Draft } from "../../change/draft.ts";
import { coffSymbols, isCoff } from "../../objects/coff.ts";
import { elfInMemory } from "../../objects/elf_file.ts";
import type { LinkObject } from "../../objects/link_input.ts";
import { definedSymbols } from "../../objects/symbols.ts";
import { fromCodeUnits } from "../../text/bytes.ts";
import { unlessRefused } from "../../text/errors.ts";
import { inConf, type Layout } from "./layout.ts";
import { CORE, type Part } from "./link_parts.ts";

/** What a build writes into cf.d, and compiles or links by. */
const GENERATED_FILES = ["conf.c", "vector.c", "fsconf.c", "vuifile"];
/** What System V's builds are known to define in those files, for a root that lacks them. */
const GENERATED = new RegExp(
  "^(_?(s|e)(text|data)|_?end|sbss|[bc]dev(sw|cnt)|fmod(sw|cnt)|fs(typsw|info)|nfstyp|io_\\w+|ivect|intpri|nintr|" +
    "(root|swap|pipe|dump)dev|swplo|nswap|sysname|MAJOR|MINOR|_GLOBAL_OFFSET_TABLE_)$",
);

export interface Linked {
  readonly part: Part;
  readonly object: LinkObject;
}

export type Standing =
  | { readonly kind: "defined" }
  /** Something that drvkit cannot read in full may define it. */
  | { readonly kind: "unknown"; readonly why: string }
  | { readonly kind: "undefined" };

export interface Resolution {
  readonly parts: readonly Part[];
  /** The objects that are linked, with the members of archives that are needed. */
  readonly linked: readonly Linked[];
  readonly hasCore: boolean;
  /** The parts that are on, and whose code is missing or cannot be read. */
  readonly unread: readonly Part[];
  /** Whether an object or a source that is linked defines it. It does not allow for `unread`, or for a missing core. */
  standingOf(name: string): Standing;
  /** The drivers that are off, or are not in mdevice, and that define it. */
  idleDefiners(name: string): Part[];
  /** The root's present kernel defines it. */
  isInKernel(name: string): boolean;
}

/** The order of the core's archives is unknown, so each may serve any other. */
function linkObjects(parts: readonly Part[]): { linked: Linked[]; defined: Set<string> } {
  const all = parts.flatMap((part) => part.code.objects.map((object) => ({ part, object })));
  const members = new Map<string, Linked>();
  for (const one of all.filter(({ object }) => object.isMember).reverse()) {
    for (const name of [...one.object.defined, ...one.object.shared]) members.set(name, one);
  }
  const linked = new Set<Linked>();
  const defined = new Set<string>();
  const add = (one: Linked): void => {
    linked.add(one);
    for (const name of [...one.object.defined, ...one.object.shared]) defined.add(name);
  };
  const need = (name: string): void => {
    const member = defined.has(name) ? undefined : members.get(name);
    if (member) add(member);
  };
  for (const one of all) if (!one.object.isMember) add(one);
  for (const { code } of parts) {
    for (const source of code.sources.values()) for (const name of source.defines) defined.add(name);
  }
  for (const { names } of parts.flatMap(({ entryPoints }) => entryPoints)) names.forEach(need);
  // A set's loop also visits what is added on the way.
  for (const { object } of linked) object.needed.forEach(need);
  return { linked: [...linked], defined };
}

function kernelSymbols(draft: Draft): Set<string> {
  const symbolsAt = (path: string): string[] | undefined =>
    unlessRefused(() => {
      const bytes = draft.root.read(path);
      if (!bytes) return undefined;
      return isCoff(bytes)
        ? coffSymbols(path, bytes)
        : definedSymbols(elfInMemory(bytes, path)).map(({ name }) => name);
    });
  return new Set(symbolsAt("stand/unix") ?? symbolsAt("unix"));
}

function generatedWords(draft: Draft, layout: Layout): Set<string> {
  const textOf = (file: string): string =>
    fromCodeUnits(unlessRefused(() => draft.root.read(inConf(layout, "cf.d", file))) ?? new Uint8Array());
  // A name after extern is one that the build expects of a driver.
  const defining = /^(?!\s*extern)[^=;(\n]*?(\w+)\s*(?:\[[^\]\n]*\]\s*)*[=;]/gm;
  return new Set(GENERATED_FILES.flatMap((file) => [...textOf(file).matchAll(defining)].map(([, name = ""]) => name)));
}

function definersOf(parts: readonly Part[]): Map<string, Part[]> {
  const definers = new Map<string, Part[]>();
  for (const part of parts) {
    const { objects, sources } = part.whenOn();
    const ofSources = [...sources.values()].flatMap(({ mayDefine }) => [...mayDefine]);
    for (const name of new Set([...objects.flatMap(({ defined, shared }) => [...defined, ...shared]), ...ofSources])) {
      definers.set(name, [...definers.get(name) ?? [], part]);
    }
  }
  return definers;
}

export function resolveSymbols(draft: Draft, layout: Layout, parts: readonly Part[]): Resolution {
  const { linked, defined } = linkObjects(parts);
  const sources = parts.flatMap(({ code }) => [...code.sources.values()]);
  const isUnread = ({ isOn, code }: Part): boolean =>
    code.faults.length > 0 || (isOn && code.objects.length + code.sources.size === 0);
  let idle: Map<string, Part[]> | undefined;
  let inKernel: Set<string> | undefined;
  let generated: Set<string> | undefined;
  return {
    parts,
    linked,
    hasCore: parts.some(({ name, code }) => name === CORE && code.objects.length > 0),
    unread: parts.filter(isUnread),
    standingOf(name): Standing {
      if (defined.has(name) || GENERATED.test(name)) return { kind: "defined" };
      if ((generated ??= generatedWords(draft, layout)).has(name)) return { kind: "defined" };
      const source = sources.find(({ mayDefine }) => mayDefine.has(name));
      return source
        ? { kind: "unknown", why: `${source.file} may define it, under an #if or by a macro` }
        : { kind: "undefined" };
    },
    idleDefiners: (name) => (idle ??= definersOf(parts.filter(({ isOn }) => !isOn))).get(name) ?? [],
    isInKernel: (name) => (inKernel ??= kernelSymbols(draft)).has(name),
  };
}
