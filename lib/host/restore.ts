// What `drvkit apply` sets again after a boot, as separate changes: one that is refused does not hold up the others.
import type { Draft } from "../change/draft.ts";
import { valuesAt } from "../inventory/parameters.ts";
import { moduleName } from "../linux/devices/devices.ts";
import { driverInfo } from "../linux/ethtool/request.ts";
import { interfaceOf } from "../linux/network/adapter_step.ts";
import { planSections, savedFor, savedSections } from "../settings/sections.ts";
import { Refusal } from "../text/errors.ts";
import { isGlob } from "../text/glob.ts";
import { basename } from "../text/paths.ts";
import { planBond } from "./bonds/plan.ts";
import { planAttach } from "./cards/binding.ts";
import { planResume } from "./cards/hotplug.ts";
import { deviceOf, hostDatabase, requireEntry } from "./cards/inventory.ts";
import { ALL_NET, netPath } from "./interfaces/driver.ts";
import { type Bond, loadStore } from "./store.ts";
import { ownLines } from "./tunables/own_file.ts";
import { planSaved } from "./tunables/plan.ts";
import { KERNEL } from "./tunables/section.ts";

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

/** A device that has gone is reported, and the others still get their settings. */
function configuration(path: string, device?: string): Restoration {
  return {
    title: path,
    async plan(draft) {
      await planSections(draft, savedFor(draft, path), { isSaved: true, path, device });
    },
  };
}

function bondRestoration(bond: Bond): Restoration {
  return { title: bond.name, plan: (draft) => restoreBond(draft, bond) };
}

/** Module parameters go first, since a driver may read them as it takes a card; then cards, bonds, NICs and tunables. */
export function restorations(draft: Draft): Restoration[] {
  const { entries, bonds } = loadStore(draft);
  const paths = savedSections(draft).map(({ path }) => path).filter((path) => path !== KERNEL);
  return [
    ...paths.filter((path) => !path.startsWith(ALL_NET)).map((path) => configuration(path)),
    ...entries.flatMap(({ installation }) =>
      installation
        ? [{ title: installation.element, plan: (draft: Draft) => restoreBinding(draft, installation.element) }]
        : []
    ),
    ...bonds.map(bondRestoration),
    ...paths.filter((path) => path.startsWith(ALL_NET)).map((path) => configuration(path)),
    ...ownLines(draft).length > 0 ? [{ title: KERNEL, plan: (draft: Draft) => void planSaved(draft) }] : [],
  ];
}

/** What one interface loses when it goes and comes back. Its card has a driver by now, so no binding is touched. */
export function restorationsOf(draft: Draft, name: string): Restoration[] {
  const driver = driverInfo(name)?.driver;
  const paths = savedSections(draft).map(({ path }) => path);
  const isOwnKey = (key: string): boolean =>
    /^net\.\w+\.(?:conf|neigh)\.([^.]+)\./.exec(key)?.[1] === name.replaceAll(".", "/");
  return [
    ...loadStore(draft).bonds.filter(({ members }) => members.some((member) => interfaceOf(member)?.name === name))
      .map(bondRestoration),
    ...paths.filter((path) => driver && [ALL_NET, netPath(moduleName(driver))].includes(path))
      .map((path) => configuration(path, name)),
    ...ownLines(draft).some(({ key }) => isOwnKey(key) || isGlob(key))
      ? [{ title: KERNEL, plan: (draft: Draft) => void planSaved(draft, isOwnKey) }]
      : [],
  ];
}
