// What `drvkit apply` sets again after a boot, as separate changes: one that is refused does not hold up the others.
import type { Draft } from "../../change/draft.ts";
import { interfaceOf } from "../../linux/network/adapter_step.ts";
import { planBlocks } from "../../params/configuration.ts";
import { openDriver } from "../../params/open_driver.ts";
import { loadSaved } from "../../params/saved.ts";
import { loadDatabase } from "../../resmgr/load.ts";
import { valuesAt } from "../../resmgr/parameters.ts";
import { Refusal } from "../../text/errors.ts";
import { basename } from "../../text/paths.ts";
import { ownLines } from "../../tunables/own_file.ts";
import { planSaved } from "../../tunables/plan.ts";
import { planAttach } from "./binding.ts";
import { type Bond, planBond } from "./bond.ts";
import { planResume } from "./hotplug.ts";
import { deviceOf, hostDatabase, requireEntry } from "./inventory.ts";

export const TUNABLES = "/hw/kernel";

export interface Restoration {
  readonly title: string;
  readonly plan: (draft: Draft) => void | Promise<void>;
}

async function restoreBinding(draft: Draft, element: string): Promise<void> {
  const database = hostDatabase(draft);
  const entry = requireEntry(database, element);
  const { driver = "", customs = [], isBare } = entry.installation ?? {};
  if (entry.missing) {
    const other = database.entries.find((other) => !other.missing && deviceOf(other) === deviceOf(entry));
    throw new Refusal(
      `${element} is saved for the card ${entry.board?.id} at ${entry.board?.location}, but ${
        other ? `another card, ${other.board?.id},` : "no card"
      } is there now`,
    );
  }
  const job = { draft, force: false };
  if (entry.suspended) return planResume(job, database, entry);
  const values = new Map(customs.flatMap((name) => valuesAt(entry, name).map((value) => [name, value])));
  await planAttach(job, entry, driver, values, isBare);
}

function restoreBond(draft: Draft, bond: Bond): void {
  for (const subject of bond.members.filter((subject) => !interfaceOf(subject))) {
    draft.diagnostics.push({
      severity: "error",
      message: `${basename(subject)} has no interface, so it is left out of ${bond.name}`,
    });
  }
  planBond({ draft, force: false }, bond);
}

/** Module parameters go first, since a driver may read them as it takes a card; then cards, bonds, NICs and tunables. */
export function restorations(draft: Draft): Restoration[] {
  const { entries, bonds } = loadDatabase(draft);
  const configurations = [...loadSaved(draft)].map(([path, blocks]) => ({
    title: path,
    // A device that has gone is reported, and the others still get their settings.
    plan: async (draft: Draft) => void planBlocks(draft, await openDriver(draft, path), blocks, draft.diagnostics),
  }));
  return [
    ...configurations.filter(({ title }) => title.startsWith("/hw/module/")),
    ...entries.flatMap(({ installation }) =>
      installation
        ? [{ title: installation.element, plan: (draft: Draft) => restoreBinding(draft, installation.element) }]
        : []
    ),
    ...bonds.map((bond) => ({ title: bond.name, plan: (draft: Draft) => restoreBond(draft, bond) })),
    ...configurations.filter(({ title }) => !title.startsWith("/hw/module/")),
    ...ownLines(draft).length > 0 ? [{ title: TUNABLES, plan: (draft: Draft) => planSaved(draft) }] : [],
  ];
}
