// The headers and the tunables that a space.c or a stubs.c needs. Where the compiler looks is common knowledge only.
import type { Draft } from "../../change/draft.ts";
import { unlessRefused } from "../../text/errors.ts";
import { basename, dirname, join } from "../../text/paths.ts";
import { suggestion } from "../../text/suggest.ts";
import type { Finding } from "./finding.ts";
import { enabledControllers, type LinkKit } from "./kit.ts";
import { inConf } from "./layout.ts";
import type { Part } from "./link_parts.ts";
import { scanSource, type SourceFacts, type Use } from "./link_source.ts";
import type { Tunables } from "./tunables.ts";

export const SYSTEM_HEADERS = "usr/include";
const CONFIG = "config.h";
const DRIVER_MACRO = /^(\w+?)(?:_(?:\d+(?:_[A-Z]+)?|CNTLS|UNITS|CHAN|TYPE|MODNAME|[BC]MAJOR\w*))?$/;

/** Whether the next build's config.h has a macro. Undefined for a name that is neither a tunable nor a driver's. */
export function configMacros(kit: LinkKit, tunables: Tunables | undefined): (macro: string) => boolean | undefined {
  const enabled = new Set(enabledControllers(kit).map(({ name }) => name));
  const stems = new Map<string, boolean>();
  for (const { name, prefix } of [...kit.drivers.values(), ...kit.svr5Masters]) {
    for (const stem of [name, prefix].map((word) => word.toUpperCase())) {
      stems.set(stem, stems.get(stem) || enabled.has(name));
    }
  }
  return (macro) => tunables?.byName.has(macro) || (stems.get(macro) ?? stems.get(DRIVER_MACRO.exec(macro)?.[1] ?? ""));
}

/** All that a source's headers, and theirs in turn, bring along. */
interface Included {
  readonly headers: SourceFacts[];
  readonly missing: SourceFacts["includes"][number][];
  hasConfig: boolean;
}

class Headers {
  private readonly known = new Map<string, SourceFacts | undefined>();

  constructor(private readonly draft: Draft, private readonly kit: LinkKit) {}

  private at(path: string): SourceFacts | undefined {
    const { root } = this.draft;
    if (!this.known.has(path)) {
      this.known.set(path, unlessRefused(() => root.kind(path) === "file" ? scanSource(root.text(path)) : undefined));
    }
    return this.known.get(path);
  }

  includedBy(path: string, source: SourceFacts): Included {
    const included: Included = { headers: [], missing: [], hasConfig: false };
    const pending = new Map([[source, path]]);
    for (const [file, filePath] of pending) {
      for (const include of file.includes) {
        const { name } = include;
        included.hasConfig ||= basename(name) === CONFIG;
        if (basename(name) === CONFIG) continue;
        const directories = [dirname(filePath), dirname(path), inConf(this.kit.layout, "cf.d"), SYSTEM_HEADERS];
        const found = (name.startsWith("/") ? [name] : directories.map((one) => join(one, name))).find((one) =>
          this.at(one)
        );
        const header = found === undefined ? undefined : this.at(found);
        if (!header || found === undefined) {
          included.missing.push({ ...include, isSure: include.isSure && file === source });
        } else if (!pending.has(header)) pending.set(header, found);
      }
    }
    included.headers.push(...[...pending.keys()].slice(1));
    return included;
  }
}

function finding(part: Part, severity: Finding["severity"], { name, place }: Use, message: string): Finding {
  return {
    rule: "link-source",
    severity,
    message,
    at: place(),
    against: part.name,
    key: `${part.name} ${name}`,
    binding: severity === "warning",
  };
}

export function headerFaults(
  draft: Draft,
  kit: LinkKit,
  tunables: Tunables | undefined,
  parts: readonly Part[],
): Finding[] {
  const headers = new Headers(draft, kit);
  const inConfig = configMacros(kit, tunables);
  const hasSystemHeaders = unlessRefused(() => draft.root.kind(SYSTEM_HEADERS)) === "directory";
  const judge = (part: Part, path: string, source: SourceFacts): Finding[] => {
    const { headers: own, missing, hasConfig } = headers.includedBy(path, source);
    // A quoted name without a directory is the driver's own header.
    const absent = missing.filter(({ name, isSure, isQuoted }) =>
      isSure && (hasSystemHeaders || (isQuoted && !name.includes("/")))
    );
    const constants = new Map(source.constants.toReversed().map((use) => [use.name, use]));
    const lacking = [...constants.values()].filter(({ name }) =>
      name !== "NULL" && !(hasConfig && inConfig(name)) && !own.some(({ words }) => words.has(name))
    );
    return [
      ...absent.map((include) =>
        finding(
          part,
          "warning",
          include,
          `${include.name} is in none of ${dirname(source.file)}, cf.d and /${SYSTEM_HEADERS}`,
        )
      ),
      ...lacking.map((use) => {
        const { name } = use;
        const wasTunable = tunables?.settings.has(name) || inConfig(name) === false;
        if (missing.length > 0 && !wasTunable) {
          return finding(
            part,
            "note",
            use,
            `cannot tell whether ${name} is defined: this root lacks ${missing[0]?.name}`,
          );
        }
        const reason = inConfig(name)
          ? `this file does not include ${CONFIG}`
          : inConfig(name) === false
          ? `its driver is switched off, so ${CONFIG} will not have it`
          : `mtune has no such tunable, so ${CONFIG} will not have it${
            suggestion(name, tunables?.byName.keys() ?? [])
          }`;
        return finding(part, "warning", use, `${name} is not defined: ${reason}`);
      }),
    ];
  };
  return parts.flatMap((part) => [...part.code.sources].flatMap(([path, source]) => judge(part, path, source)));
}
