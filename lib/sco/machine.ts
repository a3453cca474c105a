// A system tree as ndcfg's machine.
import { note } from "../change/draft.ts";
import { type Entry, saveDatabase, withEntry } from "../inventory/database.ts";
import type { Adapter, Installer, Inventory, Machine } from "../inventory/machine.ts";
import { fitsBcfg } from "../inventory/matching.ts";
import { elementAt, valuesAt } from "../inventory/parameters.ts";
import { listAdapters, treeDatabase } from "./adapters/elements.ts";
import { entryOf, installationOf, linkFailover, noteFailover, withPrimary } from "./adapters/failover.ts";
import {
  canHotPlug,
  hasVerify,
  promiscuous,
  readSymbol,
  serialPorts,
  setFirmware,
  verifiable,
  version,
} from "./adapters/inquiries.ts";
import { install, modify, remove } from "./adapters/install.ts";
import { writeMissingQueries, writeNetcfg } from "./adapters/netcfg_files.ts";

function adapterOf(entry: Entry): Adapter {
  const element = elementAt(entry);
  const state = entry.missing ? "gone" : element ? "installed" : "claimed";
  return {
    entry,
    names: [element ?? [], valuesAt(entry, "INTERFACE")].flat(),
    state,
    primary: entry.installation?.backupFor,
  };
}

const INVENTORY: Inventory = {
  boards: treeDatabase,
  whyEmpty: (bus) => `no ${bus} board is recorded for this tree; drvkit import records hardware`,
  adapters: (draft) => listAdapters(draft, treeDatabase(draft)).map(adapterOf),
  adapterNamed: (draft, element) => adapterOf(entryOf(treeDatabase(draft), element)),
  canHotPlug,
  promiscuous,
  serialPorts,
  readSymbol,
  ownDrivers: () => [],
  driverNamed: () => undefined,
  detail: (offer) => offer,
  fits: fitsBcfg,
  hasVerify,
  version,
  readableResources: (offer) => verifiable(offer, "READ"),
};

const INSTALLER: Installer = {
  store(draft, entry) {
    saveDatabase(draft, withEntry(treeDatabase(draft), entry));
    if (draft.state.edits().length > 0) note(draft, "on the target, run the script that ndcfg resmgr --script prints");
  },
  install,
  modify,
  remove,
  setFailover({ draft }, backup, primary) {
    saveDatabase(draft, writeNetcfg(draft, linkFailover(treeDatabase(draft), backup, primary), [backup]));
    noteFailover(draft, backup, primary);
    return [];
  },
  resetFailover({ draft }, backup) {
    const database = treeDatabase(draft);
    const entry = entryOf(database, backup);
    if (installationOf(entry).backupFor) {
      saveDatabase(draft, writeNetcfg(draft, withPrimary(database, entry, undefined), [backup]));
      noteFailover(draft, backup, undefined);
    } else note(draft, `${backup} is a primary device already`);
    return [];
  },
  setFirmware,
  completeScripts({ draft }) {
    const { database, paths } = writeMissingQueries(draft, treeDatabase(draft));
    saveDatabase(draft, database);
    return paths;
  },
};

export const TREE: Machine = { inventory: INVENTORY, installer: INSTALLER };
