// What ndcfg needs from the thing that it works on. A system tree and a Linux host are its two implementations.
import type { Draft } from "../change/draft.ts";
import type { Bus } from "../formats/board_id.ts";
import type { Catalogue, Loaded, Offer } from "../packages/catalogue.ts";
import type { Database, Entry } from "./database.ts";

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

/** Methods that change something add to the job's draft. Whatever a machine cannot do, it refuses. */
export interface Machine {
  database(draft: Draft): Database;
  /** Plans new parameters for an entry. */
  store(draft: Draft, entry: Entry): void;
  /** Why a bus shows no board. */
  whyEmpty(bus: Bus): string;
  /** The drivers that it has without any bcfg file. */
  ownDrivers(): Loaded[];
  /** A driver that idinstall can take by its name, in place of an index. */
  driverNamed?(name: string): Offer | undefined;
  /** The offer with its name and CUSTOM parameters, which for a kernel module take reading its file. */
  detail(offer: Offer): Offer | Promise<Offer>;
  fits(offer: Offer, entry: Entry): boolean;
  /** The network cards that have a driver, or have had it suspended. */
  adapters(draft: Draft, database: Database): Entry[];
  entryOf(draft: Draft, element: string): Entry;

  install(job: Job, request: InstallRequest): Row | Promise<Row>;
  modify(job: Job, element: string, values: Assignments): void | Promise<void>;
  remove(job: Job, element: string): void;
  setFailover(job: Job, backup: string, primary: string): Row[];
  resetFailover(job: Job, backup: string): Row[];
  /** The element that each backup stands in for. */
  primaryOf(database: Database, entry: Entry): string | undefined;
  suspend(job: Job, element: string): void;
  resume(job: Job, element: string): void;
  /** Gives `netX` the scripts that it lacks. Returns their paths. */
  completeScripts(job: Job): string[];

  hasVerify(draft: Draft, offer: Offer): Verdict;
  version(draft: Draft, offer: Offer): string | undefined | Promise<string | undefined>;
  canHotPlug(job: Job, element: string): Verdict;
  stateOf(entry: Entry): string;
  promiscuous(job: Job): Row[];
  /** The resources that may be read from the firmware of this driver's boards. */
  readableResources(offer: Offer): readonly string[];
  setFirmware(job: Job, element: string, values: Assignments): void;
  serialPorts(draft: Draft): Row[];
  privileges(): Row[];
  readSymbol(draft: Draft, name: string): Row;
  writeSymbol(draft: Draft, name: string, value: bigint): void;
  test(job: Job, element: string, dryRun: boolean): Row[];
}
