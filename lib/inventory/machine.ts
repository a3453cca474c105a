// What ndcfg needs from the thing that it works on. A system tree and a Linux host are its two implementations.
import type { Draft } from "../change/draft.ts";
import type { Bus } from "../formats/board_id.ts";
import type { Catalogue, Loaded, Offer } from "../packages/catalogue.ts";
import { Refusal } from "../text/errors.ts";
import type { Boards, Entry } from "./database.ts";

/** The most devices in one failover chain, as in UnixWare 7.1.4. */
export const LONGEST_CHAIN = 16;

/** A row of an answer; null where there is no value. */
export type Row = Readonly<Record<string, string | number | boolean | null>>;

/** What one command works with. */
export interface Job {
  readonly draft: Draft;
  /** Loaded on first use. */
  catalogue(): Catalogue;
  /** Go ahead although the board ID does not match, the card carries the default route, or something would be lost. */
  readonly force: boolean;
  /** A new bond takes over its primary's addresses, and a dissolved one hands them back. */
  readonly moveAddresses?: boolean;
  /** Also regenerate the link kit's derived files. */
  readonly build: boolean;
}

/** The NAME=value arguments of a command. */
export type Assignments = ReadonlyMap<string, string>;

export interface InstallRequest {
  readonly offer: Offer;
  readonly topology: string;
  readonly wan: boolean;
  readonly key: string;
  /** The element that the new one is to stand in for, as the 1998 edition has it. */
  readonly primary?: string;
  readonly values: Assignments;
}

export interface Verdict {
  readonly answer: boolean;
  readonly reason: string;
}

/** A network card that has a driver, or has had it suspended. */
export interface Adapter {
  readonly entry: Entry;
  /** Its element and the names of its interfaces; or the name that its interface had. */
  readonly names: readonly string[];
  readonly state: string;
  /** The element that it stands in for. */
  readonly primary?: string;
}

/** What a machine has. Nothing here changes it. */
export interface Inventory {
  boards(draft: Draft): Boards;
  /** Why a bus shows no board. */
  whyEmpty(bus: Bus): string;
  adapters(draft: Draft): Adapter[];
  adapterNamed(draft: Draft, element: string): Adapter;
  canHotPlug(job: Job, element: string): Verdict;
  promiscuous(job: Job): Row[];
  serialPorts(draft: Draft): Row[];
  readSymbol(draft: Draft, name: string): Row;

  /** The drivers that it has without any bcfg file. */
  ownDrivers(): Loaded[];
  /** A driver that idinstall can take by its name, in place of an index. */
  driverNamed(name: string): Offer | undefined;
  /** The offer with its name and CUSTOM parameters, which for a kernel module take reading its file. */
  detail(offer: Offer): Offer | Promise<Offer>;
  fits(offer: Offer, entry: Entry): boolean;
  hasVerify(draft: Draft, offer: Offer): Verdict;
  version(draft: Draft, offer: Offer): string | undefined | Promise<string | undefined>;
  /** The resources that may be read from the firmware of this driver's boards. */
  readableResources(offer: Offer): readonly string[];
}

/** Each method adds to the job's draft. */
export interface Installer {
  /** Plans new parameters for an entry. */
  store(draft: Draft, entry: Entry): void;
  install(job: Job, request: InstallRequest): Row | Promise<Row>;
  modify(job: Job, element: string, values: Assignments): void | Promise<void>;
  remove(job: Job, element: string): void;
  setFailover(job: Job, backup: string, primary: string): Row[];
  resetFailover(job: Job, backup: string): Row[];
  setFirmware(job: Job, element: string, values: Assignments): void;
  /** Gives `netX` the scripts that it lacks. Returns their paths. */
  completeScripts(job: Job): string[];
}

/** What only a running kernel can do. */
export interface LiveKernel {
  suspend(job: Job, element: string): void;
  resume(job: Job, element: string): void;
  privileges(): Row[];
  writeSymbol(draft: Draft, name: string, value: bigint): void;
  test(job: Job, element: string, dryRun: boolean): Row[];
}

export interface Machine {
  readonly inventory: Inventory;
  readonly installer: Installer;
  /** Absent for a system at rest. */
  readonly kernel?: LiveKernel;
}

/** `purpose` is the subject of "needs a running kernel". */
export function requireKernel({ kernel }: Pick<Machine, "kernel">, purpose: string): LiveKernel {
  if (kernel) return kernel;
  const advice = "run it on the target, or without --root on a Linux host";
  throw new Refusal(`${purpose} needs a running kernel, and a system tree has none; ${advice}`);
}
