// A system tree as ndcfg's machine.
import { note } from "../../change/draft.ts";
import { saveDatabase, withEntry } from "../../inventory/database.ts";
import type { Machine } from "../../inventory/machine.ts";
import { fitsBcfg } from "../../inventory/matching.ts";
import { elementAt } from "../../inventory/parameters.ts";
import { Refusal } from "../../text/errors.ts";
import { listAdapters, treeDatabase } from "./elements.ts";
import { entryOf, installationOf, linkFailover, noteFailover, withPrimary } from "./failover.ts";
import {
  canHotPlug,
  hasVerify,
  promiscuous,
  readSymbol,
  serialPorts,
  setFirmware,
  verifiable,
  version,
} from "./inquiries.ts";
import { install, modify, remove } from "./install.ts";
import { writeMissingQueries, writeNetcfg } from "./netcfg_files.ts";

function needsKernel(what: string): () => never {
  return () => {
    throw new Refusal(
      `${what} needs a running kernel, and a system tree has none; run it on the target, or without --root on a Linux host`,
    );
  };
}

export const TREE: Machine = {
  database: treeDatabase,
  store(draft, entry) {
    saveDatabase(draft, withEntry(treeDatabase(draft), entry));
    if (draft.state.edits().length > 0) note(draft, "on the target, run the script that ndcfg resmgr --script prints");
  },
  whyEmpty: (bus) => `no ${bus} board is recorded for this tree; drvkit import records hardware`,
  ownDrivers: () => [],
  detail: (offer) => offer,
  fits: fitsBcfg,
  adapters: listAdapters,
  entryOf: (draft, element) => entryOf(treeDatabase(draft), element),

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
  primaryOf: (_, entry) => entry.installation?.backupFor,
  suspend: needsKernel("suspending a card"),
  resume: needsKernel("resuming a card"),
  completeScripts({ draft }) {
    const { database, paths } = writeMissingQueries(draft, treeDatabase(draft));
    saveDatabase(draft, database);
    return paths;
  },

  hasVerify,
  version,
  canHotPlug,
  stateOf: (entry) => entry.missing ? "gone" : elementAt(entry) ? "installed" : "claimed",
  promiscuous,
  readableResources: (offer) => verifiable(offer, "READ"),
  setFirmware,
  serialPorts,
  privileges: needsKernel("listing kernel privileges"),
  readSymbol,
  writeSymbol: needsKernel("changing a kernel variable"),
  test: needsKernel("sending a test frame"),
};
