// `drvkit link DIR`.
import { statusOf } from "../lib/storage/host_files.ts";
import { attempt, Refusal } from "../lib/text/errors.ts";
import { join } from "../lib/text/paths.ts";
import type { Context, Report } from "./cli/context.ts";
import { executable } from "./cli/executable.ts";
import type { Arguments, CommandSpec } from "./cli/spec.ts";

/** The links are part of installing drvkit and belong to no target, so they are in no history. */
export function link(
  context: Context,
  { operands: [directory = ""] }: Arguments,
  commands: readonly CommandSpec[],
): Report {
  const target = executable(context);
  const paths = commands.filter((command) => command.classic).map(({ name }) => join(directory, name));
  const missing = paths.filter((path) => !(statusOf(path)?.kind === "link" && Deno.readLinkSync(path) === target));
  const taken = missing.filter((path) => statusOf(path));
  if (taken.length > 0) {
    throw new Refusal(
      taken.map((file) => ({
        severity: "error",
        message: "is there already, and drvkit replaces nothing; no link was made",
        file,
      })),
    );
  }
  const made: string[] = [];
  try {
    if (!context.dryRun) attempt("make the directory", directory, () => Deno.mkdirSync(directory, { recursive: true }));
    for (const path of context.dryRun ? [] : missing) {
      attempt("make the link", path, () => Deno.symlinkSync(target, path));
      made.push(path);
    }
  } catch (error) {
    for (const path of made) Deno.removeSync(path);
    throw error;
  }
  return {
    data: { changed: missing.length > 0, dryRun: context.dryRun, target, links: paths },
    lines: missing.map((path) => `${context.dryRun ? "# link " : ""}${path} -> ${target}`),
  };
}
