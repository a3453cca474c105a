// The network cards that a listing shows as claimed without telling their elements, as resmgr's usual columns do.
import { type Draft, note } from "../../change/draft.ts";
import { parseDrvmap } from "../../formats/drvmap.ts";
import { interfaceVersions, parseSvr5Master } from "../../formats/svr5_master.ts";
import { boardName } from "../../inventory/board_name.ts";
import type { Database, Entry } from "../../inventory/database.ts";
import { elementsOf, fitsBcfg, freeElement } from "../../inventory/matching.ts";
import { driverAt, elementAt, recordedParameters, valuesAt } from "../../inventory/parameters.ts";
import { loadDefaults } from "../../packages/catalogue.ts";
import { unlessRefused } from "../../text/errors.ts";
import { destinationOf } from "../linkkit/installer.ts";
import { layoutAt } from "../linkkit/layout.ts";
import { loadDatabase } from "../resmgr/load.ts";

/** The entry as the target has it. */
function asListed(entry: Entry): Entry {
  return { ...entry, changes: [], installation: undefined };
}

/**
 * Tells a claimed entry that is a network card: by its class or name, or by what the tree knows of it or its driver.
 */
function networkTest(draft: Draft): (entry: Entry) => boolean {
  const offers = loadDefaults(draft).flatMap(({ offer }) => offer ?? []);
  const isNetworkDriver = (driver: string): boolean => {
    const text = (file: string) => draft.root.text(destinationOf(layoutAt(), "unixWare", driver, file));
    return /^\w+$/.test(driver) &&
      (unlessRefused(() =>
        interfaceVersions(parseSvr5Master(text("Master")), "mdi").length > 0 ||
        /^network/i.test(parseDrvmap(text("Drvmap")).driver?.category ?? "")
      ) ?? false);
  };
  return (entry) => {
    const driver = driverAt(entry);
    const [code] = valuesAt(entry, "SCLASSID");
    if (driver === undefined || code !== undefined) return driver !== undefined && /^0x02/i.test(code ?? "");
    return offers.some((offer) => offer.driver === driver || (offer.bus !== "ISA" && fitsBcfg(offer, entry))) ||
      isNetworkDriver(driver) || /ethernet|network|token.?ring|fddi|\b(lan|nic)\b/i.test(boardName(entry));
  };
}

/** The database, with a presumed name for each such card: the target counts its adapters from net0 without gaps. */
export function treeDatabase(draft: Draft): Database {
  const database = loadDatabase(draft);
  const nameless = database.entries.filter((entry) => entry.listed && driverAt(asListed(entry)) && !elementAt(entry));
  const hasColumn = (): boolean => database.entries.some((entry) => recordedParameters(entry).has("NETCFG_ELEMENT"));
  if (nameless.length === 0 || hasColumn()) return database;
  const isNetwork = networkTest(draft);
  const taken = elementsOf(database);
  const presumed = new Map<Entry, string>();
  for (const entry of nameless.filter((entry) => isNetwork(asListed(entry)))) {
    presumed.set(entry, freeElement([...taken, ...presumed.values()]));
  }
  return { ...database, entries: database.entries.map((entry) => ({ ...entry, presumed: presumed.get(entry) })) };
}

/** The elements, and the network cards that a driver claims without being one. What is only a guess gets a note. */
export function listAdapters(draft: Draft, { entries }: Database): Entry[] {
  const isNetwork = networkTest(draft);
  return entries.filter((entry) => {
    const { key, presumed } = entry;
    const element = elementAt(entry);
    const driver = driverAt(entry);
    if (presumed && presumed === element) {
      const advice = "import a listing that has NETCFG_ELEMENT to be sure";
      note(draft, `the listing does not name the element of key ${key}, so ${presumed} is presumed; ${advice}`);
    }
    if (element !== undefined || isNetwork(entry)) return true;
    const isUnknown = driver !== undefined && valuesAt(entry, "BRDID").length > 0 &&
      valuesAt(entry, "SCLASSID").length === 0 &&
      !draft.root.kind(destinationOf(layoutAt(), "unixWare", driver, "Master"));
    if (isUnknown) note(draft, `key ${key} is claimed by ${driver}, and nothing tells whether it is a network card`);
    return false;
  });
}
