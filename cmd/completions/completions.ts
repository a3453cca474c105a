// `drvkit completions`: a script for a shell, or the values that such a script asks for as the user types.
import { UsageError } from "../../lib/text/errors.ts";
import type { Context, Report } from "../cli/context.ts";
import type { Arguments, CommandSpec } from "../cli/spec.ts";

export async function completions(
  context: Context,
  { operands: [shell = "", ...typed] }: Arguments,
  commands: readonly CommandSpec[],
): Promise<Report> {
  if (shell === "values") {
    const values = await (await import("./values.ts")).valuesFor(context, typed);
    return { data: { values }, lines: values };
  }
  const { scriptsFor } = await import("./scripts.ts");
  const scripts = await scriptsFor(commands);
  const lines = typed.length === 0 && Object.hasOwn(scripts, shell) ? scripts[shell] : undefined;
  if (!lines) throw new UsageError(`there are completions for ${Object.keys(scripts).join(", ")}`);
  return { data: { script: lines.join("\n") }, lines };
}
