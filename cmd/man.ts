// Manual pages, made from the command tables.
import manifest from "../package.json" with { type: "json" };
import { quoted } from "../lib/text/diagnostic.ts";
import { UsageError } from "../lib/text/errors.ts";
import { suggestion } from "../lib/text/suggest.ts";
import type { Context, Report } from "./cli/context.ts";
import { GLOBAL_OPTIONS } from "./cli/global_options.ts";
import { MAIN_USAGE, TAGLINE, usageOf } from "./cli/help.ts";
import { type Arguments, type CommandSpec, synopsisOf } from "./cli/spec.ts";
import { commandGroups, synopsis } from "./ndcfg/commands.ts";

const ENVIRONMENT: readonly (readonly [string, string])[] = [
  ["DRVKIT_ROOT", "the root to work on, as with --root"],
  ["DRVKIT_STATE_DIR", "where drvkit keeps its own state, in place of var/lib/drvkit"],
  ["DRVKIT_PCI_IDS", "a pci.ids file, plain or gzip, to take PCI names from"],
  ["NO_COLOR", "if set, diagnostics have no colour"],
];

function roff(text: string): string {
  return `\\&${text.replaceAll("\\", "\\e").replaceAll("-", "\\-")}`;
}

function section(title: string, items: readonly (readonly [term: string, meaning: string])[]): string[] {
  return items.length > 0
    ? [
      `.SH ${title.toUpperCase()}`,
      ...items.flatMap(([term, meaning]) => [".TP", `\\fB${roff(term)}\\fR`, roff(meaning)]),
    ]
    : [];
}

export function manName(spec: CommandSpec | undefined): string {
  return spec ? `drvkit-${spec.name}` : "drvkit";
}

/** Without a command, the page of drvkit itself. */
export async function manPage(commands: readonly CommandSpec[], spec?: CommandSpec): Promise<string[]> {
  const interpreted = spec?.name === "ndcfg" ? await commandGroups() : [];
  return [
    `.TH ${manName(spec).toUpperCase()} 1 "" "drvkit ${manifest.version}"`,
    ".nh",
    ".ad l",
    ".SH NAME",
    `${manName(spec)} \\- ${spec?.summary ?? TAGLINE}`,
    ".SH SYNOPSIS",
    ...(spec ? usageOf(spec) : MAIN_USAGE).flatMap((usage) => [roff(usage), ".br"]).slice(0, -1),
    ...section("Commands", spec ? [] : commands.map(({ name, summary }) => [name, summary])),
    ...section(
      "Options",
      [...spec?.options ?? [], ...GLOBAL_OPTIONS].map((option) => [synopsisOf(option), option.summary]),
    ),
    ...interpreted.flatMap(([title, group]) =>
      section(`Commands: ${title}`, group.map((command) => [synopsis(command), command.summary]))
    ),
    ...section("Environment", ENVIRONMENT),
    ".SH EXIT STATUS",
    "0 for success, 1 for a refusal or failure, and 2 for a usage error, unless an option says otherwise.",
    ".SH SEE ALSO",
    roff((spec ? [undefined] : commands).map((other) => `${manName(other)}(1)`).join(", ")),
  ];
}

export async function man(
  _: Context,
  { operands: [name] }: Arguments,
  commands: readonly CommandSpec[],
): Promise<Report> {
  const spec = commands.find((command) => command.name === name);
  if (name !== undefined && !spec) {
    throw new UsageError(`unknown command ${quoted(name)}${suggestion(name, commands.map((command) => command.name))}`);
  }
  const lines = await manPage(commands, spec);
  return { data: { page: lines.join("\n") }, lines };
}
