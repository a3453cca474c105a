// What a change is made to: a system tree or the running host.
import { confine } from "../storage/confine.ts";
import { directoryVolume } from "../storage/directory.ts";
import { realPath, statusOf } from "../storage/host_files.ts";
import type { Volume } from "../storage/volume.ts";
import { Refusal } from "../text/errors.ts";
import { join } from "../text/paths.ts";
import type { Area, HostStep, Located } from "./plan.ts";
import type { StepKind } from "./step_kind.ts";

/** What tells an interface from others, whatever it is called later. */
export interface Identity {
  readonly name: string;
  readonly index: number;
  readonly kind?: string;
  /** The card's own address, and its place on its bus. */
  readonly address?: string;
  readonly bus?: string;
}

/** The boot and the network namespace: the only place where a step means what it meant. */
export interface StepScope {
  readonly boot: string;
  readonly network: string;
  /** Those that the steps name. */
  readonly interfaces?: readonly Identity[];
}

export interface Host {
  readonly stepKinds: ReadonlyMap<string, StepKind>;
  /** Converts a step of state format 1 or 2, which had its details among its values. */
  upgradeStep(step: Omit<HostStep, "details">): HostStep;
  scope(interfaceNames?: ReadonlySet<string>): StepScope;
  /** The present names of those interfaces of an earlier scope that have another now, by their names then. */
  renamedSince(scope: StepScope): ReadonlyMap<string, string>;
}

export interface Target {
  /** A real, absolute path; `/` for the host. */
  readonly root: string;
  /** Always a directory of this host, whatever the root is, since locks are taken there. */
  readonly stateDirectory: string;
  readonly volumes: Readonly<Record<Area, Volume>>;
  /** Why it cannot be changed, if it cannot. */
  readonly unwritable?: string;
  /** For an area of a disk whose root file system seems to be another one: why that cannot be read. */
  readonly unreadableRoot?: string;
  /** Records whose state this is. It is called before each change. */
  claimState?(): void;
  /** The state has a history that bears no sign of being this root's. */
  readonly isStateDoubtful?: boolean;
  /** Absent for a tree, which has no running kernel. */
  readonly host?: Host;
  /** Where drvkit keeps what belongs to the user and not to a target. */
  readonly personalDirectory?: string;
  /** How long to wait for another drvkit to finish. */
  readonly lockSeconds: number;
  /** How long to wait for a link that a change has taken down, if the user has said. */
  readonly linkSeconds?: number;
}

export interface TargetOptions {
  /** What holds the root's files, if not the directory of that name. */
  readonly volume?: Volume;
  readonly stateDirectory?: string;
  readonly host?: Host;
  readonly lockSeconds?: number;
}

export const STATE_PATH = "var/lib/drvkit";

/** The target at `root`, a real, absolute path that need not exist yet. */
export function targetAt(root: string, options: TargetOptions = {}): Target {
  const directory = directoryVolume(root);
  const stateDirectory = options.stateDirectory ?? join(root, confine(directory, STATE_PATH, true));
  const volumes = {
    root: options.volume ?? directory,
    state: directoryVolume(stateDirectory),
    outside: directoryVolume("/"),
  };
  return { root, stateDirectory, volumes, host: options.host, lockSeconds: options.lockSeconds ?? 60 };
}

/** The real path of an existing directory that the user named as a root. */
export function realRoot(directory: string): string {
  const root = realPath(directory, "open the system tree");
  if (statusOf(root)?.kind !== "directory") {
    throw new Refusal("is not a directory", { file: directory });
  }
  return root;
}

export function baseOf(target: Target, area: Area): string {
  return area === "root" ? target.root : area === "state" ? target.stateDirectory : "/";
}

/** What messages call a path: relative to the root of a tree, and absolute otherwise. */
export function nameOf(target: Target, { area, path }: Located): string {
  const full = join(baseOf(target, area), path);
  return target.root !== "/" && area !== "outside" && full.startsWith(`${target.root}/`)
    ? full.slice(target.root.length + 1)
    : full;
}
