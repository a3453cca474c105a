// What a root is, and its parts. This is where the two halves meet, and it loads of each only what is asked for.
import { realRoot, type Target, targetAt } from "./change/target.ts";
import type { Machine } from "./inventory/machine.ts";
import { directoryWithByteNames } from "./linux/system/byte_names.ts";
import { inConf, type Layout, layoutAt } from "./sco/linkkit/layout.ts";
import type { ProviderTable } from "./settings/sections.ts";
import { confine } from "./storage/confine.ts";
import { realPath, statusOf } from "./storage/host_files.ts";
import type { Opened } from "./storage/open_source.ts";
import { volumePaths } from "./storage/volume_names.ts";
import type { Diagnostic } from "./text/diagnostic.ts";
import { unlessRefused } from "./text/errors.ts";

/** What a run takes from outside. */
export interface Environment {
  /** Where drvkit's state is, if not beside or in each root. */
  readonly stateDirectory?: string;
  /** Where drvkit keeps what belongs to the user and not to a root. */
  readonly personalDirectory?: string;
  /** Told how far a slow opening has got. */
  readonly onProgress?: (work: "unpacking" | "reading", file: string, share: number) => void;
}

/** Disposing of it closes an archive or image. */
export interface System extends Disposable {
  readonly target: Target;
  /** Linux is a host without a link kit, or a root that has sysctl.d in its place. All else is a classic Unix. */
  readonly kind: "linux" | "classic";
  /** Where its link kit is, or would be. */
  readonly layout: Layout;
  /** What opening it has shown. An error tells of files that an archive has lost. */
  readonly diagnostics: readonly Diagnostic[];
  /** If the root is an area of a disk image. */
  readonly disk?: Opened["disk"];
  /** The kinds of setting that devcfg, apply and check know on it. */
  providers(): Promise<ProviderTable>;
  /** What ndcfg works on. */
  machine(): Promise<Machine>;
}

function kindOf({ host, volumes: { root } }: Target, layout: Layout): System["kind"] {
  const has = (path: string): boolean => unlessRefused(() => root.stat(confine(root, path, true))) !== undefined;
  if (has(inConf(layout, "cf.d")) || has(inConf(layout, "mdevice.d"))) return "classic";
  return host || has("etc/sysctl.d") ? "linux" : "classic";
}

async function providersOf({ host }: Target, kind: System["kind"]): Promise<ProviderTable> {
  if (host) return (await import("./host/providers.ts")).HOST_PROVIDERS;
  const { describedProviders } = await import("./sco/described_driver.ts");
  if (kind === "classic") return describedProviders(/^/);
  // Of Linux's settings, only the tunables are all in files, and so can be had without the running kernel.
  const described = describedProviders(/^(?!\/hw\/kernel$)/);
  return { ...described, rows: [...described.rows, (await import("./host/providers.ts")).TUNABLES_ROW] };
}

async function machineOf({ host }: Target): Promise<Machine> {
  return host ? (await import("./host/machine.ts")).HOST : (await import("./sco/machine.ts")).TREE;
}

function systemOn(bare: Target, { personalDirectory }: Environment, layout = layoutAt()): System {
  const target = { ...bare, personalDirectory };
  const kind = kindOf(target, layout);
  return {
    target,
    kind,
    layout,
    diagnostics: [],
    providers: () => providersOf(target, kind),
    machine: () => machineOf(target),
    [Symbol.dispose](): void {},
  };
}

/** `root` is a real path, which need not exist yet. */
export async function openDirectory(root: string, environment: Environment, layout?: Layout): Promise<System> {
  const named = environment.stateDirectory;
  const volume = directoryWithByteNames(root);
  if (named === undefined) return systemOn(targetAt(root, { volume }), environment, layout);
  const { targetWithOwnState } = await import("./change/ownership.ts");
  const target = targetWithOwnState(root, named, (stateDirectory) => targetAt(root, { volume, stateDirectory }));
  return systemOn(target, environment, layout);
}

/** Whether a root is an archive or an image, or an area of one, and not a directory. */
export function isFileRoot(root: string): boolean {
  const path = statusOf(root) ? root : root.replace(/:\d+$/, "");
  if (!statusOf(path) && volumePaths(path)[0] !== path) return true;
  return statusOf(realPath(statusOf(path) ? path : root, "open the system tree"))?.kind !== "directory";
}

/** Without a root it is this host. */
export async function openSystem(root: string | undefined, environment: Environment): Promise<System> {
  if (root === undefined) {
    const { LINUX } = await import("./linux/host.ts");
    return systemOn(targetAt("/", { stateDirectory: environment.stateDirectory, host: LINUX }), environment);
  }
  if (!isFileRoot(root)) return await openDirectory(realRoot(root), environment);
  const { target, ...opened } = await (await import("./change/file_root.ts")).openFileRoot(root, environment);
  return { ...systemOn(target, environment), ...opened };
}
