// `--help`, made from the command table.
import { alignColumns } from "../../lib/text/columns.ts";
import type { Report } from "./context.ts";
import { GLOBAL_OPTIONS } from "./global_options.ts";
import { type CommandSpec, type OptionSpec, synopsisOf } from "./spec.ts";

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

export function helpFor(commands: readonly CommandSpec[], spec?: CommandSpec): Report {
  const common = section("Options of every command", optionRows(GLOBAL_OPTIONS));
  if (spec) {
    const usage = usageOf(spec);
    return {
      data: { name: spec.name, summary: spec.summary, usage, options: spec.options },
      lines: [
        `${spec.name}: ${spec.summary}`,
        ...section("Usage", usage.map((line) => [line])),
        ...section("Options", optionRows(spec.options)),
        ...common,
      ],
    };
  }
  const rows = (classic: boolean): string[][] =>
    commands.filter((command) => !!command.classic === classic).map(({ name, summary }) => [name, summary]);
  return {
    data: { commands: commands.map(({ name, summary }) => ({ name, summary })) },
    lines: [
      `drvkit: ${TAGLINE}`,
      ...section("Usage", MAIN_USAGE.map((line) => [line])),
      ...section("Classic commands, which also answer to a link of their name", rows(true)),
      ...section("Other commands", rows(false)),
      ...common,
    ],
  };
}
