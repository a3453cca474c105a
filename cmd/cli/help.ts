// `--help`, made from the command table.
import { alignColumns } from "../../lib/text/columns.ts";
import type { Report } from "./context.ts";
import { GLOBAL_OPTIONS } from "./global_options.ts";
import { AUDIENCES, type CommandSpec, type OptionSpec, synopsisOf } from "./spec.ts";

export const TAGLINE = "configure device drivers, with a preview, all or nothing, read back, and undo";

export const MAIN_USAGE = ["drvkit [--root DIR] [--dry-run] [--json] COMMAND [ARGUMENT...]", "drvkit --version"];

export function usageOf(spec: CommandSpec): string[] {
  const plain = [spec.options.length > 0 && "[options]", spec.operands].filter(Boolean).join(" ");
  return (spec.usage ?? [plain]).map((usage) => `drvkit ${spec.name} ${usage}`.trim());
}

function section(title: string, rows: readonly string[][]): string[] {
  return rows.length > 0 ? ["", `${title}:`, ...alignColumns(rows).map((row) => `  ${row}`)] : [];
}

function optionRows(options: readonly OptionSpec[]): string[][] {
  return options.map((option) => [synopsisOf(option), option.summary]);
}

/** A command that serves several audiences stands under each. */
export function byAudience(commands: readonly CommandSpec[]): [title: string, commands: CommandSpec[]][] {
  return Object.entries(AUDIENCES).map(([audience, title]) => [
    title,
    commands.filter(({ audiences }) => audiences.some((one) => one === audience)),
  ]);
}

export function helpFor(commands: readonly CommandSpec[], spec?: CommandSpec): Report {
  const common = section("Options of every command", optionRows(GLOBAL_OPTIONS));
  if (spec) {
    const usage = usageOf(spec);
    return {
      data: { name: spec.name, summary: spec.summary, usage, options: spec.options },
      lines: [
        `${spec.name}: ${spec.summary}`,
        ...section("Usage", usage.map((line) => [line])),
        ...[...Map.groupBy(spec.options, ({ system }) => system)].flatMap(([system, options]) =>
          section(system ? `Options for ${system}` : "Options", optionRows(options))
        ),
        ...common,
      ],
    };
  }
  return {
    data: { commands: commands.map(({ name, summary }) => ({ name, summary })) },
    lines: [
      `drvkit: ${TAGLINE}`,
      ...section("Usage", MAIN_USAGE.map((line) => [line])),
      ...byAudience(commands).flatMap(([title, own]) =>
        section(title, own.map(({ name, summary }) => [name, summary]))
      ),
      ...common,
    ],
  };
}
