// Works out which tree or host a command line means.
import { realRoot, type Target } from "../../lib/change/target.ts";
import { layoutAt } from "../../lib/sco/linkkit/layout.ts";
import { statusOf } from "../../lib/storage/host_files.ts";
import { type Environment, openDirectory, openSystem, type System } from "../../lib/system.ts";
import { asWarning, diagnose, isError } from "../../lib/text/diagnostic.ts";
import { attempt, Refusal } from "../../lib/text/errors.ts";
import { basename, dirname, join, within } from "../../lib/text/paths.ts";
import { type Context, tell } from "./context.ts";
import { openingProgress } from "./progress.ts";

export function currentDirectory({ io }: Context): string {
  return attempt("find the current directory", ".", io.currentDirectory);
}

export function absolute(context: Context, path: string): string {
  return path.startsWith("/") ? path : join(currentDirectory(context), path);
}

export function environmentOf(context: Context): Environment {
  const { variable } = context.io;
  const named = variable("DRVKIT_STATE_DIR");
  const home = variable("HOME");
  const personal = variable("XDG_STATE_HOME") || (home && join(home, ".local/state"));
  return {
    stateDirectory: named ? absolute(context, named) : undefined,
    personalDirectory: personal ? join(personal, "drvkit") : undefined,
  };
}

/** The system named by --root, or else this host, whatever it has lost. It stays open until the command ends. */
export async function openAsItIs(context: Context): Promise<System> {
  using progress = openingProgress(context.io.err);
  const opened = await openSystem(context.root, { ...environmentOf(context), onProgress: progress.show });
  context.resources.use(opened);
  return { ...opened, target: { ...opened.target, linkSeconds: context.linkSeconds } };
}

export async function openRoot(context: Context): Promise<System> {
  const system = await openAsItIs(context);
  const { diagnostics } = system;
  if (diagnostics.some(isError) && !context.acceptsDamage) {
    const advice = "drvkit extract rescues every file that is whole; --accept-damage works on those as the root";
    throw new Refusal([...diagnostics, diagnose("note", advice)]);
  }
  tell(context, diagnostics.map(asWarning));
  return system;
}

/** The host as a user other than root can change it: their own files, recorded in their own state directory. */
export async function personalTarget(context: Context): Promise<Target> {
  const environment = environmentOf(context);
  const stateDirectory = environment.stateDirectory ?? (Deno.uid() === 0 ? undefined : environment.personalDirectory);
  return (await openSystem(undefined, { ...environment, stateDirectory })).target;
}

/** The link kit that the current directory, or else the link that was called, stands in. */
async function nearbyKit(context: Context): Promise<System | undefined> {
  const { invokedAs } = context;
  const here = currentDirectory(context);
  const linked = invokedAs.includes("/") ? realRoot(dirname(invokedAs)) : "";
  const directory = basename(here) === "cf.d" ? here : /\/(cf\.d|etc\/conf\/bin)$/.test(linked) ? linked : undefined;
  if (directory === undefined) return undefined;
  const conf = dirname(directory);
  if (conf === "/etc/conf") return undefined;
  // A kit that was copied out of its tree is a root of its own.
  if (!conf.endsWith("/etc/conf")) return await openDirectory(conf, environmentOf(context), layoutAt(""));
  return await openDirectory(dirname(dirname(conf)), environmentOf(context));
}

/** As `openRoot`, but without --root a link kit nearby comes before the host. */
export async function openKit(context: Context): Promise<System> {
  return (context.root === undefined && await nearbyKit(context)) || await openRoot(context);
}

/** The target whose history is meant: that of `openKit`, but for a user who has a history of their own. */
export async function openHistory(context: Context): Promise<Target> {
  const { target } = await openKit(context);
  const personal = target.host && await personalTarget(context);
  return personal && statusOf(personal.stateDirectory) ? personal : target;
}

/**
 * A path that a user gave to a classic command, as a path inside the root. An absolute one starts at the root; a
 * relative one starts at the current directory, which must then be inside the tree.
 */
export function pathInTree(context: Context, target: Target, path: string): string {
  const inside = path.startsWith("/") ? path : within(target.root, join(currentDirectory(context), path));
  if (inside === undefined) {
    throw new Refusal("lies outside the root; give the absolute path that it has inside the root", { file: path });
  }
  return inside;
}
