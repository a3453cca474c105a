// Failover chains on a tree: each element may stand in for one other.
import { type Draft, note } from "../../change/draft.ts";
import { type Database, type Entry, type Installation, withEntry } from "../../inventory/database.ts";
import { LONGEST_CHAIN } from "../../inventory/machine.ts";
import { elementsOf, noSuchElement } from "../../inventory/matching.ts";
import { elementAt } from "../../inventory/parameters.ts";
import { Refusal } from "../../text/errors.ts";
import { failoverCommand } from "../resmgr/script.ts";

export function entryOf(database: Database, element: string): Entry {
  const entry = database.entries.find((entry) => elementAt(entry) === element);
  if (!entry) throw noSuchElement(element, elementsOf(database));
  return entry;
}

export function installationOf(entry: Entry): Installation {
  if (entry.installation) return entry.installation;
  throw new Refusal(
    `${
      elementAt(entry)
    } was installed on the target itself, so drvkit does not know its settings; idremove and idinstall it to manage it here`,
  );
}

export function backupOf(database: Database, element: string): Entry | undefined {
  return database.entries.find((entry) => entry.installation?.backupFor === element);
}

/** The elements from `element` on, following `next`; a chain that was forged into a ring ends at its limit. */
function follow(element: string, next: (element: string) => string | undefined): string[] {
  const chain = [element];
  for (let link = next(element); link && chain.length <= LONGEST_CHAIN; link = next(link)) chain.push(link);
  return chain;
}

export function withPrimary(database: Database, entry: Entry, primary: string | undefined): Database {
  return withEntry(database, { ...entry, installation: { ...installationOf(entry), backupFor: primary } });
}

export function linkFailover(database: Database, backup: string, primary: string): Database {
  const entry = entryOf(database, backup);
  const primaryEntry = entryOf(database, primary);
  const { backupFor, failover, topology, bcfg } = installationOf(entry);
  if (backupFor === primary) return database;
  const above = follow(
    primary,
    (element) => database.entries.find((other) => elementAt(other) === element)?.installation?.backupFor,
  );
  const below = follow(backup, (element) => backupOf(database, element)?.installation?.element);
  const rival = backupOf(database, primary)?.installation?.element;
  const theirs = primaryEntry.installation?.topology ?? topology;
  const fault = [
    backup === primary && "a device cannot be its own backup",
    above.includes(backup) && `that would make a loop, since ${primary} already stands in for ${backup}`,
    backupFor && `it is the backup of ${backupFor}; resetfailover ${backup} first`,
    rival &&
    `${primary} already has the backup ${rival}, and a device has only one; make ${backup} the backup of ${rival} to lengthen the chain`,
    !failover && `${bcfg} does not have FAILOVER=true`,
    theirs !== topology && `it is ${topology} and ${primary} is ${theirs}`,
    above.length + below.length > LONGEST_CHAIN && `a chain has at most ${LONGEST_CHAIN} devices`,
  ].find(Boolean);
  if (fault) throw new Refusal(`${backup} cannot be the backup of ${primary}: ${fault}`);
  return withPrimary(database, entry, primary);
}

export function noteFailover(draft: Draft, backup: string, primary: string | undefined): void {
  const command = failoverCommand(backup, primary);
  note(draft, `only drvkit's record has this; on the target, after idbuild and a reboot, give ndcfg: ${command}`);
}
