// The options of `configure` that only ask.
import type { Draft } from "../../lib/change/draft.ts";
import { majorOf } from "../../lib/formats/mdevice.ts";
import { interruptLine, MOST_PORT, MOST_VECTOR } from "../../lib/formats/sdevice.ts";
import type { Row } from "../../lib/formats/table.ts";
import type { Tunable } from "../../lib/formats/tune.ts";
import { configHeader } from "../../lib/sco/linkkit/config_header.ts";
import { nextMajor, rangeHolders, vectorHolders } from "../../lib/sco/linkkit/holders.ts";
import { type LinkKit, loadKit, showFaults } from "../../lib/sco/linkkit/kit.ts";
import { type Layout, requireEitherKit, requireKitFile } from "../../lib/sco/linkkit/layout.ts";
import { describeValue, type Prompt, promptsOf } from "../../lib/sco/linkkit/prompts.ts";
import { rowsAtMajor } from "../../lib/sco/linkkit/request.ts";
import { requireSound, rowAt } from "../../lib/sco/linkkit/sheet.ts";
import { currentValue, findTunable, loadTunables, type Tunables } from "../../lib/sco/linkkit/tunables.ts";
import { asWarning } from "../../lib/text/diagnostic.ts";
import { Refusal, UsageError } from "../../lib/text/errors.ts";
import type { Report } from "../cli/context.ts";
import { type Arguments, integerOption, valueOf, valuesOf } from "../cli/spec.ts";
import { majorsReport } from "./majors_report.ts";
import { driverRequest, rangeOption } from "./request.ts";

/** The kit, for an answer that a malformed row could bear on: so those are shown. */
export function kitToQuery(draft: Draft, layout: Layout): LinkKit {
  requireEitherKit(draft, layout);
  const kit = loadKit(draft, layout);
  showFaults(draft, kit);
  return kit;
}

/** The queries of configure know only OpenServer's tables. */
function openServerKit(draft: Draft, layout: Layout): LinkKit {
  requireKitFile(draft, layout.mdevice);
  return kitToQuery(draft, layout);
}

export function tunablesToQuery(draft: Draft, layout: Layout): Tunables {
  requireKitFile(draft, layout.mtune);
  return loadTunables(draft, layout);
}

function tunableData(tunable: Tunable, value: string | undefined): object {
  const typed = (text: string | undefined): string | number | null =>
    text === undefined ? null : tunable.range ? Number(text) : text;
  return {
    name: tunable.name,
    value: typed(value),
    default: typed(tunable.initial),
    min: tunable.range?.least,
    max: tunable.range?.most,
  };
}

export function promptLines({ tunable, description }: Prompt, value: string | undefined): [string, string] {
  return [`${tunable.name}: ${description}.`, `Currently ${describeValue(tunable, value)}:`];
}

function holdersReport(rows: readonly (Row & { name: string })[]): Report {
  return {
    data: { holders: rows.map((row) => ({ name: row.name, at: rowAt(row) })) },
    lines: [...new Set(rows.map((row) => row.name))],
  };
}

function majorFor(kit: LinkKit, word: string): number | undefined {
  if (word === "NEXTMAJOR") {
    const major = nextMajor(kit);
    if (major === undefined) throw new Refusal("every major is in use");
    return major;
  }
  const driver = [...kit.drivers.values()].findLast(({ prefix }) => prefix === word) ?? kit.drivers.get(word);
  if (driver) requireSound([driver], kit.diagnostics);
  return driver && (majorOf(driver, "character") ?? majorOf(driver, "block") ?? 0);
}

interface Query {
  /** The other options that it can be given with, besides -f. */
  readonly companions?: readonly string[];
  readonly answer: (draft: Draft, layout: Layout, args: Arguments) => Report;
}

export const QUERIES: Readonly<Record<string, Query>> = {
  "-y": {
    answer(draft, layout, args): Report {
      const tunables = tunablesToQuery(draft, layout);
      const tunable = findTunable(tunables, valueOf(args, "-y") ?? "");
      const value = currentValue(tunables, tunable);
      return { data: tunableData(tunable, value), lines: [value] };
    },
  },
  "-x": {
    answer(draft, layout): Report {
      const tunables = tunablesToQuery(draft, layout);
      draft.diagnostics.push(...tunables.diagnostics.map(asWarning));
      const prompts = promptsOf(tunables);
      return {
        data: {
          tunables: prompts.map(({ tunable, value, category, description }) => ({
            ...tunableData(tunable, value),
            category,
            description,
          })),
        },
        lines: prompts.flatMap((prompt) => promptLines(prompt, prompt.value)),
      };
    },
  },
  "-j": {
    companions: ["-b", "-c"],
    answer(draft, layout, args): Report {
      const kit = openServerKit(draft, layout);
      const majors = valuesOf(args, "-j")?.map((word) => majorFor(kit, word)) ?? [];
      return majorsReport(majors);
    },
  },
  "-t": {
    companions: ["-m", "-b", "-c", "-v", "-h", "-s"],
    answer(draft, layout, args): Report {
      const request = driverRequest(args);
      const { major, name, vectors } = request;
      if (major === undefined && name === undefined && !vectors) throw new UsageError("-t needs -m, -h or -v");
      const kit = openServerKit(draft, layout);
      const holders = vectorHolders(kit);
      const rows = major === undefined ? kit.mdevice.rows : rowsAtMajor(kit, request);
      const configured = ((major ?? name) === undefined || rows.some((row) => (name ?? row.name) === row.name)) &&
        (vectors?.some((vector) => holders.has(interruptLine(vector))) ?? true);
      return { data: { configured }, status: configured ? 1 : 0 };
    },
  },
  "-A": {
    answer: (draft, layout, args) =>
      holdersReport(
        rangeHolders(openServerKit(draft, layout), "ports", rangeOption(args, "-A", MOST_PORT)).map(({ row }) => row),
      ),
  },
  "-V": {
    answer(draft, layout, args): Report {
      const line = interruptLine(integerOption(args, "-V", 0, MOST_VECTOR) ?? 0);
      return holdersReport(vectorHolders(openServerKit(draft, layout)).get(line) ?? []);
    },
  },
  "--config-h": {
    answer(draft, layout): Report {
      if (!draft.root.kind(layout.mtune)) requireKitFile(draft, layout.mdevice);
      const lines = configHeader(draft, layout);
      return { data: { text: `${lines.join("\n")}\n` }, lines };
    },
  },
};
