// Follows a driver's own includes. No system header is needed or read.
import { statusOf } from "../storage/host_files.ts";
import { collecting } from "../text/errors.ts";
import { LIMITS } from "../text/limits.ts";
import { basename, dirname, join } from "../text/paths.ts";
import { type Include, preprocess } from "./c/directives.ts";
import { readText } from "./package.ts";
import type { Header } from "./rule.ts";

interface Directives {
  readonly includes: readonly Include[];
  readonly macros: ReadonlyMap<string, string>;
}

/** Old sources quote the system's headers too, and the kernel's own tree has them in other directories than sys. */
const SYSTEM_PATH = /^(\.\.\/)*(sys|h|util|io|mem|svc|proc|fs|net|netinet|inet|vm)\/|^udi\w*\.h$/;

const MOST_REMEMBERED = 200;

export type HeaderReader = (file: string, own: Directives) => { headers: Header[]; macros: Map<string, string> };

/** The headers read last are remembered, since the files of one driver share them. */
export function headerReader(): HeaderReader {
  const remembered = new Map<string, Directives | undefined>();
  const read = (path: string): Directives | undefined => {
    const file = collecting([], () => statusOf(path) && readText(path));
    if (!file) return undefined;
    const { includes, macros } = preprocess(file, new Map());
    return { includes, macros };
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
    const visit = (from: string, directives: Directives, guards: readonly string[], depth: number): void => {
      for (const [name, text] of directives.macros) macros.set(name, text);
      for (const include of directives.includes) {
        const path = join(dirname(from), include.path).replace(/(^|\/)(?!\.\.\/)[^/]+\/\.\.\//g, "$1");
        const inner = include.quoted && depth < LIMITS.nesting && !include.path.startsWith("/")
          ? directivesOf(path)
          : undefined;
        const all = [...guards, ...include.guards];
        const kind = inner ? "own" : SYSTEM_PATH.test(include.path) ? "system" : "unknown";
        headers.push({ ...include, guards: all, kind, name: basename(include.path), isDirect: depth === 0 });
        if (!inner || seen.has(path)) continue;
        seen.add(path);
        visit(path, withoutIncludeGuard(inner), all, depth + 1);
      }
    };
    visit(file, own, [], 0);
    return { headers, macros };
  };
}

/** An `#if` around all of a header's includes is its guard against being read twice, and no real condition. */
function withoutIncludeGuard({ includes, macros }: Directives): Directives {
  const outermost = includes[0]?.guards[0];
  const isGuard = includes.every(({ guards }) => guards[0] === outermost) &&
    [...macros.keys()].some((name) => /_H_*$|INCLUDED/i.test(name));
  return {
    macros,
    includes: isGuard ? includes.map((include) => ({ ...include, guards: include.guards.slice(1) })) : includes,
  };
}
