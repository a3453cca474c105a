// Works out which tree or host a command line means.
import { personalDirectory, realRoot, type Target, targetAt } from "../../lib/change/target.ts";
import { inConf, type Layout, layoutAt } from "../../lib/sco/linkkit/layout.ts";
import { confine } from "../../lib/storage/confine.ts";
import { realPath, statusOf } from "../../lib/storage/host_files.ts";
import { asWarning, diagnose, isError } from "../../lib/text/diagnostic.ts";
import { attempt, Refusal, unlessRefused } from "../../lib/text/errors.ts";
import { basename, dirname, join, within } from "../../lib/text/paths.ts";
import { type Context, tell } from "./context.ts";

export function currentDirectory(): string {
  return attempt("find the current directory", ".", () => Deno.cwd());
}

export function absolute(path: string): string {
  return path.startsWith("/") ? path : join(currentDirectory(), path);
}

export function movedState(): string | undefined {
  const directory = Deno.env.get("DRVKIT_STATE_DIR");
  return directory ? absolute(directory) : undefined;
}

/** The tree at a real path. */
export async function treeAt(root: string): Promise<Target> {
  const named = movedState();
  if (named === undefined) return targetAt(root);
  const { targetWithOwnState } = await import("../../lib/change/ownership.ts");
  return targetWithOwnState(root, named, (stateDirectory) => targetAt(root, { stateDirectory }));
}

async function hostTarget(stateDirectory = movedState()): Promise<Target> {
  const { LINUX } = await import("../../lib/linux/host.ts");
  return targetAt("/", { stateDirectory, host: LINUX });
}

/** Whether --root names an archive or an image, or an area of one, and not a directory. */
export function isFileRoot(root: string): boolean {
  const path = statusOf(root) ? root : root.replace(/:\d+$/, "");
  return statusOf(realPath(statusOf(path) ? path : root, "open the system tree"))?.kind !== "directory";
}

/** The system named by --root, or else this host. */
export async function openTarget(context: Context): Promise<Target> {
  const { root, linkSeconds } = context;
  if (root === undefined) return { ...await hostTarget(), linkSeconds };
  if (!isFileRoot(root)) return treeAt(realRoot(root));
  const { target, diagnostics } = await (await import("./file_root.ts")).openFileRoot(
    root,
    movedState(),
    context.io.err,
  );
  if (diagnostics.some(isError) && !context.acceptsDamage) {
    const advice = "drvkit extract rescues every file that is whole; --accept-damage works on those as the root";
    throw new Refusal([...diagnostics, diagnose("note", advice)]);
  }
  tell(context, diagnostics.map(asWarning));
  return target;
}

/** The host as a user other than root can change it: their own files, recorded in their own state directory. */
export function personalTarget(): Promise<Target> {
  return hostTarget(movedState() ?? (Deno.uid() === 0 ? undefined : personalDirectory()));
}

export interface KitTarget {
  readonly target: Target;
  readonly layout: Layout;
}

/** The link kit that the current directory, or else the link that was called, stands in. */
async function nearbyKit({ invokedAs }: Context): Promise<KitTarget | undefined> {
  const here = currentDirectory();
  const linked = invokedAs.includes("/") ? realRoot(dirname(invokedAs)) : "";
  const directory = basename(here) === "cf.d" ? here : /\/(cf\.d|etc\/conf\/bin)$/.test(linked) ? linked : undefined;
  if (directory === undefined) return undefined;
  const conf = dirname(directory);
  // A kit that was copied out of its tree is a root of its own.
  if (!conf.endsWith("/etc/conf")) return { target: await treeAt(conf), layout: layoutAt("") };
  return conf === "/etc/conf" ? undefined : { target: await treeAt(dirname(dirname(conf))), layout: layoutAt() };
}

export async function openKit(context: Context): Promise<KitTarget> {
  return (context.root === undefined && await nearbyKit(context)) ||
    { target: await openTarget(context), layout: layoutAt() };
}

/** Whether the classic commands are to work on Linux: a host without a link kit, or a root with sysctl.d in its place. */
export function isLinux({ target: { host, volumes: { root } }, layout }: KitTarget): boolean {
  const has = (path: string): boolean => unlessRefused(() => root.stat(confine(root, path, true))) !== undefined;
  return !has(inConf(layout, "cf.d")) && !has(inConf(layout, "mdevice.d")) &&
    (host !== undefined || has("etc/sysctl.d"));
}

/** The target whose history is meant: that of `openKit`, but for a user who has a history of their own. */
export async function openHistory(context: Context): Promise<Target> {
  const { target } = await openKit(context);
  const personal = target.host && await personalTarget();
  return personal && statusOf(personal.stateDirectory) ? personal : target;
}

/**
 * A path that a user gave to a classic command, as a path inside the root. An absolute one starts at the root; a
 * relative one starts at the current directory, which must then be inside the tree.
 */
export function pathInTree(target: Target, path: string): string {
  const inside = path.startsWith("/") ? path : within(target.root, join(currentDirectory(), path));
  if (inside === undefined) {
    throw new Refusal("lies outside the system tree; give its absolute path inside the root", { file: path });
  }
  return inside;
}
