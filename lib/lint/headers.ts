// Follows a driver's own includes, and those of the system where `-I` leads to them.
import { statusOf } from "../storage/host_files.ts";
import { unlessRefused } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { basename, dirname, join } from "../text/paths.ts";
import type { Definitions } from "./c/conditionals.ts";
import { type Include, preprocess, type Preprocessed } from "./c/directives.ts";
import { readText } from "./texts.ts";

export interface Header extends Include {
  /** A header of the driver's own that was read, one of the system's, or one that cannot be looked into. */
  readonly kind: "own" | "system" | "unknown";
  /** Its name without directories. */
  readonly name: string;
  /** It stands in the file itself, and not in one of its headers. */
  readonly isDirect: boolean;
  /** A header of the system includes it, so its place is not the driver's choice. */
  readonly isNested: boolean;
  /** If it was found. */
  readonly text?: string;
}

type Directives = Pick<Preprocessed, "source" | "includes" | "macros">;

/** Old sources quote the system's headers too, and the kernel's own tree has them in other directories than sys. */
const SYSTEM_PATH = /^(\.\.\/)*(sys|h|util|io|mem|svc|proc|fs|net|netinet|inet|vm)\/|^udi\w*\.h$/;

const MOST_REMEMBERED = 1000;

export type HeaderReader = (file: string, own: Directives) => { headers: Header[]; macros: Map<string, string> };

/** The headers read last are remembered, since the files of one driver share them. */
export function headerReader(searched: readonly string[], definitions: Definitions): HeaderReader {
  const remembered = new Map<string, Directives | undefined>();
  const read = (path: string): Directives | undefined => {
    const file = unlessRefused(() => statusOf(path) && readText(path));
    return file && withoutIncludeGuard(preprocess(file, definitions));
  };
  const directivesOf = (path: string): Directives | undefined => {
    if (remembered.size > MOST_REMEMBERED) remembered.clear();
    if (!remembered.has(path)) remembered.set(path, read(path));
    return remembered.get(path);
  };
  return (file, own) => {
    const headers: Header[] = [];
    const macros = new Map<string, string>();
    const seen = new Set([file]);
    const visit = (
      from: string,
      directives: Directives,
      guards: readonly string[],
      depth: number,
      isNested: boolean,
    ): void => {
      for (const [name, text] of directives.macros) macros.set(name, text);
      for (const include of directives.includes) {
        const isFollowed = depth < LIMITS.nesting && /^[^/]/.test(include.path);
        const places = (isFollowed ? [...include.quoted ? [dirname(from)] : [], ...searched] : [])
          .map((directory) => join(directory, include.path).replace(/(^|\/)(?!\.\.\/)[^/]+\/\.\.\//g, "$1"));
        const path = places.find(directivesOf);
        const inner = path === undefined ? undefined : directivesOf(path);
        const isBeside = inner !== undefined && include.quoted && path === places[0];
        const isSystem = isNested || (!isBeside && SYSTEM_PATH.test(include.path));
        const all = [...guards, ...include.guards];
        const kind = isSystem ? "system" : inner ? "own" : "unknown";
        headers.push({
          ...include,
          guards: all,
          kind,
          name: basename(include.path),
          isDirect: depth === 0,
          isNested,
          text: inner?.source,
        });
        if (!inner || !path || seen.has(path)) continue;
        seen.add(path);
        visit(path, inner, all, depth + 1, isSystem);
      }
    };
    visit(file, own, [], 0, false);
    return { headers, macros };
  };
}

/** An `#if` around all of a header's includes is its guard against being read twice, and no real condition. */
function withoutIncludeGuard({ source, includes, macros }: Directives): Directives {
  const outermost = includes[0]?.guards[0];
  const isGuard = includes.every(({ guards }) => guards[0] === outermost) &&
    [...macros.keys()].some((name) => /_H_*$|INCLUDED/i.test(name));
  return {
    source,
    macros,
    includes: isGuard ? includes.map((include) => ({ ...include, guards: include.guards.slice(1) })) : includes,
  };
}
