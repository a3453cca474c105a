// idinstall, idmodify and idremove on a tree. Each is one plan over the link kit, netcfg's files and the database.
import { note, warn } from "../../change/draft.ts";
import { variableOf } from "../../formats/bcfg.ts";
import { type Parameter, standard } from "../../formats/parameter.ts";
import { type Database, type Entry, entryAt, saveDatabase, unusedKey, withEntry } from "../../inventory/database.ts";
import { describeEntry } from "../../inventory/import.ts";
import type { Assignments, InstallRequest, Job, Row } from "../../inventory/machine.ts";
import { elementsOf, fitsBcfg, freeElement } from "../../inventory/matching.ts";
import {
  busAt,
  driverAt,
  elementAt,
  parametersOf,
  recordedParameters,
  valuesAt,
  withParameters,
} from "../../inventory/parameters.ts";
import {
  checkValues,
  customsFor,
  requested,
  RESOURCE_LISTS,
  resourceChoices,
  resourceName,
} from "../../inventory/values.ts";
import { loadFile, type Offer } from "../../packages/catalogue.ts";
import { utf8 } from "../../text/bytes.ts";
import { Refusal } from "../../text/errors.ts";
import { firstFree } from "../../text/numbers.ts";
import { choices } from "../../text/suggest.ts";
import { planFixes } from "../linkkit/audit.ts";
import { configHeader } from "../linkkit/config_header.ts";
import { guarded } from "../linkkit/guard.ts";
import { type LinkKit, loadKit } from "../linkkit/kit.ts";
import { inConf, layoutAt } from "../linkkit/layout.ts";
import { isInstalledOpenServer } from "../linkkit/system.ts";
import { treeDatabase } from "./elements.ts";
import { backupOf, entryOf, installationOf, linkFailover, noteFailover, withPrimary } from "./failover.ts";
import { netcfgElements, removeNetcfg, writeNetcfg } from "./netcfg_files.ts";
import { installPackage, pruneDirectories, removePackage } from "./package_files.ts";
import { requireFreeResources } from "./resources.ts";
import { kitHolder, removeRow, templateRow, writeRow } from "./system_rows.ts";

const LAYOUT = layoutAt();

/** The bcfg file of an installed element. One outside the tree counts only if the user has loaded it. */
export function offerOf(job: Job, entry: Entry): Offer {
  const offers = [...job.catalogue().offers.values()];
  const path = entry.installation?.bcfg;
  const offer = offers.find(({ file }) => file.path === path) ??
    (path ? loadFile(job.draft, { area: "root", path }).offer : undefined) ??
    offers.find((offer) => offer.driver === driverAt(entry) && fitsBcfg(offer, entry));
  if (!offer) {
    throw new Refusal(
      `the bcfg file of ${elementAt(entry)} (${path ?? driverAt(entry)}) is not loaded; loadfile or loaddir loads it`,
    );
  }
  return offer;
}

function finish({ draft, build }: Job, database: Database): void {
  saveDatabase(draft, database);
  if (build) {
    planFixes(draft, LAYOUT, "stale");
    draft.root.write(
      inConf(LAYOUT, "cf.d/config.h"),
      utf8(`${configHeader({ ...draft, diagnostics: [] }, LAYOUT).join("\n")}\n`),
    );
  }
  const done = build ? "cf.d/config.h is regenerated, but the relink is still to do: " : "";
  if (draft.root.edits().length + draft.state.edits().length > 0) {
    note(draft, `${done}on the target, run the script that ndcfg resmgr --script prints, and then idbuild`);
  }
}

/** KEY=0 makes an entry for an ISA board, which no scan finds. */
function entryFor(database: Database, { offer, key, values }: InstallRequest): Entry {
  if (offer.bus !== "ISA" || !/^(0|-1|new)$/i.test(key)) return entryAt(database, key);
  const start = [...values].find(([name]) => resourceName(name) === "IOADDR")?.[1].toLowerCase().replace(
    /^0x|[- ].*/g,
    "",
  );
  const known = database.entries.find((entry) =>
    busAt(entry) === "ISA" && valuesAt(entry, "IOADDR")[0]?.startsWith(`${start}-`) &&
    (driverAt(entry) ?? offer.driver) === offer.driver
  );
  return known ?? { key: unusedKey(database.entries), changes: [standard("BRDBUSTYPE", 1)] };
}

function requireFit({ force }: Job, database: Database, entry: Entry, offer: Offer): void {
  const { driver, bus, file } = offer;
  const about = `key ${entry.key}, ${describeEntry(entry)},`;
  if (entry.missing) throw new Refusal(`${about} is no longer in the recorded hardware`);
  if (busAt(entry) !== bus) throw new Refusal(`${about} is not on the ${bus} bus that ${file.path} is for`);
  const hasId = bus !== "ISA" || (offer.boardIds.length > 0 && valuesAt(entry, "BRDID").length > 0);
  if (hasId && !force && !fitsBcfg(offer, entry)) {
    throw new Refusal(
      `${about} is not among the BOARD_IDS of ${file.path}: ${
        choices(offer.boardIds, 8)
      }; --force installs it regardless`,
    );
  }
  const claimant = driverAt(entry);
  // A driver may have found its board on the target before netcfg was told of it.
  if (claimant && (claimant !== driver || (elementAt(entry) && !entry.presumed))) {
    throw new Refusal(
      `${about} is claimed by ${claimant}${
        elementAt(entry) ? ` as ${elementAt(entry)}; idmodify changes it and idremove removes it` : ""
      }`,
    );
  }
  const boards = database.entries.filter((other) => other.key !== entry.key && driverAt(other) === driver);
  const most = Number(variableOf(offer, "MAX_BD") || Infinity);
  if (boards.length >= most) {
    throw new Refusal(
      `${driver} drives at most ${most} boards (MAX_BD), and has those at keys ${
        choices(boards.map(({ key }) => key))
      }`,
    );
  }
}

/** Sets checked parameters at a board's key, and those of scope DRIVER at the keys of its driver's other boards too. */
function settle(
  job: Job,
  kit: LinkKit,
  database: Database,
  offer: Offer,
  claimed: Entry,
  parameters: readonly Parameter[],
  isFresh = false,
): Database {
  const { draft } = job;
  const entry = withParameters(claimed, parameters);
  const installation = installationOf(entry);
  requireFreeResources(
    database,
    entry,
    offer,
    parameters.map(({ name }) => name),
    (name, value) => kitHolder(kit, offer.driver, name, value),
  );
  for (const { name, values } of parameters.filter(({ name }) => RESOURCE_LISTS.has(name))) {
    const [onBoard] = recordedParameters(entry).get(name)?.values ?? [];
    if (onBoard && onBoard !== values[0]) {
      warn(
        draft,
        `the board is recorded with ${name} ${onBoard}; set it to ${values[0]} too, or the driver will not find it`,
      );
    }
  }
  const shared = parameters.filter(({ name }) =>
    offer.customs.some((custom) => custom.parameter === name && custom.scope === "DRIVER")
  );
  const siblings = database.entries.filter((other) =>
    other.key !== entry.key && other.installation?.driver === offer.driver
  ).map((other) => withParameters(other, shared));
  const row = writeRow(draft, LAYOUT, offer.driver, entry, isFresh);
  const entries = [{ ...entry, installation: { ...installation, row } }, ...siblings];
  return writeNetcfg(draft, entries.reduce(withEntry, database), entries.map(elementAt));
}

function isInstalledAlready(
  entry: Entry,
  { offer, topology }: InstallRequest,
  parameters: readonly Parameter[],
): boolean {
  return entry.installation?.bcfg === offer.file.path && entry.installation.topology === topology &&
    parameters.every(({ name, values }) => valuesAt(entry, name).join() === values.join());
}

function claim(
  job: Job,
  kit: LinkKit,
  database: Database,
  entry: Entry,
  request: InstallRequest,
): Entry {
  const { offer, topology } = request;
  const { driver } = offer;
  const presumed = database.entries.flatMap((other) => other.presumed ?? []);
  const element = entry.presumed ?? freeElement([...elementsOf(database), ...presumed, ...netcfgElements(job.draft)]);
  const units = database.entries.filter((other) => other.key !== entry.key && driverAt(other) === driver).map((other) =>
    Number(valuesAt(other, "UNIT")[0])
  );
  const { ipl, scheme } = templateRow(job.draft, kit.layout, driver);
  const customs = customsFor(offer, topology).map(({ parameter }) => parameter);
  const installation = { element, driver, ...requested(request), customs };
  return withParameters({ ...entry, installation }, [
    standard("MODNAME", driver),
    standard("UNIT", firstFree(0, new Set(units))),
    standard("IPL", ipl),
    parametersOf(entry).get("ITYPE") ?? standard("ITYPE", scheme || 1),
    standard("NETCFG_ELEMENT", element),
  ]);
}

export function install(job: Job, request: InstallRequest): Row {
  const { draft } = job;
  const { offer, primary } = request;
  if (draft.root.kind(LAYOUT.conf) !== "directory") {
    throw new Refusal("no such directory, so there is no link kit to install into", { file: LAYOUT.conf });
  }
  if (!job.force && isInstalledOpenServer(draft, loadKit(draft, LAYOUT))) {
    throw new Refusal(`${offer.file.path} is a driver for UnixWare, and this root holds OpenServer`);
  }
  let database = treeDatabase(draft);
  const entry = entryFor(database, request);
  // What the board is recorded with need not be typed again.
  const named = [...request.values.keys()].map(resourceName);
  const recorded = [...RESOURCE_LISTS.keys()].filter((name) =>
    !named.includes(name) && resourceChoices(offer, name).length > 0
  )
    .flatMap((name) => valuesAt(entry, name).slice(0, 1).map((value): [string, string] => [name, value]));
  const check = (): Parameter[] =>
    checkValues(offer, request.topology, new Map([...recorded, ...request.values]), true);
  let element =
    entry.installation && isInstalledAlready(entry, request, entry.installation.driver === offer.driver ? check() : [])
      ? entry.installation.element
      : "";
  if (!element) {
    requireFit(job, database, entry, offer);
    const parameters = check();
    guarded(draft, LAYOUT, (kit) => {
      const packaged = installPackage(draft, kit, database, offer);
      const claimed = claim(job, kit, packaged, entry, request);
      element = installationOf(claimed).element;
      database = settle(job, kit, packaged, offer, claimed, parameters, !kit.svr5Modules.has(offer.driver));
      return offer.driver;
    });
  }
  finish(job, primary ? writeNetcfg(draft, linkFailover(database, element, primary), [element]) : database);
  if (primary) noteFailover(draft, element, primary);
  return { element };
}

export function modify(job: Job, element: string, values: Assignments): void {
  const database = treeDatabase(job.draft);
  const entry = entryOf(database, element);
  const offer = offerOf(job, entry);
  const parameters = checkValues(offer, installationOf(entry).topology, values, false);
  guarded(job.draft, LAYOUT, (kit) => {
    finish(job, settle(job, kit, database, offer, entry, parameters));
    return offer.driver;
  });
}

/** The entry as it was before its installation; undefined if the installation made it. */
function released(entry: Entry): Entry | undefined {
  if (entry.missing || (!entry.board && !entry.listed)) return undefined;
  const own = ["UNIT", "IPL", "ITYPE", ...RESOURCE_LISTS.keys(), ...entry.installation?.customs ?? []];
  const changes = entry.changes.filter(({ name }) => !entry.installation || !own.includes(name));
  return withParameters({ ...entry, installation: undefined, changes }, [
    standard("MODNAME"),
    standard("NETCFG_ELEMENT"),
  ]);
}

export function remove(job: Job, element: string): void {
  const { draft } = job;
  let database = treeDatabase(draft);
  const entry = entryOf(database, element);
  const driver = entry.installation?.driver ?? driverAt(entry) ?? "";
  const backup = backupOf(database, element);
  if (backup) {
    const primary = entry.installation?.backupFor;
    database = writeNetcfg(draft, withPrimary(database, backup, primary), [elementAt(backup)]);
    note(
      draft,
      `${elementAt(backup)} was the backup of ${element}, and is now ${
        primary ? `that of ${primary}` : "a primary device"
      }`,
    );
    noteFailover(draft, elementAt(backup) ?? "", primary);
  }
  const left = released(entry);
  database = {
    ...database,
    entries: [...database.entries.filter(({ key }) => key !== entry.key), ...left ? [left] : []],
  };
  if (/^\w+$/.test(driver)) removeRow(draft, LAYOUT, driver, entry);
  // Under a presumed name, netcfg's files may be another card's.
  if (entry.presumed) note(draft, `on the target, also remove the element of key ${entry.key} with netcfg`);
  else if (/^\w+$/.test(element)) removeNetcfg(draft, element);
  if (!database.entries.some((other) => other.installation?.driver === driver || driverAt(other) === driver)) {
    database = removePackage(draft, database, driver);
  }
  finish(job, pruneDirectories(draft, database));
}
