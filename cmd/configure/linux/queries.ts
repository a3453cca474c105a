// The options of `configure` that only ask, on Linux.
import type { Draft } from "../../../lib/change/draft.ts";
import { MAJOR_KINDS, type MajorKind, MOST_NUMBER } from "../../../lib/formats/mdevice.ts";
import { MOST_ADDRESS } from "../../../lib/formats/sdevice.ts";
import { formatSysctl, keyMeant } from "../../../lib/formats/sysctl.ts";
import {
  type BootFiles,
  type BootLine,
  linesFor,
  overriderOf,
  readBootFiles,
  winnerOf,
} from "../../../lib/host/tunables/boot_files.ts";
import { nameFault, noSuchKey } from "../../../lib/host/tunables/judge.ts";
import { keysBelow, kindOfKey, readKey } from "../../../lib/linux/sysctl/keys.ts";
import { type Claim, holdersIn, interruptClaims, majorClaims } from "../../../lib/linux/system/resources.ts";
import { alignColumns } from "../../../lib/text/columns.ts";
import { where } from "../../../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../../../lib/text/errors.ts";
import { firstFree } from "../../../lib/text/numbers.ts";
import { suggestion } from "../../../lib/text/suggest.ts";
import type { Report } from "../../cli/context.ts";
import { allValuesOf, type Arguments, given, integer, integerOption, valueOf } from "../../cli/spec.ts";
import { majorsReport } from "../majors_report.ts";
import { rangeOption } from "../request.ts";

/** Linux keeps character majors below this. */
const MAJORS = 512;

/** The running kernel's value or, in a root at rest, the saved one. */
export function valueOfKey(draft: Draft, key: string): string {
  if (!draft.target.host) {
    const files = readBootFiles(draft);
    const value = winnerOf(files, key)?.value;
    if (value !== undefined) return value;
    throw new Refusal(
      `no file of this root sets ${key}, and its kernel is not here to ask${suggestion(key, files.table.keys())}`,
    );
  }
  const found = readKey(key);
  if (typeof found === "string") return found;
  const kind = kindOfKey(key);
  if (!kind) throw new Refusal(noSuchKey(key));
  if (kind === "subtree") throw new Refusal(`${key} is a subtree and no key; configure -x ${key} lists its keys`);
  throw new Refusal(found === null ? `only root may read ${key}` : `${key} has no value to read`);
}

function everyValue(draft: Draft, subtree: string): [key: string, value: string][] {
  if (!draft.target.host) {
    return [...readBootFiles(draft).table.values()].flatMap(({ key, value }): [string, string][] =>
      value !== undefined && `${key}.`.startsWith(subtree && `${subtree}.`) ? [[key, value]] : []
    );
  }
  if (!kindOfKey(subtree)) throw new Refusal(noSuchKey(subtree));
  // A look at the deprecated two is logged, and one at stat_refresh makes the kernel work.
  return (kindOfKey(subtree) === "subtree" ? keysBelow(subtree) : [subtree])
    .filter((key) => !/\.(retrans_time|base_reachable_time|stat_refresh)$/.test(key))
    .flatMap((key): [string, string][] => {
      const value = readKey(key);
      return typeof value === "string" ? [[key, value]] : [];
    });
}

function verdictOn(files: BootFiles, line: BootLine, key: string): string {
  if (line !== winnerOf(files, key)) return line.unread ?? (line.value === undefined ? "keeps globs off it" : "");
  const twin = overriderOf(files, line);
  return twin ? `wins at boot, but ${where(twin.place)} then sets it as ${twin.key}` : "wins at boot";
}

function why(draft: Draft, key: string): Report {
  const files = readBootFiles(draft);
  const { host } = draft.target;
  const lines = linesFor(files, key);
  const winner = winnerOf(files, key);
  const kind = host && !nameFault(key) ? kindOfKey(key) : undefined;
  if (host && !kind && lines.length === 0) valueOfKey(draft, key);
  draft.diagnostics.push(...files.faults);
  const live = kind && readKey(key);
  const state = typeof live === "string"
    ? `is ${live || "empty"}`
    : kind
    ? "cannot be read"
    : "is not in the running kernel";
  return {
    data: {
      name: key,
      value: live ?? null,
      atBoot: winner?.value ?? null,
      settings: lines.map((line) => {
        const { key, value = null, place: { file, line: number }, unread } = line;
        return { file, line: number, key, value, wins: line === winner, unread };
      }),
    },
    lines: [
      ...host ? [`${key} ${state}`] : [],
      ...alignColumns(lines.map((line) => [
        line === winner ? "*" : " ",
        where(line.place),
        line.place.source?.trim().replace(/\s+/g, " ") ?? "",
        verdictOn(files, line, key),
      ])),
      ...winner ? [] : [`no file sets ${key} at boot`],
    ],
  };
}

function requireHost({ target }: Draft): void {
  if (!target.host) throw new Refusal("only a running Linux tells who holds what, and this root is at rest");
}

function majorsOfKinds(draft: Draft, args: Arguments): Claim[] {
  requireHost(draft);
  const asked = MAJOR_KINDS.filter((kind) => given(args, `-${kind.charAt(0)}`));
  const kinds: readonly MajorKind[] = asked.length > 0 ? asked : MAJOR_KINDS.toReversed();
  return kinds.flatMap(majorClaims);
}

function holdersReport(claims: readonly Claim[]): Report {
  const holders = [...new Map(claims.map(({ name, at }) => [name, { name, at }])).values()];
  return { data: { holders }, lines: holders.map(({ name }) => name) };
}

interface Query {
  readonly companions?: readonly string[];
  readonly answer: (draft: Draft, args: Arguments) => Report;
}

export const QUERIES: Readonly<Record<string, Query>> = {
  "-y": {
    answer(draft, args): Report {
      const name = keyMeant(valueOf(args, "-y") ?? "");
      const value = valueOfKey(draft, name);
      return { data: { name, value }, lines: value.split("\n") };
    },
  },
  "-x": {
    answer(draft, { operands }): Report {
      const pairs = (operands.length > 0 ? operands.map(keyMeant) : [""]).flatMap((subtree) =>
        everyValue(draft, subtree)
      );
      return {
        data: { tunables: pairs.map(([name, value]) => ({ name, value })) },
        lines: pairs.flatMap(([name, value]) => value.split("\n").map((line) => formatSysctl(name, line))),
      };
    },
  },
  "--why": { answer: (draft, args) => why(draft, keyMeant(valueOf(args, "--why") ?? "")) },
  "-j": {
    companions: ["-b", "-c"],
    answer(draft, args): Report {
      const claims = majorsOfKinds(draft, args);
      const taken = new Set(MAJOR_KINDS.flatMap(majorClaims).map(({ start }) => start));
      const majors = allValuesOf(args, "-j")
        .map((word) => word === "NEXTMAJOR" ? firstFree(1, taken) : claims.find(({ name }) => name === word)?.start);
      return majorsReport(majors);
    },
  },
  "-t": {
    companions: ["-m", "-b", "-c", "-v", "-h", "-s"],
    answer(draft, args): Report {
      const major = integerOption(args, "-m", 0, MAJORS - 1);
      const name = valueOf(args, "-h");
      const vectors = allValuesOf(args, "-v").map((text) => integer("-v", text, 0, MOST_NUMBER));
      if (major === undefined && name === undefined && vectors.length === 0) {
        throw new UsageError("-t needs -m, -h or -v");
      }
      const majors = majorsOfKinds(draft, args);
      const interrupts = interruptClaims();
      const isNamed = (claim: Claim): boolean => (name ?? claim.name) === claim.name;
      const configured = (major === undefined || majors.some((claim) => claim.start === major && isNamed(claim))) &&
        (name === undefined || [...majors, ...interrupts].some(isNamed)) &&
        (vectors.length === 0 || interrupts.some(({ start }) => vectors.includes(start)));
      return { data: { configured }, status: configured ? 1 : 0 };
    },
  },
  "-A": {
    answer(draft, args): Report {
      requireHost(draft);
      const range = rangeOption(args, "-A", MOST_ADDRESS);
      return holdersReport(range ? holdersIn("ports", range) : []);
    },
  },
  "-V": {
    answer(draft, args): Report {
      requireHost(draft);
      const vector = integerOption(args, "-V", 0, MOST_NUMBER);
      return holdersReport(interruptClaims().filter(({ start }) => start === vector));
    },
  },
};
